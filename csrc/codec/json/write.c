// From the Lua value of a type to JSON.
#include "codec/json/write.h"
#include "codec/encode/open.h"
#include "codec/marked.h"
#include "codec/table.h"
#include "codec/values.h"

static bool has_first_item(lua_State *L) {
    bool has_item = compat_rawgeti(L, -1, 1) != LUA_TNIL;
    lua_pop(L, 1);
    return has_item;
}

static bool is_list_or_empty(lua_State *L) {
    return has_first_item(L) || !table_has_keys(L, lua_gettop(L));
}

void json_write_text(JsonOutput *output, const Simple *type) {
    lua_State *L = output->codec->L;
    if (!lua_istable(L, -1)) {
        json_write_scalar(output, type);
        return;
    }
    if (!is_list_or_empty(L)) {
        json_write_value(output, output->codec->schema->any_type);
        return;
    }
    const Simple *list = type && json_form(type) == FORM_UNION ? json_union_member(type, FORM_LIST) : type;
    output_open(output, '[');
    for (int i = 1; output_begin_item(output, i); i++, output_end_step(output)) {
        json_write_text(output, list && list->item ? list->item : type);
    }
    output_close(output, ']');
}

static void write_items(JsonOutput *output, const Type *item) {
    output_open(output, '[');
    for (int i = 1; output_begin_item(output, i); i++, output_end_step(output)) {
        json_write_value(output, item);
    }
    output_close(output, ']');
}

// The element or attribute whose key is on top of the stack, or NULL.
static const Field *field_of_key(Codec *codec, const Shape *shape) {
    uintptr_t place = (uintptr_t)map_get(&shape->keys->by_address, NULL, lua_topointer(codec->L, -1));
    const Symbol *key = place ? NULL : symbols_find(&codec->schema->symbols, to_text(codec->L, -1));
    const Field *field = place ? &shape->fields[place - 1] : key ? shape_field_by_key(shape, key) : NULL;
    return field && field->kind != FIELD_WILDCARD ? field : NULL;
}

// The keys of a table, sorted out by a shape.
typedef struct Keys {
    bool *has_field; // for each field; it lives in the current level's scratch
    bool has_others; // there are strings that are no field's key
    bool are_strings;
} Keys;

static Keys survey_keys(Codec *codec, const Shape *shape) {
    lua_State *L = codec->L;
    Keys keys = {.has_field = shape ? codec_slots(codec, shape->count * sizeof(bool)) : NULL, .are_strings = true};
    for (lua_pushnil(L); lua_next(L, -2);) {
        lua_pop(L, 1);
        if (lua_type(L, -1) != LUA_TSTRING) {
            keys.are_strings = false;
            continue;
        }
        const Field *field = shape ? field_of_key(codec, shape) : NULL;
        *(field ? &keys.has_field[field - shape->fields] : &keys.has_others) = true;
    }
    return keys;
}

// In the plain form, a key under a wildcard has the type that the encoder would give it.
static const Type *type_of_other_key(JsonOutput *output, const Shape *shape, Text key) {
    Codec *codec = output->codec;
    Extra extra = {0};
    bool is_declared =
        shape && codec->settings.plain && place_open_element(codec, shape, key, &extra) && extra.declared;
    return is_declared ? extra.declared->type : codec->schema->any_type;
}

// Whether `_attrs`, on top of the stack, only declares prefixes, on a type that a caller can't send those with.
static bool are_stray_prefixes(lua_State *L, const Shape *shape) {
    bool has_only_prefixes = shape && shape->any_attributes.count == 0 && lua_istable(L, -1);
    int top = lua_gettop(L);
    for (lua_pushnil(L); has_only_prefixes && lua_next(L, top); lua_pop(L, 1)) {
        has_only_prefixes = lua_type(L, -2) == LUA_TSTRING && text_starts_with(to_text(L, -2), "xmlns:");
    }
    lua_settop(L, top);
    return has_only_prefixes;
}

static void write_other_member(JsonOutput *output, const Type *type, const Shape *shape, Text key) {
    Codec *codec = output->codec;
    bool is_table = lua_istable(codec->L, -1);
    if (is_table && text_is(key, "_any")) {
        json_write_nodes(output);
    } else if (is_table && text_is(key, "_attrs")) {
        json_write_attributes(output);
    } else if (text_is(key, "_value") && type->simple) {
        json_write_text(output, json_text_type(codec, type));
    } else if (text_is(key, "_value") && type->kind != TYPE_COMPLEX) {
        json_write_value(output, type);
    } else if (codec->level == codec->first_level + 1 && json_is_attachment(output->layout, key)) {
        json_write_value(output, codec_builtin(codec, VOCABULARY_XSD, "base64Binary"));
    } else {
        json_write_value(output, type_of_other_key(output, shape, key));
    }
}

