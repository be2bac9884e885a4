// Attributes: each is checked by itself, so that one that is wrong doesn't hide the next.
#include "codec/validate/validate.h"

typedef struct Value {
    Decoder *decoder;
    const Attribute *declared;
    const XmlNode *element, *attribute;
} Value;

static void read_value(void *state) {
    const Value *value = state;
    Decoder *decoder = value->decoder;
    decode_text(decoder, value->declared->type, value->declared->fixed, xml_value(decoder->tree, value->attribute),
                value->element);
}

void validate_attribute(Decoder *decoder, const Attribute *declared, const XmlNode *element, const XmlNode *attribute) {
    if (attribute->name->unbound) {
        codec_tolerate(&decoder->codec, "the prefix of the attribute %s is not declared", attribute->name->local->text);
    } else if (attribute->name->ns != declared->name.ns) {
        codec_tolerate(&decoder->codec, "the attribute is " QNAME_FORMAT "; expected " QNAME_FORMAT,
                       QNAME_PARTS(xml_qname(attribute)), QNAME_PARTS(declared->name));
    }
    validate_guarded(decoder, element, read_value, &(Value){decoder, declared, element, attribute});
}

// The first of the shape's wildcards that takes the attribute, or NULL.
static const Wildcard *wildcard_for(const Shape *shape, const XmlNode *attribute) {
    for (size_t i = 0; shape && i < shape->any_attributes.count; i++) {
        if (wildcard_takes(shape->any_attributes.items[i], attribute->name->ns)) {
            return shape->any_attributes.items[i];
        }
    }
    return NULL;
}

static void report_unknown(Codec *codec, const Shape *shape, const XmlNode *attribute) {
    const Field *near = shape ? validate_suggest(shape, FIELD_ATTRIBUTE, attribute->name->local) : NULL;
    Listing expected = {0};
    for (uint32_t i = 0; shape && i < shape->attribute_count; i++) {
        if (!near || near == &shape->fields[i]) {
            listing_add(&expected, ", ", "", symbol_text(shape->fields[i].name.local));
        }
    }
    codec_tolerate(codec, "the attribute " QNAME_FORMAT " is not in the schema; expected %s",
                   QNAME_PARTS(xml_qname(attribute)), expected.length > 0 ? listing_finish(&expected) : "none");
}

void validate_undeclared_attribute(Decoder *decoder, const Shape *shape, const XmlNode *element,
                                   const XmlNode *attribute) {
    Codec *codec = &decoder->codec;
    const Wildcard *wildcard = wildcard_for(shape, attribute);
    const Attribute *global = schema_attribute(codec->schema, xml_qname(attribute));
    if (is_signers_id(attribute)) {
        return;
    }
    codec_enter(codec, attribute->name->local->text, 0);
    if (attribute->name->unbound) {
        codec_tolerate(codec, "the prefix of the attribute %s is not declared", attribute->name->local->text);
    } else if (!wildcard) {
        report_unknown(codec, shape, attribute);
    } else if (global && !wildcard->is_skipped) {
        validate_attribute(decoder, global, element, attribute);
        lua_pop(codec->L, 1);
    } else if (wildcard->is_strict) {
        codec_tolerate(codec, "no schema declares the attribute " QNAME_FORMAT ", as its strict wildcard demands",
                       QNAME_PARTS(xml_qname(attribute)));
    }
    codec_leave(codec);
}

static void check_boolean(Decoder *decoder, const char *label, const XmlNode *attribute) {
    Text value = text_trim(xml_value(decoder->tree, attribute));
    if (!text_is(value, "true") && !text_is(value, "false") && !text_is(value, "1") && !text_is(value, "0")) {
        codec_tolerate(&decoder->codec, "its %s is \"%.*s\"; expected true, false, 1 or 0", label, TEXT_EXCERPT(value));
    }
}

// Whether the attribute is one of XML Schema's own, which any element may have.
static bool check_instance_mark(Decoder *decoder, const Source *source, const XmlNode *attribute) {
    Codec *codec = &decoder->codec;
    if (!xml_named(attribute, "nil")) {
        return xml_named(attribute, "type") || xml_named(attribute, "schemaLocation") ||
               xml_named(attribute, "noNamespaceSchemaLocation") || (codec->encoded && xml_named(attribute, "null"));
    }
    // The decoder reports a nil that is true.
    if (!source->marks.nil && !source->element->nillable && !codec->encoded) {
        codec_tolerate(codec, "it has xsi:nil, but the schema doesn't make it nillable");
    } else {
        check_boolean(decoder, "xsi:nil", attribute);
    }
    return true;
}

// SOAP 1.1, section 4.2, lets a header block have these whatever its schema says.
static bool check_header_mark(Decoder *decoder, const XmlNode *element, const XmlNode *attribute) {
    const XmlNode *body = decoder->validation->body;
    if (body && element > body && element < xml_after(body)) {
        return false;
    }
    if (xml_named(attribute, "mustUnderstand") || xml_named(attribute, "relay")) {
        check_boolean(decoder, attribute->name->local->text, attribute);
        return true;
    }
    return xml_named(attribute, "actor") || xml_named(attribute, "role") || xml_named(attribute, "encodingStyle");
}

void validate_marks(Decoder *decoder, const Type *type, const Source *source) {
    Codec *codec = &decoder->codec;
    XML_EACH_ATTRIBUTE (attribute, source->node) {
        Vocabulary vocabulary = vocabulary_of(attribute->name->ns);
        if (!decode_is_mark(decoder, attribute)) {
            continue;
        }
        bool is_allowed =
            vocabulary == VOCABULARY_XSI
                ? check_instance_mark(decoder, source, attribute)
                : (vocabulary_is_envelope(vocabulary) && check_header_mark(decoder, source->node, attribute)) ||
                      (!attribute->name->unbound && (codec->encoded || type->kind >= TYPE_ARRAY)) ||
                      attribute == source->marks.wcf_reference;
        const Shape *shape = !is_allowed && type->kind < TYPE_ARRAY ? codec_shape(codec, type) : NULL;
        if (!is_allowed && !(shape && shape_field_by_name(shape, FIELD_ATTRIBUTE, xml_qname(attribute)))) {
            validate_undeclared_attribute(decoder, shape, source->node, attribute);
        }
    }
}
