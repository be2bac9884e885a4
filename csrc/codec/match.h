// Which field each child of an element belongs to.
#ifndef WSDL_CODEC_MATCH_H
#define WSDL_CODEC_MATCH_H

#include "codec/decode.h"

// For a child that is no value, such as rpc:result or what a reference points to.
#define NO_FIELD UINT32_MAX

// It lives in the current level's scratch.
typedef struct Matches {
    const Shape *shape;
    uint32_t *counts; // for each field
    uint32_t *fields; // for each child
    uint32_t children;
    uint32_t distinct;  // fields that have a value
    uint32_t text_size; // bytes of text inside the children
} Matches;

void match_children(Decoder *decoder, const Shape *shape, const Source *source, Matches *matches);

// For `strict`: raises if a child is unknown, or the content model is not met.
void match_check(Decoder *decoder, const Source *source, const Matches *matches);

// Whether encoding the fields without `_order` would give another order that matters.
bool match_needs_order(Decoder *decoder, const Matches *matches);

#endif
