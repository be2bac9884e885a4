// From the Lua value of a type to JSON. Each function writes the value on top of the stack, and leaves it there.
#include <math.h>

#include "codec/json.h"
#include "codec/marked.h"
#include "codec/table.h"
#include "codec/values.h"
#include "schema/simple/binary.h"
#include "schema/simple/number.h"

// What one entry of a table counts for, in bytes, each time that a shared table is written again.
enum {
    ENTRY_COST = 64
};

// The values in JsonOutput's `states`.
static const char is_inside, is_left;

static void check(JsonOutput *output, bool is_written) {
    if (!is_written) {
        failure_raise_recorded(output->codec.failure);
    }
}

static void spend(JsonOutput *output, size_t cost) {
    output->allowance -= (int64_t)cost;
    if (output->allowance < 0) {
        failure_raise(
            output->codec.failure, FAILURE_LIMIT,
            "shared values multiply when they are written out, far beyond the message or past limits.message");
    }
}

// Notes the state of the table or userdata on top of the stack, and gives the one that it had, or NULL.
static const char *exchange_state(JsonOutput *output, const char *state) {
    Codec *codec = &output->codec;
    const void *address = lua_topointer(codec->L, -1);
    const char *earlier = map_get(&output->states, NULL, address);
    failure_check(codec->failure, map_put(&output->states, &codec->work->arena, NULL, address, state));
    return earlier;
}

static void open_container(JsonOutput *output, char bracket) {
    Codec *codec = &output->codec;
    lua_State *L = codec->L;
    const char *state = exchange_state(output, &is_inside);
    if (state == &is_inside) {
        codec_fail(codec, "the value holds itself, which JSON can't express");
    }
    if ((size_t)(codec->level - codec->first_level) > output->most_steps) {
        failure_raise(codec->failure, FAILURE_LIMIT, "the value is nested too deeply (limits.depth)");
    }
    codec_need_stack(codec, 0);
    if (state == &is_left) {
        for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
            spend(output, ENTRY_COST);
        }
    }
    check(output, json_write_opening(&output->writer, bracket));
}

static void close_container(JsonOutput *output, char bracket) {
    exchange_state(output, &is_left);
    check(output, json_write_closing(&output->writer, bracket));
}

// Starts a member, whose value has been pushed. `key` ends in NUL.
static void begin_member(JsonOutput *output, Text key) {
    codec_enter(&output->codec, key.data, 0);
    check(output, json_write_key(&output->writer, key));
}

// Ends a member or an item, and pops its value.
static void end_step(JsonOutput *output) {
    codec_leave(&output->codec);
    lua_pop(output->codec.L, 1);
}

// Pushes an item of the list on top of the stack and enters it; or gives false.
static bool begin_item(JsonOutput *output, int index) {
    if (compat_rawgeti(output->codec.L, -1, index) == LUA_TNIL) {
        lua_pop(output->codec.L, 1);
        return false;
    }
    codec_enter(&output->codec, NULL, (size_t)index);
    return true;
}

// Whether a Lua number goes into a string, because its type's values may not fit a JSON reader's numbers.
static bool number_is_quoted(lua_State *L, const Simple *type) {
    double number = lua_tonumber(L, -1);
    JsonForm form = type ? json_form(type) : FORM_LIST;
    if (form == FORM_UNION && (json_union_member(type, FORM_WIDE) || json_union_member(type, FORM_DECIMAL)) &&
        !json_union_member(type, FORM_DOUBLE)) {
        return !json_union_member(type, FORM_INTEGER) || fabs(number) > INT32_MAX;
    }
    if (form == FORM_LIST || form == FORM_UNION) {
        return compat_is_integer(L, -1) && (number > UINT32_MAX || number < INT32_MIN);
    }
    return form != FORM_INTEGER && form != FORM_DOUBLE;
}

static Text number_text(lua_State *L, char *room) {
    return (Text){room, compat_is_integer(L, -1) ? integer_write(lua_tointeger(L, -1), room)
                                                 : double_write(lua_tonumber(L, -1), room)};
}

static void write_number(JsonOutput *output, const Simple *type) {
    lua_State *L = output->codec.L;
    char room[NUMBER_ROOM];
    double number = lua_tonumber(L, -1);
    bool is_quoted = !isfinite(number) || number_is_quoted(L, type);
    Text text = is_quoted && isfinite(number) && !compat_is_integer(L, -1) ? (Text){room, decimal_write(number, room)}
                                                                           : number_text(L, room);
    check(output, (is_quoted ? json_write_string : json_write_literal)(&output->writer, text));
}

