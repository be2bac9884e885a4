#include "codec/decode/dataset_schema.h"

enum {
    LONGEST_DERIVATION = 8
};

typedef enum GlobalKind {
    GLOBAL_ELEMENT,
    GLOBAL_ATTRIBUTE,
    GLOBAL_COMPLEX_TYPE,
    GLOBAL_SIMPLE_TYPE,
    GLOBAL_KIND_COUNT
} GlobalKind;

static const char *const global_tags[GLOBAL_KIND_COUNT] = {"element", "attribute", "complexType", "simpleType"};

// Stands for the namespace in the key of a global declaration that is found by its local name alone.
static const char any_namespace;

typedef struct Reading {
    Decoder *decoder;
    DataSchema *schema;
    Map globals[GLOBAL_KIND_COUNT]; // XmlNode, by namespace and local name
    Map document_of;                // the xs:schema that holds a global declaration or a table's type, by its node
    Map columns_of;                 // Columns, by the node of a complex type
    List unread_types;              // the nodes of those whose Columns are still empty
} Reading;

static void put(Decoder *decoder, Map *map, const void *first, const void *second, const void *value) {
    Codec *codec = &decoder->codec;
    failure_check(codec->failure, map_put(map, &codec->work->passing, first, second, value));
}

static void add(Decoder *decoder, List *list, const void *item) {
    Codec *codec = &decoder->codec;
    failure_check(codec->failure, list_add(list, &codec->work->passing, item));
}

static void *allocate(Decoder *decoder, size_t size) {
    return failure_need(decoder->codec.failure, arena_alloc(&decoder->codec.work->passing, size));
}

Text msdata_attribute(const Decoder *decoder, const XmlNode *node, const char *local) {
    XML_EACH_ATTRIBUTE (attribute, node) {
        if (xml_named(attribute, local) && symbol_is(attribute->name->ns, MSDATA_NAMESPACE)) {
            return xml_value(decoder->tree, attribute);
        }
    }
    return text_of("");
}

// The schema that .NET writes is wrong for two of these. It declares a SqlBinary as hexBinary but writes it in base64,
// and it declares a SqlByte as signed.
const Type *data_sql_type(Decoder *decoder, Text class_name) {
    static const char prefix[] = "System.Data.SqlTypes.Sql";
    static const char *const types[][2] = {
        {"Binary", "base64Binary"}, {"Bytes", "base64Binary"}, {"Byte", "unsignedByte"}, {"Boolean", "boolean"},
        {"Int16", "short"},         {"Int32", "int"},          {"Int64", "long"},        {"Decimal", "decimal"},
        {"Money", "decimal"},       {"Single", "float"},       {"Double", "double"},     {"DateTime", "dateTime"},
    };
    if (!text_starts_with(class_name, prefix)) {
        return NULL;
    }
    Text rest = text_after(class_name, strlen(prefix));
    // The assembly's name may follow.
    const char *comma = memchr(rest.data, ',', rest.length);
    rest.length = comma ? (size_t)(comma - rest.data) : rest.length;
    for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
        if (text_is(rest, types[i][0])) {
            return codec_builtin(&decoder->codec, VOCABULARY_XSD, types[i][1]);
        }
    }
    return NULL;
}

static DataTable *add_table(Decoder *decoder, DataSchema *schema, QName name, const Columns *columns) {
    DataTable *table = allocate(decoder, sizeof *table);
    *table = (DataTable){.name = name, .columns = columns, .is_namesake = map_get(&schema->by_local, NULL, name.local)};
    put(decoder, &schema->by_name, name.ns, name.local, table);
    if (!table->is_namesake) {
        put(decoder, &schema->by_local, NULL, name.local, table);
    }
    add(decoder, &schema->tables, table);
    return table;
}

// Hand-made diffgrams are careless with namespaces. So a row in the wrong one still joins the declared table of its
// local name, and a row in none joins any table of that name.
DataTable *data_schema_table(Decoder *decoder, DataSchema *schema, QName name) {
    static const Columns undeclared;
    DataTable *table = map_get(&schema->by_name, name.ns, name.local);
    if (table) {
        return table;
    }
    table = map_get(&schema->by_local, NULL, name.local);
    return table && (table->is_declared || !name.ns) ? table : add_table(decoder, schema, name, &undeclared);
}

