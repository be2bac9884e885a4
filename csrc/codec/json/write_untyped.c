// To JSON from the tables whose keys no schema gives: maps, nodes and attributes.
#include "codec/json/write.h"
#include "codec/table.h"
#include "codec/values.h"
#include "schema/simple/binary.h"
#include "schema/simple/number.h"

static Text in_base64(Codec *codec, Text bytes) {
    Buffer *room = &codec->work->text;
    failure_check(codec->failure, buffer_reserve(room, base64_length(bytes.length)));
    base64_write(bytes, room->data);
    return (Text){room->data, base64_length(bytes.length)};
}

bool json_key_needs_escape(lua_State *L, bool is_alone) {
    Text key = lua_type(L, -1) == LUA_TSTRING ? to_text(L, -1) : text_of("");
    bool is_escaped = text_starts_with(key, KEY_ESCAPE);
    key = without_key_escapes(key);
    return text_is(key, "_type") || (text_is(key, "_value") && (is_escaped || is_alone));
}

Text json_key_text(Codec *codec, const Simple *type, bool escape, char *room) {
    lua_State *L = codec->L;
    Buffer *escaped = &codec->work->text;
    switch (lua_type(L, -1)) {
    case LUA_TSTRING:
        if (type && json_form(type) == FORM_BINARY) {
            return in_base64(codec, to_text(L, -1));
        }
        if (!escape) {
            return to_text(L, -1);
        }
        escaped->length = 0;
        failure_check(codec->failure, buffer_add(escaped, text_of(KEY_ESCAPE)) && buffer_add(escaped, to_text(L, -1)));
        return buffer_text(escaped);
    case LUA_TNUMBER:
        return json_number_text(L, room);
    case LUA_TBOOLEAN:
        return text_of(lua_toboolean(L, -1) ? "true" : "false");
    default:
        codec_fail(codec, "a key of the map is neither a string nor a number, which JSON can't express");
    }
}

// Pushes a table of the same values by the names that JSON gives their keys.
static void push_by_name(JsonOutput *output, const Simple *key_type, bool is_expected) {
    Codec *codec = output->codec;
    lua_State *L = codec->L;
    int map = lua_gettop(L);
    bool is_alone = table_key_count(L, map) == 1;
    lua_newtable(L);
    for (lua_pushnil(L); lua_next(L, map); lua_pop(L, 1)) {
        char room[NUMBER_ROOM];
        lua_pushvalue(L, -2);
        bool escapes = !is_expected && json_key_needs_escape(L, is_alone);
        if (escapes) {
            lua_pushliteral(L, MAP_LABEL);
            lua_setfield(L, map + 1, "_type");
        }
        Text name = json_key_text(codec, key_type, escapes, room);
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

void json_write_map(JsonOutput *output, const Simple *key_type, const Type *value_type, bool is_expected) {
    lua_State *L = output->codec->L;
    output_open(output, '{');
    push_by_name(output, key_type, is_expected);
    int by_name = lua_gettop(L);
    int count = table_push_sorted_keys(output->codec, by_name);
    for (int i = 1; i <= count; i++, output_end_step(output)) {
        lua_rawgeti(L, by_name + 1, i);
        Text key = to_text(L, -1);
        lua_rawget(L, by_name);
        output_begin_member(output, key);
        json_write_value(output, value_type);
    }
    lua_pop(L, 2);
    output_close(output, '}');
}

void json_write_if_given(JsonOutput *output, const char *key) {
    if (table_get(output->codec->L, lua_gettop(output->codec->L), key) != LUA_TNIL) {
        output_check(output, json_write_key(&output->writer, text_of(key)));
        json_write_scalar(output, NULL);
    }
    lua_pop(output->codec->L, 1);
}

void json_write_nodes(JsonOutput *output) {
    output_check(output, json_write_opening(&output->writer, '['));
    for (int i = 1; output_begin_item(output, i); i++, output_end_step(output)) {
        if (lua_istable(output->codec->L, -1)) {
            json_write_node(output);
        } else {
            json_write_scalar(output, NULL);
        }
    }
    output_check(output, json_write_closing(&output->writer, ']'));
}

// The attributes that have names, since LuaExpat's nodes also list those by position.
void json_write_attributes(JsonOutput *output) {
    Codec *codec = output->codec;
    lua_State *L = codec->L;
    int attributes = lua_gettop(L);
    output_check(output, json_write_opening(&output->writer, '{'));
    int count =
        lua_istable(L, attributes) && table_has_keys(L, attributes) ? table_push_sorted_keys(codec, attributes) : 0;
    for (int i = 1; i <= count; i++, lua_pop(L, 1)) {
        if (compat_rawgeti(L, attributes + 1, i) == LUA_TSTRING) {
            output_check(output, json_write_key(&output->writer, to_text(L, -1)));
            lua_rawget(L, attributes);
            json_write_scalar(output, codec_builtin(codec, VOCABULARY_XSD, "string")->simple);
        }
    }
    lua_settop(L, attributes);
    output_check(output, json_write_closing(&output->writer, '}'));
}

void json_write_node(JsonOutput *output) {
    lua_State *L = output->codec->L;
    output_open(output, '{');
    json_write_if_given(output, "tag");
    json_write_if_given(output, "ns");
    output_check(output, json_write_key(&output->writer, text_of("attr")));
    table_get(L, lua_gettop(L), "attr");
    json_write_attributes(output);
    lua_pop(L, 1);
    output_check(output, json_write_key(&output->writer, text_of("children")));
    json_write_nodes(output);
    output_close(output, '}');
}
