// JSON as a second form of a message's Lua value, under the same types and keys as XML. docs/gateway.md has the rules.
// This is what read.h and write.h share, and what the decoder needs.
#ifndef WSDL_CODEC_JSON_H
#define WSDL_CODEC_JSON_H

#include "codec/collection.h"
#include "model/model.h"

#define MAP_LABEL "{http://xml.apache.org/xml-soap}Map"

// How a simple type's values look in JSON.
typedef enum JsonForm {
    FORM_STRING,
    FORM_BOOLEAN,
    FORM_INTEGER, // of up to 32 bits, which every JSON reader holds exactly: a number
    FORM_WIDE,    // any other integer: a string
    FORM_DECIMAL, // a string
    FORM_DOUBLE,
    FORM_BINARY, // a string of base64
    FORM_TIME,
    FORM_LIST,
    FORM_UNION,
} JsonForm;

static inline JsonForm json_form(const Simple *type) {
    switch (type->primitive) {
    case PRIMITIVE_STRING:
    case PRIMITIVE_QNAME:
        return FORM_STRING;
    case PRIMITIVE_BOOLEAN:
        return FORM_BOOLEAN;
    case PRIMITIVE_INTEGER:
        return type->least >= INT32_MIN && type->most <= UINT32_MAX ? FORM_INTEGER : FORM_WIDE;
    case PRIMITIVE_DECIMAL:
        return FORM_DECIMAL;
    case PRIMITIVE_FLOAT:
    case PRIMITIVE_DOUBLE:
        return FORM_DOUBLE;
    case PRIMITIVE_HEX:
    case PRIMITIVE_BASE64:
        return FORM_BINARY;
    case PRIMITIVE_LIST:
        return FORM_LIST;
    case PRIMITIVE_UNION:
        return FORM_UNION;
    default:
        return FORM_TIME;
    }
}

// A union's first member of this form, looking through nested unions; or NULL.
const Simple *json_union_member(const Simple *type, JsonForm form);

// Whether a string that is a value of this union can only be bytes.
bool json_union_is_binary(const Simple *type);

// The type of an element's or attribute's text. For a swaRef, that is the bytes of the attachment.
const Simple *json_text_type(Codec *codec, const Type *type);

// The type that a `_type` names, by its full name or a unique local one; or NULL.
const Type *json_named_type(Codec *codec, Text name);

// Whether a key of a message's value is that of a part which travels outside the envelope.
bool json_is_attachment(const Layout *layout, Text key);

#endif
