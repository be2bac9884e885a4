// Simple values: from what the caller gave to the text that the type allows.
#ifndef WSDL_CODEC_ENCODE_SCALAR_H
#define WSDL_CODEC_ENCODE_SCALAR_H

#include "codec/convert.h"
#include "codec/encode/encode.h"
#include "schema/simple/number.h"

// A value on its way to text.
typedef struct Scalar {
    Encoder *encoder;
    int at, kind;
    int pushed; // how many values on top of the stack are its own
    const char *fixed;
    bool is_cdata;
    bool is_safe; // the text needs no escaping
    char room[NUMBER_ROOM];
} Scalar;

// Starts on the value at `at`; or on what the caller's `convert` makes of it, which is pushed. `type` may be NULL.
static inline void scalar_start(Scalar *scalar, Encoder *encoder, const Simple *type, const char *fixed, int at) {
    Codec *codec = &encoder->codec;
    if (codec->converters && type && !is_null(codec->L, at)) {
        lua_pushvalue(codec->L, at);
        at = lua_gettop(codec->L);
        convert_value(codec, type, CONVERT_ENCODE);
        scalar->pushed = 1;
    } else {
        scalar->pushed = 0;
    }
    scalar->encoder = encoder;
    scalar->at = at;
    scalar->kind = lua_type(codec->L, at);
    scalar->fixed = fixed;
    scalar->is_cdata = scalar->is_safe = false;
}

static inline void scalar_end(const Scalar *scalar) {
    if (scalar->pushed > 0) {
        lua_pop(scalar->encoder->codec.L, scalar->pushed);
    }
}

// Each raises for a value that doesn't fit. A text lasts until the scalar ends or another one starts.
Text scalar_text(Scalar *scalar, const Simple *type);
Text scalar_string_text(Scalar *scalar);
Text scalar_boolean_text(Scalar *scalar); // "true" or "false"
Text scalar_bytes(Scalar *scalar);

// Adds the bytes to `buffer` as hexadecimal or base64, and gives that text.
Text add_binary_text(Codec *codec, Buffer *buffer, const Simple *type, Text bytes);

// From "{namespace}local" to "prefix:local".
Text spell_qname(Encoder *encoder, Text text);

#endif
