#include "codec/decode/dataset.h"

#include <stdlib.h>

#include "base/utf8.h"
#include "codec/decode/dataset_schema.h"
#include "codec/decode/members.h"

#define DIFFGRAM_NAMESPACE "urn:schemas-microsoft-com:xml-diffgram-v1"
#define HIDDEN "hidden"

// What a whole set is remembered as, to which several references may lead.
static const char as_dataset;

// A diffgram has the current rows, then the originals of those that were changed or deleted, then errors. Each section
// may be absent.
typedef enum Section {
    SECTION_CURRENT,
    SECTION_BEFORE,
    SECTION_ERRORS,
    SECTION_COUNT
} Section;

// A set is read in two passes. The first sorts the rows' elements into their tables, and the second writes the value
// from start to end.
typedef struct DataSet {
    Decoder *decoder;
    const XmlNode *sections[SECTION_COUNT];
    DataSchema schema;
    Map errors_of; // an element of the section of errors, by the element of its row
    Map keys;      // Key, by a name as it is sent
    Map unescaped; // Key, by its text
    Map written;   // the keys of the tables so far, by their section and text
} DataSet;

// The name of a table or a column as .NET has it.
typedef struct Key {
    const Symbol *text;
    const XmlNode *user; // the row that has used it last
} Key;

typedef struct Row {
    const XmlNode *element;
    uint64_t order; // its msdata:rowOrder; rows that have none come last
} Row;

static bool is_diffgram_name(const XmlNode *node, const char *local) {
    return xml_named(node, local) && symbol_is(node->name->ns, DIFFGRAM_NAMESPACE);
}

static Text diffgram_attribute(const DataSet *set, const XmlNode *element, const char *local) {
    XML_EACH_ATTRIBUTE (attribute, element) {
        if (is_diffgram_name(attribute, local)) {
            return xml_value(set->decoder->tree, attribute);
        }
    }
    return (Text){NULL, 0};
}

// Reads "_xHHHH_" or "_xHHHHHHHH_", by which .NET's XmlConvert spells a character that no name may hold. Gives its
// length, or 0.
static size_t read_escape(Text text, uint32_t *character) {
    size_t end = 2;
    *character = 0;
    for (; text_starts_with(text, "_x") && end < text.length && end < 10; end++) {
        char digit = text.data[end];
        int letter = digit | 0x20;
        if (!is_digit(digit) && (letter < 'a' || letter > 'f')) {
            break;
        }
        *character = *character * 16 + (uint32_t)(is_digit(digit) ? digit - '0' : letter - 'a' + 10);
    }
    bool is_whole = (end == 6 || end == 10) && end < text.length && text.data[end] == '_';
    return is_whole && is_xml_character(*character) ? end + 1 : 0;
}

static Key *key_named(DataSet *set, const Symbol *text) {
    Codec *codec = &set->decoder->codec;
    Key *key = map_get(&set->unescaped, NULL, text);
    if (!key) {
        key = failure_need(codec->failure, arena_alloc(&codec->work->passing, sizeof *key));
        key->text = text;
        failure_check(codec->failure, map_put(&set->unescaped, &codec->work->passing, NULL, text, key));
    }
    return key;
}

static Key *key_for(DataSet *set, const Symbol *name) {
    Codec *codec = &set->decoder->codec;
    Key *key = map_get(&set->keys, NULL, name);
    if (key) {
        return key;
    }
    Buffer *text = &codec->work->text;
    text->length = 0;
    for (Text rest = symbol_text(name); rest.length > 0;) {
        uint32_t character = 0;
        char room[UTF8_LONGEST];
        size_t length = read_escape(rest, &character);
        failure_check(codec->failure,
                      buffer_add(text, length > 0 ? (Text){room, utf8_write(character, room)} : (Text){rest.data, 1}));
        rest = text_after(rest, length > 0 ? length : 1);
    }
    key = key_named(set, codec_symbol(codec, buffer_text(text)));
    failure_check(codec->failure, map_put(&set->keys, &codec->work->passing, NULL, name, key));
    return key;
}

// Whether an attribute is for .NET's reader alone, as a row's id and order are.
static bool is_bookkeeping(const Decoder *decoder, const XmlNode *attribute) {
    const Symbol *ns = attribute->name->ns;
    return ns && (symbol_is(ns, DIFFGRAM_NAMESPACE) || symbol_is(ns, MSDATA_NAMESPACE) ||
                  (vocabulary_of(ns) == VOCABULARY_XML && xml_named(attribute, "space")) ||
                  decode_is_mark(decoder, attribute));
}

