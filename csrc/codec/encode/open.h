// The plain form of open content: keys that no declaration has, as the elements and attributes of a wildcard.
#ifndef WSDL_CODEC_ENCODE_OPEN_H
#define WSDL_CODEC_ENCODE_OPEN_H

#include "codec/encode/encode.h"

// One element that such a key stands for.
typedef struct Extra {
    QName name;
    const Element *declared; // the global element of that name, or NULL
    const char *key;
    size_t index; // in the key's list, or 0
} Extra;

// The wildcard's list of values has the nodes of `_any`, and then one value for each of `items`.
typedef struct Extras {
    const Extra *items; // in the workspace's arena; NULL if there are none
    size_t nodes;
} Extras;

// Whether a wildcard has a place for the key as an element. If so, fills in `extra`.
bool place_open_element(Codec *codec, const Shape *shape, Text key, Extra *extra);

// Writes the unknown keys that are attributes. Makes those that are elements values of the wildcard's field, in a list
// that it pushes. Raises for a key that no wildcard has a place for.
Extras encode_take_extras(Encoder *encoder, const Type *type, TableContents *contents, int at);

// A whole element. It takes over the current step of the path.
void encode_extra(Encoder *encoder, const Extra *extra, int at);

// The rest of the start tag and the content of an element that no schema describes. Its children are in `ns`.
void encode_open_table(Encoder *encoder, const Symbol *ns, int at);

// Raises for a table with the mark of a DataSet, whose plain form has lost the schema that a reader needs.
void refuse_plain_dataset(Codec *codec, TableMark mark);

#endif
