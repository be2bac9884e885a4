#include "codec/decode/dataset.h"

#include "base/utf8.h"
#include "codec/decode/dataset_schema.h"
#include "codec/marked.h"

#define DIFFGRAM_NAMESPACE "urn:schemas-microsoft-com:xml-diffgram-v1"
#define HIDDEN "hidden"

// What an unescaped name is remembered as; and a whole set, to which several references may lead.
static const char as_key, as_dataset;

// The numbers are stack indexes.
typedef struct DataSet {
    Decoder *decoder;
    DataSchema schema;
    int tables;     // those that rows now go to
    int rows_by_id; // 0 unless the diffgram has errors, which name their rows
} DataSet;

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

// Pushes the name of a table or a column as .NET has it, and gives it.
static const char *push_key(const DataSet *set, const Symbol *name) {
    Codec *codec = &set->decoder->codec;
    if (!decode_recall(set->decoder, name, &as_key)) {
        Buffer *key = &codec->work->text;
        key->length = 0;
        for (Text rest = symbol_text(name); rest.length > 0;) {
            uint32_t character = 0;
            char room[UTF8_LONGEST];
            size_t length = read_escape(rest, &character);
            failure_check(codec->failure, buffer_add(key, length > 0 ? (Text){room, utf8_write(character, room)}
                                                                     : (Text){rest.data, 1}));
            rest = text_after(rest, length > 0 ? length : 1);
        }
        push_text(codec->L, buffer_text(key));
        decode_remember(set->decoder, name, &as_key);
    }
    return lua_tostring(codec->L, -1);
}

// Pushes the list of a table's rows, which it makes on first use. Gives the table's name.
static const char *push_rows(const DataSet *set, const Symbol *name) {
    lua_State *L = set->decoder->codec.L;
    const char *key = push_key(set, name);
    if (compat_rawget(L, set->tables) == LUA_TNIL) {
        lua_pop(L, 1);
        lua_newtable(L);
        lua_pushvalue(L, -1);
        lua_setfield(L, set->tables, key);
    }
    return key;
}

// Whether an attribute is for .NET's reader alone, as a row's id and order are.
static bool is_bookkeeping(const Decoder *decoder, const XmlNode *attribute) {
    const Symbol *ns = attribute->name->ns;
    return ns && (symbol_is(ns, DIFFGRAM_NAMESPACE) || symbol_is(ns, MSDATA_NAMESPACE) ||
                  (vocabulary_of(ns) == VOCABULARY_XML && xml_named(attribute, "space")) ||
                  decode_is_mark(decoder, attribute));
}

// Pushes a column's key, and enters its path. set_cell takes the value that is pushed next.
static void begin_cell(const DataSet *set, const Symbol *name, int row) {
    Codec *codec = &set->decoder->codec;
    codec_enter(codec, push_key(set, name), 0);
    lua_pushvalue(codec->L, -1);
    if (compat_rawget(codec->L, row) != LUA_TNIL) {
        codec_fail(codec, "the row of the DataSet has this column twice");
    }
    lua_pop(codec->L, 1);
}

static void set_cell(const DataSet *set, int row) {
    lua_State *L = set->decoder->codec.L;
    if (decode_drops_value(set->decoder)) {
        lua_pop(L, 2);
    } else {
        lua_rawset(L, row);
    }
    codec_leave(&set->decoder->codec);
}

// `type` may be NULL.
static void push_cell_text(Decoder *decoder, const Type *type, Text text, const XmlNode *scope) {
    type = type && type->simple ? type : codec_builtin(&decoder->codec, VOCABULARY_XSD, "string");
    decode_text(decoder, type, NULL, text, scope);
}

// A column of objects says the type of each in xsi:type.
static void push_cell(Decoder *decoder, const Type *type, const XmlNode *cell) {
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
    if (!is_text) {
        decode_item(decoder, codec->schema->any_type, NULL, cell);
    } else if (marks.nil) {
        push_null(codec->L);
    } else {
        push_cell_text(decoder, type, xml_text(decoder->tree, cell), cell);
    }
}

// A column that is mapped as hidden, such as the key of a nested table, comes as msdata:hiddenNAME.
static void read_attribute_cells(const DataSet *set, const Columns *columns, const XmlNode *element, int row) {
    Decoder *decoder = set->decoder;
    XML_EACH_ATTRIBUTE (attribute, element) {
        Text local = symbol_text(attribute->name->local);
        bool is_hidden = text_starts_with(local, HIDDEN) && local.length > strlen(HIDDEN) &&
                         symbol_is(attribute->name->ns, MSDATA_NAMESPACE);
        if (is_hidden || !is_bookkeeping(decoder, attribute)) {
            const Symbol *name =
                is_hidden ? codec_symbol(&decoder->codec, text_after(local, strlen(HIDDEN))) : attribute->name->local;
            begin_cell(set, name, row);
            push_cell_text(decoder, map_get(&columns->attributes, NULL, name), xml_value(decoder->tree, attribute),
                           element);
            set_cell(set, row);
        }
    }
}

static bool is_nested_row(const DataSet *set, const Columns *columns, const XmlNode *child) {
    const Symbol *name = child->name->local;
    return !map_get(&columns->elements, NULL, name) &&
           (map_get(&set->schema.tables, NULL, name) || diffgram_attribute(set, child, "id").data);
}

