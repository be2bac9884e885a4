#include "codec/encode/open.h"

#include <stdlib.h>

#include "codec/table.h"
#include "codec/unknown_key.h"

void refuse_plain_dataset(Codec *codec, TableMark mark) {
    if (mark == MARKED_DATASET) {
        codec_fail(codec, "a DataSet can be sent only in its exact form; decode it without plain");
    }
}

static bool any_takes(const List *wildcards, const Symbol *ns) {
    for (size_t i = 0; i < wildcards->count; i++) {
        if (wildcard_takes(wildcards->items[i], ns)) {
            return true;
        }
    }
    return false;
}

// Whether the wildcards take just one namespace. If so, sets `ns`.
static bool settle_namespace(const List *wildcards, const Symbol **ns) {
    for (size_t i = 0; i < wildcards->count; i++) {
        const Wildcard *wildcard = wildcards->items[i];
        if (wildcard->excludes || wildcard->namespaces.count != 1 || (i > 0 && wildcard->namespaces.items[0] != *ns)) {
            return false;
        }
        *ns = wildcard->namespaces.items[0];
    }
    return wildcards->count > 0;
}

bool place_open_element(Codec *codec, const Shape *shape, Text key, Extra *extra) {
    QName *name = &extra->name;
    if (!codec_read_qname(codec, key, name)) {
        return false;
    }
    bool is_full = key.data[0] == '{';
    extra->key = is_full ? codec_symbol(codec, key)->text : name->local->text;
    const Symbol *settled = NULL;
    if (is_full || settle_namespace(&shape->wildcards, &settled)) {
        name->ns = is_full ? name->ns : settled;
        extra->declared = schema_element(codec->schema, *name);
    } else {
        bool several = false;
        extra->declared = schema_element_by_local(codec->schema, name->local, &several);
        if (!extra->declared) {
            return false;
        }
        *name = extra->declared->name;
    }
    return any_takes(&shape->wildcards, name->ns);
}

static bool is_scalar(lua_State *L, int at) {
    return !lua_istable(L, at) && lua_type(L, at) != LUA_TLIGHTUSERDATA && !literal_text(L, at, RAW_CLASS).data;
}

// Writes the key as an attribute if a wildcard has a place for it as one. A key with no "@" is taken for an attribute
// only where it can be no element.
static bool write_as_attribute(Encoder *encoder, const Shape *shape, Text key, int at) {
    Codec *codec = &encoder->codec;
    bool has_sign = text_starts_with(key, "@");
    Text spelled = text_after(key, has_sign);
    QName name;
    if ((!has_sign && (shape->wildcards.count > 0 || !is_scalar(codec->L, at))) ||
        !codec_read_qname(codec, spelled, &name)) {
        return false;
    }
    const Symbol *settled = NULL;
    if (spelled.data[0] != '{' && settle_namespace(&shape->any_attributes, &settled)) {
        name.ns = settled;
    }
    if (!any_takes(&shape->any_attributes, name.ns) && vocabulary_of(name.ns) != VOCABULARY_XML) {
        return false;
    }
    codec_enter(codec, key.data, 0);
    encode_loose_attribute(encoder, shape, name, at);
    codec_leave(codec);
    return true;
}

// Whether the value stands for an element that repeats. If so, sets `length`.
static bool repeats(Codec *codec, const Element *declared, int at, size_t *length) {
    lua_State *L = codec->L;
    if (!lua_istable(L, at) || compat_rawlen(L, at) == 0 || table_mark(L, at) == MARKED_MAP ||
        table_has(L, at, "_type")) {
        return false;
    }
    // Where one value is itself a list, only a list of lists is several.
    const Type *type = declared ? declared->type : NULL;
    if (type && (type->kind == TYPE_ARRAY || (type->simple && type->simple->primitive == PRIMITIVE_LIST) ||
                 collection_of(codec, type).item)) {
        bool has_list = compat_rawgeti(L, at, 1) == LUA_TTABLE && table_is_list(L, lua_gettop(L));
        lua_pop(L, 1);
        if (!has_list) {
            return false;
        }
    }
    return table_list_length(codec, at, length);
}

static int compare_texts(const void *a, const void *b) {
    return text_compare(*(const Text *)a, *(const Text *)b);
}

