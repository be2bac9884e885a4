// The steps of decode_fields that have files of their own.
#ifndef WSDL_CODEC_DECODE_FIELDS_H
#define WSDL_CODEC_DECODE_FIELDS_H

#include "codec/collection.h"
#include "codec/decode/match.h"
#include "codec/decode/members.h"

// Writes the declared attributes into the open object, and counts them in `matches`. The others are added to the
// waiting members.
void decode_attributes(Decoder *decoder, const Source *source, Matches *matches);

// Reports the attributes of an element whose type has none, and writes nothing.
void decode_check_attributes(Decoder *decoder, const Type *type, const Source *source);

// An optional date that came empty is wsdl.null, which would otherwise mean "leave it out" when it is sent back.
void decode_note_empty_value(Decoder *decoder, const Field *field);

// Writes a dictionary as an object with its keys, and gives true. If an entry has more than a key and a value, or two
// have the same key, it writes nothing.
bool decode_dictionary(Decoder *decoder, const Type *type, const Collection *collection, const Source *source);

#endif
