// Lua values to XML under a type. `at` is always an absolute stack index, and each function leaves the stack as it was.
#ifndef WSDL_CODEC_ENCODE_H
#define WSDL_CODEC_ENCODE_H

#include "codec/values.h"
#include "codec/writer.h"

typedef struct Encoder {
    Codec codec;
    Writer writer;
    Vocabulary envelope;
    const Level *top_level; // elements at this level stand at the top of a Body, Header or detail

    // Under SOAP encoding, a table that is met twice is written once.
    Map uses;           // by table: &used_once or &used_again
    Map references;     // Reference, by table and type
    List shared_values; // Reference, in the order of their ids
    size_t written;     // how many of those are done
    int shared;         // stack index of a table that holds them by id, or of nil until there is one
    bool defined;       // the start tag now being written has a reference's id
} Encoder;

// A whole element.
void encode_element(Encoder *encoder, const Element *element, int at);

// The rest of a start tag whose name has been written, and the content.
void encode_value(Encoder *encoder, const Element *element, int at);

// The same for a table of fields. `element` may be NULL; `labelled` says that `_type` has been dealt with.
void encode_fields(Encoder *encoder, const Type *type, const Element *element, bool labelled, int at);

// The same for what has no complex type.
void encode_array(Encoder *encoder, const Type *type, int at);
void encode_map(Encoder *encoder, int at);
void encode_untyped_table(Encoder *encoder, int at);

// The type that SOAP encoding or XSD has for a Lua value; NULL if the value says how it is written by itself.
const Type *encode_infer_type(Encoder *encoder, int at);

// The type that a `_type` names, which may stand for `declared`. Where checks are off, one that may not gives NULL.
const Type *encode_named_type(Encoder *encoder, const Type *declared, int at, QName *name);

void encode_nil(Encoder *encoder, const Element *element);

// A simple value as the content of an element, where it may become an attachment, or of an attribute.
// `content_type` is the stack index of its xmime:contentType, or 0.
void encode_text(Encoder *encoder, const Type *type, const char *fixed, int content_type, int at);
void encode_attribute(Encoder *encoder, QName name, const Type *type, const char *fixed, int at);
void encode_fixed(Encoder *encoder, const Type *type, const char *fixed, XmlPlace place);

// A string, number, boolean or wsdl.cdata that no type governs.
void encode_plain(Encoder *encoder, XmlPlace place, int at);

// A node, or a wsdl.xml; and a table of attributes by name, none of which `shape` (if any) may declare.
void encode_node(Encoder *encoder, int at);
void encode_loose_attributes(Encoder *encoder, const Shape *shape, int at);

// Finds the tables that are met twice. Call it for each value before that is encoded.
void encode_survey(Encoder *encoder, int at);

// For a table that is met twice, writes the reference or the id. False if the value must follow here.
bool encode_reference(Encoder *encoder, const Element *element, int at);

// Writes the values that SOAP 1.1 references have pointed to, as siblings of what holds the references.
void encode_deferred(Encoder *encoder);

// Writes the encodingStyle attribute.
void encode_style(Encoder *encoder);

#endif