// The table's keys that are neither fields nor reserved, sorted, in the workspace's `words`.
static size_t sort_unknown_keys(Codec *codec, const Shape *shape, int at) {
    lua_State *L = codec->L;
    Buffer *keys = &codec->work->words;
    keys->length = 0;
    for (lua_pushnil(L); lua_next(L, at); lua_pop(L, 1)) {
        if (lua_type(L, -2) != LUA_TSTRING || lua_touserdata(L, -1) == &omit_mark) {
            continue;
        }
        Text key = to_text(L, -2);
        if (!is_reserved_key(key) && !declared_field_for_key(codec, shape, key, at)) {
            *(Text *)failure_need(codec->failure, buffer_extend(keys, sizeof key)) = key;
        }
    }
    size_t count = BUFFER_COUNT(*keys, Text);
    if (count > 1) {
        qsort(keys->data, count, sizeof(Text), compare_texts);
    }
    return count;
}

// Copies the nodes of `_any` to the list at `values`, and gives their number.
static size_t copy_nodes(Codec *codec, const TableContents *contents, int values) {
    lua_State *L = codec->L;
    const Field *field = &contents->shape->fields[contents->shape->count - 1];
    FieldValue *given = &contents->fields[contents->shape->count - 1];
    if (!given->at) {
        return 0;
    }
    count_occurrences(codec, contents, field, given);
    int at = field_value_index(L, contents, given);
    for (uint32_t i = 1; i <= given->count; i++) {
        if (given->is_list) {
            lua_rawgeti(L, at, (int)i);
        } else {
            lua_pushvalue(L, at);
        }
        lua_rawseti(L, values, (int)i);
    }
    lua_settop(L, values);
    return given->count;
}

// Adds an Extra to this level's `runs` for each element that the value on top of the stack stands for, and its value
// to the list at `values`, after `nodes` others.
static void add_extras(Codec *codec, Extra extra, int values, size_t nodes) {
    lua_State *L = codec->L;
    Buffer *extras = &codec->level->runs;
    int at = lua_gettop(L);
    size_t length = 1;
    codec_enter(codec, extra.key, 0);
    bool is_list = repeats(codec, extra.declared, at, &length);
    codec_leave(codec);
    for (size_t i = 1; i <= length; i++) {
        extra.index = is_list ? i : 0;
        *(Extra *)failure_need(codec->failure, buffer_extend(extras, sizeof extra)) = extra;
        if (is_list) {
            lua_rawgeti(L, at, (int)i);
        } else {
            lua_pushvalue(L, at);
        }
        lua_rawseti(L, values, (int)(nodes + BUFFER_COUNT(*extras, Extra)));
    }
}

Extras encode_take_extras(Encoder *encoder, const Type *type, TableContents *contents, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    const Shape *shape = contents->shape;
    codec_need_stack(codec, 2);
    size_t count = sort_unknown_keys(codec, shape, at);
    lua_createtable(L, (int)count, 0);
    int values = lua_gettop(L);
    size_t nodes = copy_nodes(codec, contents, values);
    Buffer *found = &codec->level->runs;
    found->length = 0;
    for (size_t i = 0; i < count; i++, lua_settop(L, values)) {
        Text key = BUFFER_ITEMS(codec->work->words, Text)[i];
        push_text(L, key);
        lua_rawget(L, at);
        Extra extra = {0};
        if (write_as_attribute(encoder, shape, key, values + 1)) {
            continue;
        }
        if (!place_open_element(codec, shape, key, &extra)) {
            fail_for_unknown_key(codec, type, key);
        }
        add_extras(codec, extra, values, nodes);
    }
    if (found->length == 0) {
        return (Extras){0};
    }
    // `runs` is needed for the order of the children.
    Extra *items = failure_need(codec->failure, arena_alloc(&codec->work->arena, found->length));
    contents->fields[shape->count - 1] = (FieldValue){.at = values};
    return (Extras){memcpy(items, found->data, found->length), nodes};
}

