// Which field each child of an element belongs to.
#ifndef WSDL_CODEC_MATCH_H
#define WSDL_CODEC_MATCH_H

#include "codec/decode/decode.h"

// For a child that is no value, such as rpc:result or what a reference points to.
#define NO_FIELD UINT32_MAX

// It lives in the current level's scratch.
typedef struct Matches {
    const Shape *shape;
    uint32_t *counts; // for each field
    uint32_t *fields; // for each child
    uint32_t children;
    uint32_t distinct;  // fields that have a value
    uint32_t required;  // those of them that must
    uint32_t text_size; // bytes of text inside the children
} Matches;

void match_children(Decoder *decoder, const Shape *shape, const Source *source, Matches *matches);

// The field that a child of this name goes to if that has room, whatever the other children are; or NULL.
const Field *match_by_name(const Shape *shape, const XmlName *parent, const XmlName *name);

// Whether a wildcard of the shape takes a child of this name.
bool match_is_wanted_by_wildcard(const Shape *shape, const XmlName *name);

// Whether the child is `<part href="cid:..."/>`, by which a message may point to a part that travels as an attachment.
bool match_is_attachment(const Decoder *decoder, const Source *source, const XmlNode *child);

// For an element or attribute that was taken for the field, though its namespace is another.
void match_warn_of_namespace(Decoder *decoder, const Field *field, const XmlNode *node);

void match_report(Decoder *decoder, const Source *source, const Matches *matches);

// Reports the children that are unknown, and where the content model is not met, by codec_tolerate.
static inline void match_check(Decoder *decoder, const Source *source, const Matches *matches) {
    const Shape *shape = matches->shape;
    if (!shape->keys->counts_suffice || matches->required < shape->keys->required_elements ||
        matches->counts[shape->count - 1] > 0) {
        match_report(decoder, source, matches);
    }
}

// Whether encoding the fields without `_order` would give another order that matters.
bool match_needs_order(Decoder *decoder, const Matches *matches);

#endif
