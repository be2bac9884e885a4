// The error for a key that its type lacks, which says where the key does belong.
#ifndef WSDL_CODEC_UNKNOWN_KEY_H
#define WSDL_CODEC_UNKNOWN_KEY_H

#include "codec/codec.h"

bool type_has_key(Codec *codec, const Type *type, const Symbol *key);

// Pushes "" or a hint that starts with "; ", and gives it.
const char *push_hint_for_key(Codec *codec, const Type *type, Text key);

// Raises with the key as the last step of the path. `key` ends in NUL, and outlives the codec's work.
_Noreturn void fail_for_unknown_key(Codec *codec, const Type *type, Text key);

#endif
