// Binary values as files, under the option `files`. The context's hooks do the work: see lua/wsdl/files/.
#ifndef WSDL_CODEC_DECODE_FILE_H
#define WSDL_CODEC_DECODE_FILE_H

#include "codec/decode/decode.h"

// Whether a value of this binary type can be a file, which is so unless its bytes must be checked.
bool decode_takes_file(const Codec *codec, const Simple *type, const char *fixed);

// If the text is a placeholder for base64 that has gone to a file, pushes the value and gives true.
bool decode_claim_file(Decoder *decoder, const Simple *type, const char *fixed, Text text);

// Under `strict`, checks the size of the file or string on top of the stack.
void decode_check_size(Codec *codec, const Simple *type);

// Replaces the bytes on top of the stack by a file, if there are enough of them.
void decode_store_bytes(Decoder *decoder);

#endif
