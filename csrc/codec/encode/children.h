// The children of a table of fields, in an order that the content model allows.
#ifndef WSDL_CODEC_ENCODE_CHILDREN_H
#define WSDL_CODEC_ENCODE_CHILDREN_H

#include "codec/encode/open.h"

// A table that is being written.
typedef struct Fields {
    Encoder *encoder;
    TableContents contents;
    Extras extras;
    int children; // written so far
} Fields;

// Writes the children, and the text among them.
void encode_children(Fields *fields);

// Raises if the table has any, as a nil element or one with simple content must not.
void refuse_children(Fields *fields, const char *reason);

// For a field that has `count` values, and needs `missing` more.
_Noreturn void fail_as_missing(Codec *codec, const Field *field, uint32_t count, uint32_t missing);

#endif