// An element that no schema declares. Text goes with no xsi:type, since it may be a date or a decimal to its reader.
static void write_undeclared(Encoder *encoder, QName name, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    int kind = lua_type(L, at);
    bool is_text = kind == LUA_TSTRING || literal_text(L, at, CDATA_CLASS).data;
    bool is_open = kind == LUA_TTABLE && compat_rawlen(L, at) == 0 && table_mark(L, at) != MARKED_MAP &&
                   !table_has(L, at, "_type") && !table_has(L, at, "_any") && !table_has(L, at, "_text");
    if (codec->encoded || !(is_text || is_open)) {
        encode_untyped_element(encoder, name, at);
        return;
    }
    Tag tag;
    writer_open(&encoder->writer, &tag, name);
    if (is_open) {
        codec->level->table = lua_topointer(L, at);
        encode_open_table(encoder, name.ns, at);
    } else {
        writer_begin_content(&encoder->writer);
        encode_untyped_text(encoder, XML_IN_TEXT, at);
    }
    writer_close(&encoder->writer, &tag);
}

void encode_extra(Encoder *encoder, const Extra *extra, int at) {
    encoder->codec.level->key = extra->key;
    encoder->codec.level->index = extra->index;
    if (extra->declared) {
        encode_element(encoder, extra->declared, at);
    } else {
        write_undeclared(encoder, extra->name, at);
    }
}

// A table that no schema describes, with its keys in order.
typedef struct OpenTable {
    Encoder *encoder;
    const Symbol *ns;
    int at, keys, count;
    bool has_text;
} OpenTable;

static void write_open_child(const OpenTable *table, QName name, int at) {
    Encoder *encoder = table->encoder;
    Codec *codec = &encoder->codec;
    size_t length = 0;
    if (!repeats(codec, NULL, at, &length)) {
        write_undeclared(encoder, name, at);
    }
    for (size_t i = 1; i <= length; i++, lua_pop(codec->L, 1)) {
        codec->level->index = i;
        writer_check_size(&encoder->writer);
        lua_rawgeti(codec->L, at, (int)i);
        write_undeclared(encoder, name, lua_gettop(codec->L));
    }
}

// Writes either the attributes or the children. An attribute's key has "@", or stands beside the element's text.
static void write_open_members(const OpenTable *table, bool attributes) {
    Codec *codec = &table->encoder->codec;
    lua_State *L = codec->L;
    int value = table->keys + 2;
    for (int i = 1; i <= table->count; i++, lua_settop(L, table->keys)) {
        bool is_named = table_push_pair(L, table->at, table->keys, i) == LUA_TSTRING;
        Text key = is_named ? to_text(L, table->keys + 1) : text_of("");
        bool has_sign = text_starts_with(key, "@");
        if (is_reserved_key(key) || lua_touserdata(L, value) == &omit_mark ||
            attributes != (has_sign || (table->has_text && is_scalar(L, value)))) {
            continue;
        }
        QName name;
        codec_enter(codec, is_named ? key.data : NULL, 0);
        if (!codec_read_qname(codec, text_after(key, has_sign), &name)) {
            codec_fail(codec, "a table that no schema describes must have names of elements as its keys");
        }
        writer_check_size(&table->encoder->writer);
        if (attributes) {
            encode_loose_attribute(table->encoder, codec_shape(codec, codec->schema->any_type), name, value);
        } else {
            write_open_child(table, key.data[0] == '{' ? name : (QName){table->ns, name.local}, value);
        }
        codec_leave(codec);
    }
}

void encode_open_table(Encoder *encoder, const Symbol *ns, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    int top = lua_gettop(L);
    codec_need_stack(codec, 4);
    refuse_plain_dataset(codec, table_mark(L, at));
    encode_attrs_of(encoder, at);
    OpenTable table = {.encoder = encoder, .ns = ns, .at = at, .keys = top + 2};
    int text = top + 1;
    table.has_text = table_get(L, at, "_value") != LUA_TNIL;
    table.count = table_push_keys_in_order(codec, at);
    write_open_members(&table, true);
    if (is_null(L, text)) {
        encode_nil(encoder, &(Element){.nillable = true});
    } else {
        writer_begin_content(&encoder->writer);
    }
    if (table.has_text && !is_null(L, text)) {
        codec_enter(codec, "_value", 0);
        encode_untyped_text(encoder, XML_IN_TEXT, text);
        codec_leave(codec);
    }
    write_open_members(&table, false);
    lua_settop(L, top);
}