// Leaves out the items.
static void write_other_members(JsonOutput *output, const Type *type, const Shape *shape) {
    Codec *codec = output->codec;
    lua_State *L = codec->L;
    int object = lua_gettop(L);
    int count = table_push_sorted_keys(codec, object);
    for (int i = 1; i <= count; i++, lua_settop(L, object + 1)) {
        if (compat_rawgeti(L, object + 1, i) != LUA_TSTRING) {
            continue;
        }
        Text key = to_text(L, -1);
        if (text_is(key, "_type") || (shape && field_of_key(codec, shape))) {
            continue;
        }
        lua_rawget(L, object);
        if (!text_is(key, "_attrs") || !are_stray_prefixes(L, shape)) {
            output_begin_member(output, key);
            write_other_member(output, type, shape, key);
            output_end_step(output);
        }
    }
    lua_settop(L, object);
}

// `_type`, the fields in the schema's order, and then the rest by name.
static void write_object(JsonOutput *output, const Type *type) {
    Codec *codec = output->codec;
    lua_State *L = codec->L;
    const Shape *shape = type->kind == TYPE_COMPLEX ? codec_shape(codec, type) : NULL;
    Keys keys = survey_keys(codec, shape);
    if (!keys.are_strings) {
        json_write_map(output, NULL, codec->schema->any_type, true);
        return;
    }
    output_open(output, '{');
    if (keys.has_others) {
        json_write_if_given(output, "_type");
    }
    for (uint32_t i = 0; shape && i < shape->count; i++) {
        const Field *field = &shape->fields[i];
        if (keys.has_field[i]) {
            lua_rawgeti(L, codec->keys, field->key_ref);
            bool is_list = compat_rawget(L, -2) == LUA_TTABLE && field->repeats && is_list_or_empty(L);
            output_begin_member(output, symbol_text(field->key));
            (is_list ? write_items : json_write_value)(output, field->type);
            output_end_step(output);
        }
    }
    if (keys.has_others) {
        write_other_members(output, type, shape);
    }
    output_close(output, '}');
}

// Whether a list has keys beside its items and its `_type`, as the plain form gives it for what the WSDL lacks.
static bool has_extras(lua_State *L) {
    int list = lua_gettop(L);
    bool found = false;
    for (lua_pushnil(L); !found && lua_next(L, list); lua_pop(L, 1)) {
        found = lua_type(L, -2) == LUA_TSTRING && !text_is(to_text(L, -2), "_type");
    }
    lua_settop(L, list);
    return found;
}

// A list with extras is an object, which has the items under their field's key, or `_items` if there is no field.
static void write_list(JsonOutput *output, const Type *type, const Field *field, const Type *item) {
    Codec *codec = output->codec;
    if (!has_extras(codec->L)) {
        write_items(output, item);
        return;
    }
    output_open(output, '{');
    json_write_if_given(output, "_type");
    output_check(output, json_write_key(&output->writer, field ? symbol_text(field->key) : text_of("_items")) &&
                             json_write_opening(&output->writer, '['));
    for (int i = 1; output_begin_item(output, i); i++, output_end_step(output)) {
        json_write_value(output, item);
    }
    output_check(output, json_write_closing(&output->writer, ']'));
    write_other_members(output, type, NULL);
    output_close(output, '}');
}

// The type that the table's `_type` names; `declared` if that is unknown; NULL if it has none.
static const Type *labelled_type(Codec *codec, const Type *declared) {
    lua_State *L = codec->L;
    bool has_label = table_get(L, lua_gettop(L), "_type") == LUA_TSTRING;
    const Type *named = has_label ? json_named_type(codec, to_text(L, -1)) : NULL;
    lua_pop(L, 1);
    return has_label && !named ? declared : named;
}

// Whether the table at `at` is a list of a dictionary's entries, as that has them where it can't be a table.
static bool lists_entries(lua_State *L, int at, Collection collection) {
    int top = lua_gettop(L);
    int kind = lua_istable(L, at) ? compat_rawgeti(L, at, 1) : LUA_TNIL;
    bool has_entry = kind == LUA_TTABLE && table_has(L, top + 1, collection.key->key->text);
    lua_settop(L, top);
    return has_entry;
}

static bool is_dictionary(lua_State *L, Collection collection) {
    int table = lua_gettop(L);
    table_get(L, table, collection.item->key->text);
    bool has_entries = lists_entries(L, table, collection) || lists_entries(L, table + 1, collection);
    lua_pop(L, 1);
    return !has_entries;
}

// A wrapper may be given as its list, and a dictionary as a table; the plain form has them so.
static bool write_collection(JsonOutput *output, const Type *type) {
    Codec *codec = output->codec;
    lua_State *L = codec->L;
    Collection collection = collection_of(codec, type);
    bool is_plain = codec->settings.plain && codec->level > codec->first_level;
    if (collection.key && is_plain && is_dictionary(L, collection)) {
        json_write_map(output, collection.key->type->simple, collection.value->type, true);
    } else if (collection.item &&
               (has_first_item(L) || (is_plain && !table_has(L, lua_gettop(L), collection.item->key->text)))) {
        write_list(output, type, collection.item, collection.item->type);
    } else if (collection.item && is_plain && table_key_count(L, lua_gettop(L)) == 1) {
        // The exact form, as a sample has it.
        bool holds_list = table_get(L, lua_gettop(L), collection.item->key->text) == LUA_TTABLE && is_list_or_empty(L);
        if (holds_list) {
            write_items(output, collection.item->type);
        }
        lua_pop(L, 1);
        return holds_list;
    } else {
        return false;
    }
    return true;
}