// NULL if the attribute is absent or empty.
static const Symbol *symbol_in(const Reading *reading, const XmlNode *node, const char *attribute) {
    Text text = text_trim(xml_attribute(reading->decoder->tree, node, attribute));
    return text.length > 0 ? codec_symbol(&reading->decoder->codec, text) : NULL;
}

// `local` is NULL if the node has no such attribute.
static QName reference_in(const Reading *reading, const XmlNode *node, const char *attribute) {
    Decoder *decoder = reading->decoder;
    Text text = xml_attribute(decoder->tree, node, attribute);
    QName name = {0};
    if (text.data) {
        xml_resolve(decoder->tree, node, text_trim(text), &name, decoder->codec.failure);
    }
    return name;
}

static const XmlNode *global(const Reading *reading, GlobalKind kind, QName name) {
    const XmlNode *node = map_get(&reading->globals[kind], name.ns, name.local);
    bool may_guess = !node && vocabulary_of(name.ns) != VOCABULARY_XSD;
    return may_guess ? map_get(&reading->globals[kind], &any_namespace, name.local) : node;
}

// The global declaration that a node's `ref` names, which may be missing; or the node itself if it has no `ref`.
static const XmlNode *declaration_of(const Reading *reading, GlobalKind kind, const XmlNode *node) {
    QName reference = reference_in(reading, node, "ref");
    return reference.local ? global(reading, kind, reference) : node;
}

// Only an annotation may stand before a declaration's type, so this looks at no more than two children.
static const XmlNode *leading_child(const XmlNode *node, const char *local) {
    const XmlNode *child = xml_children(node);
    child = child < xml_after(node) && xml_named(child, "annotation") ? xml_after(child) : child;
    return child < xml_after(node) && xml_named(child, local) ? child : NULL;
}

// The built-in type behind a declaration's `attribute` or inline simple type; anyType if there is none.
static const Type *builtin_type_of(const Reading *reading, const XmlNode *node, const char *attribute) {
    const Schema *schema = reading->decoder->codec.schema;
    for (int step = 0; node && step < LONGEST_DERIVATION; step++, attribute = "base") {
        QName name = reference_in(reading, node, attribute);
        const Type *type = name.local && vocabulary_of(name.ns) == VOCABULARY_XSD ? schema_type(schema, name) : NULL;
        if (type) {
            return type;
        }
        const XmlNode *simple =
            name.local ? global(reading, GLOBAL_SIMPLE_TYPE, name) : leading_child(node, "simpleType");
        node = simple ? leading_child(simple, "restriction") : NULL;
    }
    return schema->any_type;
}

// The .NET class of a column may stand on its declaration or on a reference to that.
static Text class_of(const Reading *reading, const XmlNode *use, const XmlNode *declaration) {
    Text name = msdata_attribute(reading->decoder, use, "DataType");
    return name.length > 0 ? name : msdata_attribute(reading->decoder, declaration, "DataType");
}

static void add_column(const Reading *reading, Map *columns, const XmlNode *use, const XmlNode *declaration) {
    const Type *type = data_sql_type(reading->decoder, class_of(reading, use, declaration));
    put(reading->decoder, columns, NULL, symbol_in(reading, declaration, "name"),
        type ? type : builtin_type_of(reading, declaration, "type"));
}

static const XmlNode *complex_type_of(const Reading *reading, const XmlNode *element) {
    QName type = reference_in(reading, element, "type");
    return type.local ? global(reading, GLOBAL_COMPLEX_TYPE, type) : leading_child(element, "complexType");
}

// The columns of a complex type, which are read later. `document` holds the element that has this type.
static const Columns *columns_of(Reading *reading, const XmlNode *complex, const XmlNode *document) {
    Columns *columns = map_get(&reading->columns_of, NULL, complex);
    if (!columns) {
        columns = allocate(reading->decoder, sizeof *columns);
        put(reading->decoder, &reading->columns_of, NULL, complex, columns);
        add(reading->decoder, &reading->unread_types, complex);
    }
    if (!map_get(&reading->document_of, NULL, complex)) {
        put(reading->decoder, &reading->document_of, NULL, complex, document);
    }
    return columns;
}

static bool is_qualified(const Reading *reading, const XmlNode *element, const XmlNode *document) {
    const Symbol *form = symbol_in(reading, element, "form");
    return symbol_is(form ? form : symbol_in(reading, document, "elementFormDefault"), "qualified");
}