// Writes a column's key, and enters its path. end_cell follows the value.
static void begin_cell(DataSet *set, const Symbol *name, const XmlNode *row) {
    Codec *codec = &set->decoder->codec;
    Key *key = key_for(set, name);
    codec_enter(codec, key->text->text, 0);
    if (key->user == row) {
        codec_fail(codec, "the row of the DataSet has this column twice");
    }
    key->user = row;
    output_name_key(set->decoder, (QName){NULL, key->text});
}

static void end_cell(const DataSet *set) {
    output_end_field(set->decoder);
    codec_leave(&set->decoder->codec);
}

// `type` may be NULL.
static void write_cell_text(Decoder *decoder, const Type *type, Text text, const XmlNode *scope) {
    type = type && type->simple ? type : decoder->codec.schema->string_type;
    decode_text(decoder, type, NULL, text, scope);
}

// A column of objects says the type of each in xsi:type, or its .NET class in msdata:InstanceType.
static void write_cell(Decoder *decoder, const Type *type, const XmlNode *cell) {
    Codec *codec = &decoder->codec;
    bool is_text = !xml_has_children(cell);
    Marks marks = {0};
    XML_EACH_ATTRIBUTE (attribute, cell) {
        is_text = is_text && is_bookkeeping(decoder, attribute);
    }
    if (cell->attributes > 0) {
        decode_marks(decoder, cell, &marks);
    }
    QName label;
    if (marks.type && xml_resolve(decoder->tree, cell, xml_value(decoder->tree, marks.type), &label, codec->failure)) {
        type = schema_type(codec->schema, label);
    }
    if (!marks.type && cell->attributes > 0) {
        const Type *instance = data_sql_type(decoder, msdata_attribute(decoder, cell, "InstanceType"));
        type = instance ? instance : type;
    }
    if (!is_text) {
        decode_item(decoder, codec->schema->any_type, NULL, cell);
    } else if (marks.nil) {
        output_null(decoder);
    } else {
        write_cell_text(decoder, type, xml_text(decoder->tree, cell), cell);
    }
}

// A column that is mapped as hidden, such as the key of a nested table, comes as msdata:hiddenNAME.
static void read_attribute_cells(DataSet *set, const Columns *columns, const XmlNode *element) {
    Decoder *decoder = set->decoder;
    XML_EACH_ATTRIBUTE (attribute, element) {
        Text local = symbol_text(attribute->name->local);
        bool is_hidden = text_starts_with(local, HIDDEN) && local.length > strlen(HIDDEN) &&
                         symbol_is(attribute->name->ns, MSDATA_NAMESPACE);
        if (is_hidden || !is_bookkeeping(decoder, attribute)) {
            const Symbol *name =
                is_hidden ? codec_symbol(&decoder->codec, text_after(local, strlen(HIDDEN))) : attribute->name->local;
            begin_cell(set, name, element);
            write_cell_text(decoder, map_get(&columns->attributes, NULL, name), xml_value(decoder->tree, attribute),
                            element);
            end_cell(set);
        }
    }
}

static bool is_nested_row(const DataSet *set, const Columns *columns, const XmlNode *child) {
    const Symbol *name = child->name->local;
    return !map_get(&columns->elements, NULL, name) &&
           (map_get(&set->schema.by_local, NULL, name) || diffgram_attribute(set, child, "id").data);
}

static void read_own_text(DataSet *set, const Columns *columns, const XmlNode *element) {
    Decoder *decoder = set->decoder;
    Text text = xml_text(decoder->tree, element);
    Marks marks;
    decode_marks(decoder, element, &marks);
    if (columns->text ? !marks.nil : text_trim(text).length > 0) {
        begin_cell(set, columns->text_name ? columns->text_name : codec_symbol(&decoder->codec, text_of("_value")),
                   element);
        write_cell_text(decoder, columns->text, text, element);
        end_cell(set);
    }
}

// A row's RowError goes to its `_error`, and those of its columns to its `_errors`.
static void read_errors(DataSet *set, const XmlNode *element, const XmlNode *row) {
    Decoder *decoder = set->decoder;
    Codec *codec = &decoder->codec;
    Text error = diffgram_attribute(set, element, "Error");
    if (error.data) {
        begin_cell(set, codec_symbol(codec, text_of("_error")), row);
        output_string(decoder, error);
        end_cell(set);
    }
    if (xml_has_children(element)) {
        begin_cell(set, codec_symbol(codec, text_of("_errors")), row);
        output_begin_object(decoder, 0, 0);
        XML_EACH_CHILD (column, element) {
            output_name_key(decoder, (QName){NULL, key_for(set, column->name->local)->text});
            output_string(decoder, diffgram_attribute(set, column, "Error"));
            output_end_member(decoder);
        }
        output_end_object(decoder);
        end_cell(set);
    }
}

