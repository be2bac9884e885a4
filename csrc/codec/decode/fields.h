// The steps of decode_fields that have files of their own. The table in the making is on top of the stack.
#ifndef WSDL_CODEC_DECODE_FIELDS_H
#define WSDL_CODEC_DECODE_FIELDS_H

#include "codec/collection.h"
#include "codec/decode/match.h"

// The field for an attribute of the source, or NULL.
const Field *decode_attribute_field(const Decoder *decoder, const Shape *shape, const Source *source,
                                    const XmlNode *attribute);

// Sets the attributes, and counts them in `matches`. In the plain form it must come after the children, which have
// the first claim to a name.
void decode_attributes(Decoder *decoder, const Source *source, Matches *matches);

// An optional date that came empty is wsdl.null, which would otherwise mean "leave it out" when it is sent back.
void decode_note_empty_value(Decoder *decoder, const Field *field, int table);

// Pushes the table's `_attrs`, which it makes if need be.
void decode_open_attrs(lua_State *L);

// Pushes a dictionary as a table of its keys, and gives true. If an entry has more than a key and a value, or two have
// the same key, it pushes nothing.
bool decode_dictionary(Decoder *decoder, const Type *type, const Collection *collection, const Source *source);

#endif
