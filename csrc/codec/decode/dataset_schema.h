// What a DataSet's inline schema says of its tables. It is read as far as .NET writes it, and is never compiled: a
// schema in a message could import anything, and would stay in the model for good.
#ifndef WSDL_CODEC_DATASET_SCHEMA_H
#define WSDL_CODEC_DATASET_SCHEMA_H

#include "codec/decode/decode.h"

#define MSDATA_NAMESPACE "urn:schemas-microsoft-com:xml-msdata"

// The columns of a table, or of several that share a complex type.
typedef struct Columns {
    Map elements, attributes; // Type, by local name
    const Type *text;         // of the column that is the row's own text, or NULL
    const Symbol *text_name;  // or NULL
} Columns;

// A zeroed DataSchema knows no table. All of it lives in the workspace's `passing` arena.
typedef struct DataSchema {
    Map tables;       // Columns, by the table's local name
    List table_names; // Symbol
} DataSchema;

// Reads every xs:schema among the element's children.
void data_schema_read(Decoder *decoder, const XmlNode *holder, DataSchema *schema);

#endif