static void write_row(DataSet *set, const Columns *columns, const XmlNode *element) {
    Decoder *decoder = set->decoder;
    uint32_t most_cells = element->size - 1;
    output_begin_object(decoder, 0, most_cells < columns->elements.count ? most_cells : columns->elements.count);
    read_attribute_cells(set, columns, element);
    if (!xml_has_children(element)) {
        read_own_text(set, columns, element);
    } else if (has_more_than_space(decoder->tree, element)) {
        codec_fail(&decoder->codec, "the row of the DataSet has text between its columns");
    }
    XML_EACH_CHILD (child, element) {
        if (!is_nested_row(set, columns, child)) {
            begin_cell(set, child->name->local, element);
            write_cell(decoder, map_get(&columns->elements, NULL, child->name->local), child);
            end_cell(set);
        }
    }
    const XmlNode *errors = map_get(&set->errors_of, NULL, element);
    if (errors) {
        read_errors(set, errors, element);
    }
    output_end_object(decoder);
}

// A table whose name is taken, by another table or by `_before`, is keyed "{namespace}name".
static Key *table_key(DataSet *set, const DataTable *table) {
    Codec *codec = &set->decoder->codec;
    Key *key = key_for(set, table->name.local);
    if (table->is_namesake || symbol_is(key->text, "_before")) {
        decode_count_name_bytes(set->decoder, symbol_text(table->name.ns).length);
        lua_pushfstring(codec->L, "{%s}%s", symbol_text(table->name.ns).data, key->text->text);
        key = key_named(set, codec_symbol(codec, to_text(codec->L, -1)));
        lua_pop(codec->L, 1);
    }
    return key;
}

// Gives the open object a list of rows for each table that has any in this section. Among the current rows, a declared
// table that has none is an empty list.
static void write_tables(DataSet *set, Section section) {
    Decoder *decoder = set->decoder;
    Codec *codec = &decoder->codec;
    for (size_t i = 0; i < set->schema.tables.count; i++) {
        const DataTable *table = set->schema.tables.items[i];
        const List *rows = &table->rows[section];
        if (rows->count == 0 && !(section == SECTION_CURRENT && table->is_declared)) {
            continue;
        }
        const Symbol *key = table_key(set, table)->text;
        if (map_get(&set->written, &set->sections[section], key)) {
            codec_fail(codec, "the DataSet has two tables named \"%.200s\"", key->text);
        }
        failure_check(codec->failure, map_put(&set->written, &codec->work->passing, &set->sections[section], key, key));
        output_name_key(decoder, (QName){NULL, key});
        output_begin_list(decoder, rows->count);
        for (size_t at = 0; at < rows->count; at++) {
            codec_enter(codec, key->text, at + 1);
            write_row(set, table->columns, ((const Row *)rows->items[at])->element);
            output_end_item(decoder, at + 1);
            codec_leave(codec);
        }
        output_end_list(decoder);
        output_end_member(decoder);
    }
}

static uint64_t row_order(const DataSet *set, const XmlNode *element) {
    Text text = text_trim(msdata_attribute(set->decoder, element, "rowOrder"));
    uint64_t order = 0;
    for (size_t at = 0; at < text.length; at++) {
        if (!is_digit(text.data[at]) || order > UINT32_MAX) {
            return UINT64_MAX;
        }
        order = order * 10 + (uint64_t)(text.data[at] - '0');
    }
    return text.length > 0 ? order : UINT64_MAX;
}

static int compare_rows(const void *one, const void *other) {
    const Row *first = *(void *const *)one, *second = *(void *const *)other;
    if (first->order != second->order) {
        return first->order < second->order ? -1 : 1;
    }
    return (first->element > second->element) - (first->element < second->element);
}

// Adds a row to its table, and to `nested` the rows that it holds.
static void collect_row(DataSet *set, Section section, const XmlNode *element, List *nested) {
    Codec *codec = &set->decoder->codec;
    Arena *arena = &codec->work->passing;
    DataTable *table = data_schema_table(set->decoder, &set->schema, xml_qname(element));
    Row *row = failure_need(codec->failure, arena_alloc(arena, sizeof *row));
    *row = (Row){element, row_order(set, element)};
    failure_check(codec->failure, list_add(&table->rows[section], arena, row));
    XML_EACH_CHILD (child, element) {
        if (is_nested_row(set, table->columns, child)) {
            failure_check(codec->failure, list_add(nested, arena, child));
        }
    }
}