static void write_string(JsonOutput *output, const Simple *type, Text text) {
    JsonForm form = type ? json_form(type) : FORM_STRING;
    bool is_binary = form == FORM_BINARY || (form == FORM_UNION && json_union_is_binary(type));
    spend(output, text.length);
    check(output, (is_binary ? json_write_base64 : json_write_string)(&output->writer, text));
}

static void write_userdata(JsonOutput *output) {
    lua_State *L = output->codec.L;
    Text ready = literal_text(L, -1, JSON_TEXT_CLASS);
    if (is_null(L, -1)) {
        check(output, json_write_literal(&output->writer, text_of("null")));
    } else if (ready.data) {
        spend(output, exchange_state(output, &is_left) ? ready.length : 0);
        check(output, json_write_literal(&output->writer, ready));
    } else if (literal_text(L, -1, CDATA_CLASS).data) {
        write_string(output, NULL, literal_text(L, -1, CDATA_CLASS));
    } else {
        codec_fail(&output->codec, "%s has no form in JSON", value_kind(L, -1));
    }
}

// Any value but a table. `type` is NULL where none is declared.
static void write_scalar(JsonOutput *output, const Simple *type) {
    lua_State *L = output->codec.L;
    switch (lua_type(L, -1)) {
    case LUA_TSTRING:
        write_string(output, type, to_text(L, -1));
        break;
    case LUA_TNUMBER:
        write_number(output, type);
        break;
    case LUA_TBOOLEAN:
        check(output, json_write_literal(&output->writer, text_of(lua_toboolean(L, -1) ? "true" : "false")));
        break;
    default:
        write_userdata(output);
    }
}

static bool has_first_item(lua_State *L) {
    bool has_item = compat_rawgeti(L, -1, 1) != LUA_TNIL;
    lua_pop(L, 1);
    return has_item;
}

static bool is_list_or_empty(lua_State *L) {
    return has_first_item(L) || !table_has_keys(L, lua_gettop(L));
}

// The value of an element's or attribute's text, which may be a list.
static void write_text(JsonOutput *output, const Simple *type) {
    lua_State *L = output->codec.L;
    if (!lua_istable(L, -1)) {
        write_scalar(output, type);
        return;
    }
    if (!is_list_or_empty(L)) {
        json_write_value(output, output->codec.schema->any_type);
        return;
    }
    const Simple *list = json_form(type) == FORM_UNION ? json_union_member(type, FORM_LIST) : type;
    open_container(output, '[');
    for (int i = 1; begin_item(output, i); i++, end_step(output)) {
        write_text(output, list && list->item ? list->item : type);
    }
    close_container(output, ']');
}

static void write_items(JsonOutput *output, const Type *item) {
    open_container(output, '[');
    for (int i = 1; begin_item(output, i); i++, end_step(output)) {
        json_write_value(output, item);
    }
    close_container(output, ']');
}

static Text in_base64(Codec *codec, Text bytes) {
    Buffer *room = &codec->work->text;
    failure_check(codec->failure, buffer_reserve(room, base64_length(bytes.length)));
    base64_write(bytes, room->data);
    return (Text){room->data, base64_length(bytes.length)};
}

// Pushes a table of the same values by the names that JSON gives their keys.
static void push_by_name(JsonOutput *output, const Simple *key_type) {
    Codec *codec = &output->codec;
    lua_State *L = codec->L;
    int map = lua_gettop(L);
    lua_newtable(L);
    for (lua_pushnil(L); lua_next(L, map); lua_pop(L, 1)) {
        char room[NUMBER_ROOM];
        lua_pushvalue(L, -2);
        int kind = lua_type(L, -1);
        if (kind != LUA_TSTRING && kind != LUA_TNUMBER && kind != LUA_TBOOLEAN) {
            codec_fail(codec, "a key of the map is neither a string nor a number, which JSON can't express");
        }
        Text name = kind == LUA_TSTRING   ? to_text(L, -1)
                    : kind == LUA_TNUMBER ? number_text(L, room)
                                          : text_of(lua_toboolean(L, -1) ? "true" : "false");
        if (kind == LUA_TSTRING && key_type && json_form(key_type) == FORM_BINARY) {
            name = in_base64(codec, name);
        }
        push_text(L, name);
        lua_pushvalue(L, -1);
        if (compat_rawget(L, map + 1) != LUA_TNIL) {
            codec_fail(codec, "two keys of the map are both \"%.*s\" in JSON", TEXT_EXCERPT(name));
        }
        lua_pop(L, 1);
        lua_pushvalue(L, -3);
        lua_rawset(L, map + 1);
        lua_pop(L, 1);
    }
}