// An element of a complex type is a table, unless it holds a value of a .NET class, as a DateTimeOffset is.
static void read_element(Reading *reading, Columns *columns, const XmlNode *use, const XmlNode *document) {
    const XmlNode *element = declaration_of(reading, GLOBAL_ELEMENT, use);
    QName name = {NULL, element ? symbol_in(reading, element, "name") : NULL};
    if (!name.local) {
        return;
    }
    const XmlNode *complex = complex_type_of(reading, element);
    if (!complex || class_of(reading, use, element).length > 0) {
        add_column(reading, &columns->elements, use, element);
        return;
    }
    document = element == use ? document : map_get(&reading->document_of, NULL, element);
    if (element != use || is_qualified(reading, element, document)) {
        name.ns = symbol_in(reading, document, "targetNamespace");
    }
    const Columns *own = columns_of(reading, complex, document);
    if (!map_get(&reading->schema->by_name, name.ns, name.local)) {
        add_table(reading->decoder, reading->schema, name, own)->is_declared = true;
    }
}

static void read_text_column(const Reading *reading, Columns *columns, const XmlNode *content) {
    Decoder *decoder = reading->decoder;
    const Type *type = data_sql_type(decoder, msdata_attribute(decoder, content, "DataType"));
    columns->text = type ? type : builtin_type_of(reading, leading_child(content, "extension"), "base");
    columns->text_name = codec_symbol(&decoder->codec, msdata_attribute(decoder, content, "ColumnName"));
}

// Reads the declarations inside a complex type, at any depth of groups, but not those inside a declaration.
static void read_columns(Reading *reading, const XmlNode *complex) {
    Columns *columns = map_get(&reading->columns_of, NULL, complex);
    const XmlNode *node = xml_children(complex);
    while (node < xml_after(complex)) {
        bool is_declaration = xml_named(node, "element") || xml_named(node, "attribute");
        if (xml_named(node, "element")) {
            read_element(reading, columns, node, map_get(&reading->document_of, NULL, complex));
        } else if (is_declaration) {
            const XmlNode *attribute = declaration_of(reading, GLOBAL_ATTRIBUTE, node);
            if (attribute) {
                add_column(reading, &columns->attributes, node, attribute);
            }
        } else if (xml_named(node, "simpleContent")) {
            read_text_column(reading, columns, node);
        }
        node = is_declaration || xml_named(node, "annotation") ? xml_after(node) : xml_children(node);
    }
}

// Notes the global declarations of one xs:schema, and adds to `sets` those that declare a DataSet.
static void read_globals(Reading *reading, const XmlNode *document, List *sets) {
    Decoder *decoder = reading->decoder;
    const Symbol *ns = symbol_in(reading, document, "targetNamespace");
    XML_EACH_CHILD (node, document) {
        const Symbol *name = symbol_in(reading, node, "name");
        put(decoder, &reading->document_of, NULL, node, document);
        for (GlobalKind kind = GLOBAL_ELEMENT; kind < GLOBAL_KIND_COUNT; kind++) {
            if (symbol_is(node->name->local, global_tags[kind])) {
                put(decoder, &reading->globals[kind], ns, name, node);
                put(decoder, &reading->globals[kind], &any_namespace, name, node);
            }
        }
        if (xml_named(node, "element") && text_is(msdata_attribute(decoder, node, "IsDataSet"), "true")) {
            add(decoder, sets, node);
        }
    }
}

void data_schema_read(Decoder *decoder, const XmlNode *holder, DataSchema *schema) {
    Reading reading = {.decoder = decoder, .schema = schema};
    List sets = {0};
    XML_EACH_CHILD (document, holder) {
        if (xml_named(document, "schema")) {
            read_globals(&reading, document, &sets);
        }
    }
    // The set's own type is read as that of a table, whose nested tables are the set's.
    for (size_t i = 0; i < sets.count; i++) {
        const XmlNode *complex = complex_type_of(&reading, sets.items[i]);
        if (complex) {
            columns_of(&reading, complex, map_get(&reading.document_of, NULL, sets.items[i]));
        }
    }
    for (size_t i = 0; i < reading.unread_types.count; i++) {
        read_columns(&reading, reading.unread_types.items[i]);
    }
}
