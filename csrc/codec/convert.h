// The option `convert`: the caller's own functions for simple types.
#ifndef WSDL_CODEC_CONVERT_H
#define WSDL_CODEC_CONVERT_H

#include "codec/codec.h"

typedef enum ConvertWay {
    CONVERT_DECODE = 1,
    CONVERT_ENCODE,
} ConvertWay;

// Pushes what a Codec's `converters` holds, for the option at stack index `option`.
// Raises a Lua error for a name that is not that of exactly one simple type.
void convert_push_table(lua_State *L, const Schema *schema, int option);

// Whether the caller has a function for decoding this type, or else its nearest base.
bool convert_decodes(Codec *codec, const Simple *type);

// If the caller has a function for this type, or else for its nearest base, replaces the value on top of the stack by
// what the function makes of it, and gives true. Raises if the function fails or gives no value.
// Test `codec->converters` first where speed matters.
bool convert_value(Codec *codec, const Simple *type, ConvertWay way);

#endif