// An object whose keys are data, in the order of their names.
static void write_map(JsonOutput *output, const Simple *key_type, const Type *value_type) {
    lua_State *L = output->codec.L;
    open_container(output, '{');
    push_by_name(output, key_type);
    int by_name = lua_gettop(L);
    int count = table_push_sorted_keys(&output->codec, by_name);
    for (int i = 1; i <= count; i++, end_step(output)) {
        lua_rawgeti(L, by_name + 1, i);
        Text key = to_text(L, -1);
        lua_rawget(L, by_name);
        begin_member(output, key);
        json_write_value(output, value_type);
    }
    lua_pop(L, 2);
    close_container(output, '}');
}

static void write_if_given(JsonOutput *output, const char *key) {
    if (table_get(output->codec.L, lua_gettop(output->codec.L), key) != LUA_TNIL) {
        check(output, json_write_key(&output->writer, text_of(key)));
        json_write_value(output, output->codec.schema->any_type);
    }
    lua_pop(output->codec.L, 1);
}

static void write_node(JsonOutput *output);

// The items of the table on top of the stack, as an array of nodes and strings.
static void write_children(JsonOutput *output) {
    check(output, json_write_opening(&output->writer, '['));
    for (int i = 1; begin_item(output, i); i++, end_step(output)) {
        if (lua_istable(output->codec.L, -1)) {
            write_node(output);
        } else {
            write_scalar(output, NULL);
        }
    }
    check(output, json_write_closing(&output->writer, ']'));
}

// The attributes that have names, since LuaExpat's nodes also list those by position.
static void write_attributes(JsonOutput *output) {
    Codec *codec = &output->codec;
    lua_State *L = codec->L;
    int attributes = lua_gettop(L);
    check(output, json_write_opening(&output->writer, '{'));
    int count =
        lua_istable(L, attributes) && table_has_keys(L, attributes) ? table_push_sorted_keys(codec, attributes) : 0;
    for (int i = 1; i <= count; i++, lua_pop(L, 1)) {
        if (compat_rawgeti(L, attributes + 1, i) == LUA_TSTRING) {
            check(output, json_write_key(&output->writer, to_text(L, -1)));
            lua_rawget(L, attributes);
            write_scalar(output, codec_builtin(codec, VOCABULARY_XSD, "string")->simple);
        }
    }
    lua_settop(L, attributes);
    check(output, json_write_closing(&output->writer, '}'));
}

