// A file as the value of a binary type. It is not read here: the text gets a mark, which is the file's place in the
// encoder's list between two NULs. No XML holds a NUL otherwise.
#ifndef WSDL_CODEC_ENCODE_FILE_H
#define WSDL_CODEC_ENCODE_FILE_H

#include "codec/encode/scalar.h"

static inline bool scalar_is_file(const Scalar *scalar) {
    return scalar->kind == LUA_TUSERDATA && test_file(scalar->encoder->codec.L, scalar->at);
}

// Raises unless the file can be read and its size suits the type. Gives that size. Where a facet can be checked only
// against the bytes themselves, it makes those the scalar's value.
uint64_t check_file(Scalar *scalar, const Simple *type);

// Writes the mark, and adds { file, path, size, rendering } to the list.
void write_file_mark(Scalar *scalar, const Simple *type, uint64_t size);

#endif
