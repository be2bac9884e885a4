#include "codec/decode/dataset_schema.h"

enum {
    LONGEST_DERIVATION = 8
};

typedef struct Reading {
    Decoder *decoder;
    DataSchema *schema;
    Map globals;       // XmlNode, by what it defines ("element", "complexType", ...) and its name
    Map columns_of;    // Columns, by the node of a complex type
    List unread_types; // the nodes of those whose Columns are still empty
} Reading;

static void put(const Reading *reading, Map *map, const void *first, const void *second, const void *value) {
    Codec *codec = &reading->decoder->codec;
    failure_check(codec->failure, map_put(map, &codec->work->passing, first, second, value));
}

static void add(const Reading *reading, List *list, const void *item) {
    Codec *codec = &reading->decoder->codec;
    failure_check(codec->failure, list_add(list, &codec->work->passing, item));
}

static const Symbol *name_of(const Reading *reading, const XmlNode *node) {
    Text name = xml_attribute(reading->decoder->tree, node, "name");
    return name.data ? codec_symbol(&reading->decoder->codec, text_trim(name)) : NULL;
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

static const XmlNode *global(const Reading *reading, const char *kind, QName name) {
    const Symbol *what = codec_symbol(&reading->decoder->codec, text_of(kind));
    return vocabulary_of(name.ns) == VOCABULARY_XSD ? NULL : map_get(&reading->globals, what, name.local);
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
        const XmlNode *simple = name.local ? global(reading, "simpleType", name) : leading_child(node, "simpleType");
        node = simple ? leading_child(simple, "restriction") : NULL;
    }
    return schema->any_type;
}

static Text msdata(const Reading *reading, const XmlNode *node, const char *local) {
    XML_EACH_ATTRIBUTE (attribute, node) {
        if (xml_named(attribute, local) && symbol_is(attribute->name->ns, MSDATA_NAMESPACE)) {
            return xml_value(reading->decoder->tree, attribute);
        }
    }
    return text_of("");
}

static void add_table(Reading *reading, const Symbol *name, const XmlNode *complex) {
    Codec *codec = &reading->decoder->codec;
    Columns *columns = map_get(&reading->columns_of, NULL, complex);
    if (!columns) {
        columns = failure_need(codec->failure, arena_alloc(&codec->work->passing, sizeof *columns));
        put(reading, &reading->columns_of, NULL, complex, columns);
        add(reading, &reading->unread_types, complex);
    }
    if (name && !map_get(&reading->schema->tables, NULL, name)) {
        put(reading, &reading->schema->tables, NULL, name, columns);
        add(reading, &reading->schema->table_names, name);
    }
}

static const XmlNode *complex_type_of(const Reading *reading, const XmlNode *element) {
    QName type = reference_in(reading, element, "type");
    return type.local ? global(reading, "complexType", type) : leading_child(element, "complexType");
}

// An element of a complex type is a table, unless it holds a value of a .NET class, as a DateTimeOffset is.
static void read_element(Reading *reading, Columns *columns, const XmlNode *element) {
    QName reference = reference_in(reading, element, "ref");
    element = reference.local ? global(reading, "element", reference) : element;
    const Symbol *name = element ? name_of(reading, element) : NULL;
    if (!name) {
        return;
    }
    const XmlNode *complex = complex_type_of(reading, element);
    if (complex && msdata(reading, element, "DataType").length == 0) {
        add_table(reading, name, complex);
    } else {
        put(reading, &columns->elements, NULL, name, builtin_type_of(reading, element, "type"));
    }
}

// Reads the declarations inside a complex type, at any depth of groups, but not those inside a declaration.
static void read_columns(Reading *reading, const XmlNode *complex) {
    Columns *columns = map_get(&reading->columns_of, NULL, complex);
    const XmlNode *node = xml_children(complex);
    while (node < xml_after(complex)) {
        bool is_declaration = xml_named(node, "element") || xml_named(node, "attribute");
        if (xml_named(node, "element")) {
            read_element(reading, columns, node);
        } else if (is_declaration) {
            put(reading, &columns->attributes, NULL, name_of(reading, node), builtin_type_of(reading, node, "type"));
        } else if (xml_named(node, "simpleContent")) {
            const XmlNode *extension = leading_child(node, "extension");
            columns->text = builtin_type_of(reading, extension, "base");
            columns->text_name = codec_symbol(&reading->decoder->codec, msdata(reading, node, "ColumnName"));
        }
        node = is_declaration || xml_named(node, "annotation") ? xml_after(node) : xml_children(node);
    }
}

void data_schema_read(Decoder *decoder, const XmlNode *holder, DataSchema *schema) {
    Reading reading = {.decoder = decoder, .schema = schema};
    List sets = {0};
    XML_EACH_CHILD (document, holder) {
        if (!xml_named(document, "schema")) {
            continue;
        }
        XML_EACH_CHILD (node, document) {
            put(&reading, &reading.globals, node->name->local, name_of(&reading, node), node);
            if (xml_named(node, "element") && text_is(msdata(&reading, node, "IsDataSet"), "true")) {
                add(&reading, &sets, node);
            }
        }
    }
    // The set's own type is read as a nameless table, whose nested tables are the set's.
    for (size_t i = 0; i < sets.count; i++) {
        const XmlNode *complex = complex_type_of(&reading, sets.items[i]);
        if (complex) {
            add_table(&reading, NULL, complex);
        }
    }
    for (size_t i = 0; i < reading.unread_types.count; i++) {
        read_columns(&reading, reading.unread_types.items[i]);
    }
}
