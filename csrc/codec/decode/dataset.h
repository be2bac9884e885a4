// The plain form of a .NET DataSet or DataTable, which travels as an inline schema and a diffgram ([MS-DSDG]).
#ifndef WSDL_CODEC_DATASET_H
#define WSDL_CODEC_DATASET_H

#include "codec/decode/decode.h"

// If the element holds a diffgram, with nothing but schemas before it, pushes a table of its tables, each a list of
// rows, and gives true. Else it pushes nothing.
bool decode_dataset(Decoder *decoder, const XmlNode *holder);

#endif