// Each member is a list of rows, but for `_before`, which has such lists in its turn. A row's keys are all data.
static void write_dataset(JsonOutput *output) {
    Codec *codec = output->codec;
    lua_State *L = codec->L;
    int set = lua_gettop(L);
    output_open(output, '{');
    int count = table_push_sorted_keys(codec, set);
    for (int i = 1; i <= count; i++, output_end_step(output)) {
        if (compat_rawgeti(L, set + 1, i) != LUA_TSTRING) {
            codec_fail(codec, "a DataSet's tables must have names");
        }
        Text key = to_text(L, -1);
        bool is_table = compat_rawget(L, set) == LUA_TTABLE;
        output_begin_member(output, key);
        if (is_table && text_is(key, "_before")) {
            write_dataset(output);
        } else if (is_table && is_list_or_empty(L)) {
            write_items(output, codec_builtin(codec, VOCABULARY_APACHE, "Map"));
        } else {
            json_write_value(output, codec->schema->any_type);
        }
    }
    lua_pop(L, 1);
    output_close(output, '}');
}

static void write_marked(JsonOutput *output, const Type *declared, TableMark mark) {
    Codec *codec = output->codec;
    Collection collection = collection_of(codec, declared);
    if (mark == MARKED_DATASET) {
        write_dataset(output);
    } else if (collection.key) {
        json_write_map(output, collection.key->type->simple, collection.value->type, true);
    } else {
        json_write_map(output, NULL, codec->schema->any_type, declared->kind == TYPE_MAP);
    }
}

static void write_table(JsonOutput *output, const Type *declared) {
    Codec *codec = output->codec;
    lua_State *L = codec->L;
    int table = lua_gettop(L);
    TableMark mark = table_mark(L, table);
    if (mark == MARKED_MAP || mark == MARKED_DATASET) {
        write_marked(output, declared, mark);
        return;
    }
    const Type *named = declared->kind == TYPE_MAP ? NULL : labelled_type(codec, declared);
    const Type *type = named ? named : declared;
    if (named && type->kind != TYPE_COMPLEX && declared->kind != TYPE_ANY && table_has(L, table, "_value") &&
        table_key_count(L, table) == 2) {
        // A field keeps one form in JSON, whichever kind of its type was sent.
        if (table_get(L, table, "_value") == LUA_TTABLE && table_has(L, table + 1, "_type")) {
            codec_fail(codec, "its _value has a _type of its own");
        }
        json_write_value(output, declared);
        lua_pop(L, 1);
    } else if (type->kind == TYPE_MAP && !named) {
        json_write_map(output, NULL, codec->schema->any_type, true);
    } else if (type->kind == TYPE_ARRAY && (has_first_item(L) || !table_has(L, table, "_value"))) {
        write_items(output, type->item ? type->item : codec->schema->any_type);
    } else if (type->kind == TYPE_COMPLEX && codec_shape(codec, type)->only && write_collection(output, type)) {
        return;
    } else if (type->simple && (type->kind == TYPE_SIMPLE || codec_shape(codec, type)->bare) && is_list_or_empty(L)) {
        json_write_text(output, json_text_type(codec, type));
    } else if (has_first_item(L) && table_has(L, table, "tag") && table_has(L, table, "attr")) {
        json_write_node(output);
    } else if (has_first_item(L)) {
        // In an array of several dimensions, a row is a list where an item is declared.
        write_list(output, type, NULL, type);
    } else {
        write_object(output, type);
    }
}

void json_write_value(JsonOutput *output, const Type *declared) {
    Codec *codec = output->codec;
    if (lua_istable(codec->L, -1)) {
        codec_need_stack(codec, 0);
        write_table(output, declared);
    } else if (declared->kind == TYPE_COMPLEX && declared->simple && !codec_shape(codec, declared)->bare &&
               !lua_isuserdata(codec->L, -1)) {
        output_check(output,
                     json_write_opening(&output->writer, '{') && json_write_key(&output->writer, text_of("_value")));
        json_write_scalar(output, json_text_type(codec, declared));
        output_check(output, json_write_closing(&output->writer, '}'));
    } else {
        json_write_scalar(output, json_text_type(codec, declared));
    }
}

void json_write_decoded(JsonOutput *output) {
    Codec *codec = output->codec;
    lua_rawgeti(codec->L, -1, 1);
    Text text = to_text(codec->L, -1);
    lua_pop(codec->L, 1);
    // The object is opened again: its own members are written as if they were one.
    output_check(output,
                 json_write_opening(&output->writer, '{') &&
                     (text.length <= 2 || json_write_literal(&output->writer, (Text){text.data + 1, text.length - 2})));
    write_other_members(output, codec->schema->any_type, NULL);
    output_check(output, json_write_closing(&output->writer, '}'));
}
