// Complex types that stand for a list or a dictionary, which XML Schema has no other way to declare.
#ifndef WSDL_CODEC_COLLECTION_H
#define WSDL_CODEC_COLLECTION_H

#include "codec/codec.h"

typedef struct Collection {
    const Field *item;        // the one field, which repeats, of a type such as ArrayOfString or Apache's Vector
    const Field *key, *value; // the two fields of each item, if the type is a dictionary; else NULL
} Collection;

// All is NULL for any other type, and for one with an attribute or a wildcard. A dictionary is WCF's, or has items
// that are named `entry` and hold `key` and `value`, as JAXB writes a Map.
Collection collection_in(Schema *schema, const Type *type, Failure *failure);

// The same, with the fields' keys ready in Lua, as by codec_shape.
Collection collection_of(Codec *codec, const Type *type);

#endif
