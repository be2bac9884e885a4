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

typedef struct DataTable {
    QName name;
    const Columns *columns;
    bool is_declared;
    bool is_namesake; // an earlier table has its local name, in another namespace
    List rows[2];     // for the reader of the diffgram: the current rows, and the original ones
} DataTable;

// A zeroed DataSchema knows no table. All of it lives in the workspace's `passing` arena.
typedef struct DataSchema {
    Map by_name;  // DataTable, by namespace and local name
    Map by_local; // the first DataTable of each local name
    List tables;  // DataTable
} DataSchema;

// Reads every xs:schema among the element's children.
void data_schema_read(Decoder *decoder, const XmlNode *holder, DataSchema *schema);

// The table that a row of this name belongs to. One that the schema lacks is added, with no declared column.
DataTable *data_schema_table(Decoder *decoder, DataSchema *schema, QName name);

// The value of a node's attribute in the msdata namespace; empty if there is none.
Text msdata_attribute(const Decoder *decoder, const XmlNode *node, const char *local);

// The built-in type whose text a class of System.Data.SqlTypes writes, or NULL for any other class.
const Type *data_sql_type(Decoder *decoder, Text class_name);

#endif
