// The Body. Stacks disagree on whether an element stands round a part, and on its name, so every form that has one
// meaning is read. The WSDL's own form is tried first, and any other gets a warning.
//
// Private to the files that read the Body. Each body_read_ function writes the message's table.
#ifndef WSDL_SOAP_READ_BODY_H
#define WSDL_SOAP_READ_BODY_H

#include "soap/read.h"

typedef struct BodyReading {
    Decoder *decoder;
    Direction direction;
    const Layout *layout;
    const Shape *shape; // of the layout's content
    const XmlNode *body;
} BodyReading;

static inline const XmlNode *only_child(const XmlNode *node) {
    return xml_has_children(node) && xml_after(xml_children(node)) == xml_after(node) ? xml_children(node) : NULL;
}

static inline bool is_field_of(const Shape *shape, const XmlNode *node) {
    return shape_field_by_name(shape, FIELD_ELEMENT, xml_qname(node)) ||
           shape_field_by_local(shape, FIELD_ELEMENT, node->name->local);
}

static inline bool starts_with_field_of(Decoder *decoder, const Type *type, const XmlNode *node) {
    return type->kind == TYPE_COMPLEX && xml_has_children(node) &&
           is_field_of(codec_shape(&decoder->codec, type), xml_children(node));
}

static inline bool has_text_alone(const Decoder *decoder, const XmlNode *node) {
    return !xml_has_children(node) && text_trim(xml_text(decoder->tree, node)).length > 0;
}

// read_body.c

// The part that the element is called after, by the name of the part or of its element; or NULL.
const Field *body_part_named(const Shape *parts, const XmlNode *node);

_Noreturn void body_fail_as_missing(const BodyReading *reading, QName wanted);

// Whatever the root's type makes of it, the result is a table.
void body_read_root(Decoder *decoder, const Element *element, const XmlNode *root);

// Writes a message that has just this part, whose value is the content of `node`.
void body_read_lone_part(Decoder *decoder, const Field *part, const XmlNode *node);

void body_read_fields(const BodyReading *reading, const XmlNode *holder, bool by_position);

// What else a literal Body holds joins the message's table: in its `_any`, or in the plain form as keys. The first is
// to be called before the root is read, and the second after.
void body_keep_siblings(const BodyReading *reading, const XmlNode *root);
void body_report_siblings(const BodyReading *reading, const XmlNode *root);

// The child of the Body that has the root's local name, or NULL.
const XmlNode *body_find_root(const BodyReading *reading);

// read_rpc.c

void body_read_rpc(const BodyReading *reading);

// read_document.c

// One part, which is an element of a complex type.
void body_read_element(const BodyReading *reading);

// One part of a complex type, whose fields are the Body's children by WSDL 1.1, section 3.5.
void body_read_type(const BodyReading *reading);

// Several parts, or one that is not of a complex type. Each has an element.
void body_read_parts(const BodyReading *reading);

#endif