// The rows of a nested table go to that table's own list, as they do in .NET. They travel inside their parents, so only
// msdata:rowOrder has the order that they had in the table.
static void collect_rows(DataSet *set, Section section) {
    List nested = {0};
    XML_EACH_CHILD (element, set->sections[section]) {
        collect_row(set, section, element, &nested);
    }
    for (size_t i = 0; i < nested.count; i++) {
        collect_row(set, section, nested.items[i], &nested);
    }
    for (size_t i = 0; i < set->schema.tables.count; i++) {
        const List *rows = &((DataTable *)set->schema.tables.items[i])->rows[section];
        if (rows->count > 1) {
            qsort((void *)rows->items, rows->count, sizeof *rows->items, compare_rows);
        }
    }
}

static const Symbol *row_id(const DataSet *set, const XmlNode *element) {
    Text id = diffgram_attribute(set, element, "id");
    return id.length > 0 ? codec_symbol(&set->decoder->codec, id) : NULL;
}

// An id is the table's name and a number, so it is unique only within its table: row 11 of T and row 1 of T1 are both
// "T11". Where both sections have a row, the errors are the current one's.
static void match_errors(DataSet *set) {
    Codec *codec = &set->decoder->codec;
    Arena *arena = &codec->work->passing;
    Map by_id = {0};
    for (size_t i = 0; i < set->schema.tables.count; i++) {
        const DataTable *table = set->schema.tables.items[i];
        for (int section = SECTION_BEFORE; section >= SECTION_CURRENT; section--) {
            for (size_t at = 0; at < table->rows[section].count; at++) {
                const Row *row = table->rows[section].items[at];
                failure_check(codec->failure, map_put(&by_id, arena, table, row_id(set, row->element), row->element));
            }
        }
    }
    XML_EACH_CHILD (errors, set->sections[SECTION_ERRORS]) {
        const Symbol *id = row_id(set, errors);
        const DataTable *table = data_schema_table(set->decoder, &set->schema, xml_qname(errors));
        const XmlNode *row = id ? map_get(&by_id, table, id) : NULL;
        if (!row || map_get(&set->errors_of, NULL, row)) {
            codec_fail(codec, "the DataSet has errors for a row \"%.*s\"%s", TEXT_EXCERPT(symbol_text(id)),
                       row ? " twice" : ", but no such row");
        }
        failure_check(codec->failure, map_put(&set->errors_of, arena, NULL, row, errors));
    }
}

static bool find_sections(const Decoder *decoder, const XmlNode *holder, const XmlNode **sections) {
    const XmlNode *diffgram = xml_children(holder);
    while (diffgram < xml_after(holder) && xml_named(diffgram, "schema") &&
           vocabulary_of(diffgram->name->ns) == VOCABULARY_XSD) {
        diffgram = xml_after(diffgram);
    }
    if (diffgram == xml_after(holder) || !is_diffgram_name(diffgram, "diffgram") ||
        xml_after(diffgram) != xml_after(holder)) {
        return false;
    }
    XML_EACH_ATTRIBUTE (attribute, holder) {
        if (!is_bookkeeping(decoder, attribute)) {
            return false;
        }
    }
    XML_EACH_CHILD (child, diffgram) {
        const XmlNode **section = &sections[is_diffgram_name(child, "before")   ? SECTION_BEFORE
                                            : is_diffgram_name(child, "errors") ? SECTION_ERRORS
                                                                                : SECTION_CURRENT];
        if (*section || has_more_than_space(decoder->tree, child)) {
            return false;
        }
        *section = child;
    }
    return !has_more_than_space(decoder->tree, holder) && !has_more_than_space(decoder->tree, diffgram);
}

bool decode_dataset(Decoder *decoder, const XmlNode *holder) {
    Codec *codec = &decoder->codec;
    DataSet set = {.decoder = decoder};
    if (!find_sections(decoder, holder, set.sections)) {
        return false;
    }
    if (decode_recall(decoder, holder, &as_dataset)) {
        return true;
    }
    data_schema_read(decoder, holder, &set.schema);
    for (Section section = SECTION_CURRENT; section <= SECTION_BEFORE; section++) {
        if (set.sections[section]) {
            collect_rows(&set, section);
        }
    }
    if (set.sections[SECTION_ERRORS]) {
        match_errors(&set);
    }
    output_begin_object(decoder, 0, 0);
    output_mark(decoder, MARKED_DATASET);
    if (holder->attributes > 0) {
        decode_remember(decoder, holder, &as_dataset);
    }
    write_tables(&set, SECTION_CURRENT);
    if (set.sections[SECTION_BEFORE]) {
        output_key(decoder, "_before");
        output_begin_object(decoder, 0, 0);
        codec_enter(codec, "_before", 0);
        write_tables(&set, SECTION_BEFORE);
        codec_leave(codec);
        output_end_object(decoder);
        output_end_member(decoder);
    }
    Members beside = members_begin(decoder, codec_shape(codec, codec->schema->any_type), holder);
    members_write(decoder, &beside);
    output_end_object(decoder);
    return true;
}
