// core.json_part: one value of a JSON text, byte for byte, without building the rest.
#include "lua/module.h"
#include "lua/support.h"

// The position after the string whose opening quote is at `at`.
static size_t skip_string(Text json, size_t at) {
    for (at++; at < json.length && json.data[at] != '"'; at++) {
        at += json.data[at] == '\\';
    }
    return at < json.length ? at + 1 : json.length;
}

// The position of the comma or bracket that follows the value at `at`, or the end of the text.
static size_t skip_value(Text json, size_t at) {
    for (size_t depth = 0; at < json.length;) {
        char mark = json.data[at];
        bool closes = mark == '}' || mark == ']';
        if (depth == 0 && (closes || mark == ',')) {
            break;
        }
        depth = depth + (mark == '{' || mark == '[') - closes;
        at = mark == '"' ? skip_string(json, at) : at + 1;
    }
    return at;
}

// Where the member that the step on top of the stack names starts, in the container at `at`; or 0.
static size_t find_member(lua_State *L, Text json, size_t at) {
    const bool is_key = lua_type(L, -1) == LUA_TSTRING;
    const Text key = is_key ? to_text(L, -1) : text_of("");
    if (at + 1 >= json.length || json.data[at] != (is_key ? '{' : '[') || json.data[at + 1] == ']') {
        return 0;
    }
    lua_Integer position = 0;
    do {
        Text rest = text_after(json, ++at);
        if (is_key ? rest.length > key.length && memcmp(rest.data, key.data, key.length) == 0
                   : ++position == lua_tointeger(L, -1)) {
            return at + key.length;
        }
        at = skip_value(json, at);
    } while (at < json.length && json.data[at] == ',');
    return 0;
}

// core.json_part(text, steps) gives the value's text, or nil if it is absent. The text is JSON as this library writes
// it without indents. A step is a position from 1, or a key as it is written there, with its quotes and colon.
static int json_part(lua_State *L) {
    const Text json = check_text(L, 1);
    luaL_checktype(L, 2, LUA_TTABLE);
    size_t at = 0;
    for (int step = 1; compat_rawgeti(L, 2, step) != LUA_TNIL; step++, lua_pop(L, 1)) {
        at = find_member(L, json, at);
        if (at == 0) {
            lua_pushnil(L);
            return 1;
        }
    }
    lua_pushlstring(L, json.data + at, skip_value(json, at) - at);
    return 1;
}

void json_part_open(lua_State *L) {
    lua_pushcfunction(L, json_part);
    lua_setfield(L, -2, "json_part");
}