static void write_node(JsonOutput *output) {
    lua_State *L = output->codec.L;
    open_container(output, '{');
    write_if_given(output, "tag");
    write_if_given(output, "ns");
    check(output, json_write_key(&output->writer, text_of("attr")));
    table_get(L, lua_gettop(L), "attr");
    write_attributes(output);
    lua_pop(L, 1);
    check(output, json_write_key(&output->writer, text_of("children")));
    write_children(output);
    close_container(output, '}');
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

static void write_other_member(JsonOutput *output, const Type *type, Text key) {
    Codec *codec = &output->codec;
    bool is_table = lua_istable(codec->L, -1);
    if (is_table && text_is(key, "_any")) {
        write_children(output);
    } else if (is_table && text_is(key, "_attrs")) {
        write_attributes(output);
    } else if (text_is(key, "_value") && type->simple) {
        write_text(output, json_text_type(codec, type));
    } else if (text_is(key, "_value") && type->kind != TYPE_COMPLEX) {
        json_write_value(output, type);
    } else if (codec->level == codec->first_level + 1 && json_is_attachment(output->layout, key)) {
        json_write_value(output, codec_builtin(codec, VOCABULARY_XSD, "base64Binary"));
    } else {
        json_write_value(output, codec->schema->any_type);
    }
}

static void write_other_members(JsonOutput *output, const Type *type, const Shape *shape) {
    Codec *codec = &output->codec;
    lua_State *L = codec->L;
    int object = lua_gettop(L);
    int count = table_push_sorted_keys(codec, object);
    for (int i = 1; i <= count; i++, lua_settop(L, object + 1)) {
        lua_rawgeti(L, object + 1, i);
        Text key = to_text(L, -1);
        if (!text_is(key, "_type") && !(shape && field_of_key(codec, shape))) {
            lua_rawget(L, object);
            begin_member(output, key);
            write_other_member(output, type, key);
            end_step(output);
        }
    }
    lua_settop(L, object);
}

// `_type`, the fields in the schema's order, and then the rest by name.
static void write_object(JsonOutput *output, const Type *type) {
    Codec *codec = &output->codec;
    lua_State *L = codec->L;
    const Shape *shape = type->kind == TYPE_COMPLEX ? codec_shape(codec, type) : NULL;
    Keys keys = survey_keys(codec, shape);
    if (!keys.are_strings) {
        write_map(output, NULL, codec->schema->any_type);
        return;
    }
    open_container(output, '{');
    if (keys.has_others) {
        write_if_given(output, "_type");
    }
    for (uint32_t i = 0; shape && i < shape->count; i++) {
        const Field *field = &shape->fields[i];
        if (keys.has_field[i]) {
            lua_rawgeti(L, codec->keys, field->key_ref);
            bool is_list = compat_rawget(L, -2) == LUA_TTABLE && field->repeats && is_list_or_empty(L);
            begin_member(output, symbol_text(field->key));
            (is_list ? write_items : json_write_value)(output, field->type);
            end_step(output);
        }
    }
    if (keys.has_others) {
        write_other_members(output, type, shape);
    }
    close_container(output, '}');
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
    bool has_entry = lua_istable(L, at) && compat_rawgeti(L, at, 1) == LUA_TTABLE &&
                     table_has(L, top + 1, collection.key->key->text);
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
    Codec *codec = &output->codec;
    lua_State *L = codec->L;
    Collection collection = collection_of(codec, type);
    bool is_plain = codec->settings.plain && codec->level > codec->first_level;
    if (collection.key && is_plain && is_dictionary(L, collection)) {
        write_map(output, collection.key->type->simple, collection.value->type);
    } else if (collection.item && (is_plain ? is_list_or_empty(L) : has_first_item(L))) {
        write_items(output, collection.item->type);
    } else {
        return false;
    }
    return true;
}

static void write_marked(JsonOutput *output, const Type *declared, TableMark mark) {
    Codec *codec = &output->codec;
    Collection collection = collection_of(codec, declared);
    if (mark == MARKED_DATASET) {
        write_map(output, NULL, codec_builtin(codec, VOCABULARY_ENCODING_11, "Array"));
    } else if (collection.key) {
        write_map(output, collection.key->type->simple, collection.value->type);
    } else {
        write_map(output, NULL, codec->schema->any_type);
    }
}

static void write_table(JsonOutput *output, const Type *declared) {
    Codec *codec = &output->codec;
    lua_State *L = codec->L;
    int table = lua_gettop(L);
    TableMark mark = table_mark(L, table);
    if (mark == MARKED_MAP || mark == MARKED_DATASET) {
        write_marked(output, declared, mark);
        return;
    }
    const Type *named = declared->kind == TYPE_MAP ? NULL : labelled_type(codec, declared);
    const Type *type = named ? named : declared;
    if (named && type->kind != TYPE_COMPLEX && declared->kind != TYPE_ANY && table_has(L, table, "_value")) {
        // A field keeps one form in JSON, whichever kind of its type was sent.
        if (table_get(L, table, "_value") == LUA_TTABLE && table_has(L, table + 1, "_type")) {
            codec_fail(codec, "its _value has a _type of its own");
        }
        json_write_value(output, declared);
        lua_pop(L, 1);
    } else if (type->kind == TYPE_MAP && !named) {
        write_map(output, NULL, codec->schema->any_type);
    } else if (type->kind == TYPE_ARRAY && (has_first_item(L) || !table_has(L, table, "_value"))) {
        write_items(output, type->item ? type->item : codec->schema->any_type);
    } else if (type->kind == TYPE_COMPLEX && codec_shape(codec, type)->only && write_collection(output, type)) {
        return;
    } else if (type->simple && (type->kind == TYPE_SIMPLE || codec_shape(codec, type)->bare) && is_list_or_empty(L)) {
        write_text(output, json_text_type(codec, type));
    } else if (has_first_item(L)) {
        // In an array of several dimensions, a row is a list where an item is declared.
        write_items(output, type);
    } else {
        write_object(output, type);
    }
}

void json_write_value(JsonOutput *output, const Type *declared) {
    Codec *codec = &output->codec;
    if (lua_istable(codec->L, -1)) {
        codec_need_stack(codec, 0);
        write_table(output, declared);
    } else if (declared->kind == TYPE_COMPLEX && declared->simple && !codec_shape(codec, declared)->bare &&
               !lua_isuserdata(codec->L, -1)) {
        check(output, json_write_opening(&output->writer, '{') && json_write_key(&output->writer, text_of("_value")));
        write_scalar(output, json_text_type(codec, declared));
        check(output, json_write_closing(&output->writer, '}'));
    } else {
        write_scalar(output, json_text_type(codec, declared));
    }
}