static void read_own_text(const DataSet *set, const Columns *columns, const XmlNode *element, int row) {
    Decoder *decoder = set->decoder;
    Text text = xml_text(decoder->tree, element);
    Marks marks;
    decode_marks(decoder, element, &marks);
    if (columns->text ? !marks.nil : text_trim(text).length > 0) {
        begin_cell(set, columns->text_name ? columns->text_name : codec_symbol(&decoder->codec, text_of("_value")),
                   row);
        push_cell_text(decoder, columns->text, text, element);
        set_cell(set, row);
    }
}

// The rows of a nested table go to that table's own list, as they do in .NET.
static void read_row(const DataSet *set, const XmlNode *element) {
    static const Columns undeclared;
    Decoder *decoder = set->decoder;
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    const Columns *columns = map_get(&set->schema.tables, NULL, element->name->local);
    columns = columns ? columns : &undeclared;
    codec_need_stack(codec, 4);
    const char *table = push_rows(set, element->name->local);
    size_t place = compat_rawlen(L, -1) + 1;
    codec_enter(codec, table, place);
    uint32_t most_cells = element->size - 1;
    lua_createtable(L, 0, (int)(most_cells < columns->elements.count ? most_cells : columns->elements.count));
    int row = lua_gettop(L);
    lua_pushvalue(L, row);
    lua_rawseti(L, row - 1, (int)place);
    Text id = set->rows_by_id ? diffgram_attribute(set, element, "id") : (Text){NULL, 0};
    if (id.data) {
        push_text(L, id);
        lua_pushvalue(L, row);
        lua_rawset(L, set->rows_by_id);
    }
    read_attribute_cells(set, columns, element, row);
    if (!xml_has_children(element)) {
        read_own_text(set, columns, element, row);
    } else if (has_more_than_space(decoder->tree, element)) {
        codec_fail(codec, "the row of the DataSet has text between its columns");
    }
    XML_EACH_CHILD (child, element) {
        if (is_nested_row(set, columns, child)) {
            read_row(set, child);
        } else {
            begin_cell(set, child->name->local, row);
            push_cell(decoder, map_get(&columns->elements, NULL, child->name->local), child);
            set_cell(set, row);
        }
    }
    codec_leave(codec);
    lua_pop(L, 2);
}

static void read_rows(const DataSet *set, const XmlNode *section) {
    XML_EACH_CHILD (element, section) {
        read_row(set, element);
    }
}

// A row's RowError goes to its `_error`, and those of its columns to its `_errors`.
static void read_errors(const DataSet *set, const XmlNode *element) {
    Codec *codec = &set->decoder->codec;
    lua_State *L = codec->L;
    int top = lua_gettop(L);
    Text id = diffgram_attribute(set, element, "id");
    push_text(L, id);
    if (compat_rawget(L, set->rows_by_id) == LUA_TNIL) {
        codec_fail(codec, "the DataSet has errors for a row \"%.*s\", but no such row",
                   TEXT_EXCERPT(id.data ? id : text_of("")));
    }
    Text error = diffgram_attribute(set, element, "Error");
    if (error.data) {
        push_text(L, error);
        lua_setfield(L, top + 1, "_error");
    }
    if (xml_has_children(element)) {
        lua_newtable(L);
        XML_EACH_CHILD (column, element) {
            push_key(set, column->name->local);
            push_text(L, diffgram_attribute(set, column, "Error"));
            lua_rawset(L, -3);
        }
        lua_setfield(L, top + 1, "_errors");
    }
    lua_settop(L, top);
}

// A diffgram has the current rows, then the originals of those that were changed or deleted, then errors. Each part
// may be absent.
typedef struct Sections {
    const XmlNode *current, *before, *errors;
} Sections;

static bool find_sections(const Decoder *decoder, const XmlNode *holder, Sections *sections) {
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
        const XmlNode **section = is_diffgram_name(child, "before")   ? &sections->before
                                  : is_diffgram_name(child, "errors") ? &sections->errors
                                                                      : &sections->current;
        if (*section || has_more_than_space(decoder->tree, child)) {
            return false;
        }
        *section = child;
    }
    return !has_more_than_space(decoder->tree, holder) && !has_more_than_space(decoder->tree, diffgram);
}

bool decode_dataset(Decoder *decoder, const XmlNode *holder) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    Sections sections = {0};
    if (!find_sections(decoder, holder, &sections)) {
        return false;
    }
    codec_need_stack(codec, 4);
    if (decode_recall(decoder, holder, &as_dataset)) {
        return true;
    }
    DataSet set = {.decoder = decoder};
    data_schema_read(decoder, holder, &set.schema);
    lua_newtable(L);
    int result = set.tables = lua_gettop(L);
    mark_table(L, result, MARKED_DATASET);
    if (holder->attributes > 0) {
        decode_remember(decoder, holder, &as_dataset);
    }
    if (sections.errors) {
        lua_newtable(L);
        set.rows_by_id = lua_gettop(L);
    }
    // The current rows come last, so that an id which both sections have names one of those.
    if (sections.before) {
        lua_newtable(L);
        set.tables = lua_gettop(L);
        codec_enter(codec, "_before", 0);
        read_rows(&set, sections.before);
        codec_leave(codec);
        lua_setfield(L, result, "_before");
        set.tables = result;
    }
    if (sections.current) {
        read_rows(&set, sections.current);
    }
    // A table with no rows is an empty list.
    for (size_t i = 0; i < set.schema.table_names.count; i++) {
        const char *name = push_rows(&set, set.schema.table_names.items[i]);
        decode_list_for_json(decoder);
        lua_setfield(L, result, name);
    }
    if (sections.errors) {
        XML_EACH_CHILD (element, sections.errors) {
            read_errors(&set, element);
        }
    }
    lua_settop(L, result);
    return true;
}
