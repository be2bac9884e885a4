#include "codec/table.h"

#include <stdlib.h>

#include "codec/values.h"

bool table_has_keys(lua_State *L, int at) {
    lua_pushnil(L);
    bool found = lua_next(L, at);
    lua_pop(L, found ? 2 : 0);
    return found;
}

size_t table_key_count(lua_State *L, int at) {
    size_t count = 0;
    for (lua_pushnil(L); lua_next(L, at); lua_pop(L, 1)) {
        count++;
    }
    return count;
}

int table_get(lua_State *L, int at, const char *key) {
    lua_pushstring(L, key);
    return compat_rawget(L, at);
}

bool table_has(lua_State *L, int at, const char *key) {
    bool found = table_get(L, at, key) != LUA_TNIL;
    lua_pop(L, 1);
    return found;
}

int table_push_pair(lua_State *L, int at, int keys, int place) {
    int kind = compat_rawgeti(L, keys, place);
    lua_pushvalue(L, -1);
    lua_rawget(L, at);
    return kind;
}

bool table_is_list(lua_State *L, int at) {
    return compat_rawlen(L, at) > 0 || !table_has_keys(L, at);
}

static _Noreturn void fail_for_stray_key(Codec *codec, int at, size_t length) {
    lua_State *L = codec->L;
    for (lua_pushnil(L); lua_next(L, at); lua_pop(L, 1)) {
        if (lua_type(L, -2) == LUA_TSTRING && !text_is(to_text(L, -2), "_type")) {
            codec_fail(codec, "the list also has the key \"%.*s\", which would be lost", TEXT_EXCERPT(to_text(L, -2)));
        }
    }
    size_t gap = 1;
    for (; gap <= length && compat_rawgeti(L, at, (int)gap) != LUA_TNIL; gap++) {
        lua_pop(L, 1);
    }
    codec_fail(codec, "the list has a gap at [%zu], or a key that is no position; wsdl.null stands for a nil item",
               gap);
}

// A table that only its metatable gives items must not pass for an empty list.
static void refuse_proxy(Codec *codec, int at) {
    lua_State *L = codec->L;
    if (lua_getmetatable(L, at)) {
        lua_pushinteger(L, 1);
        lua_gettable(L, at);
        if (!lua_isnil(L, -1)) {
            codec_fail(codec, "the list's items come from its metatable; give a plain list");
        }
        lua_pop(L, 2);
    }
}

bool table_list_length(Codec *codec, int at, size_t *length) {
    lua_State *L = codec->L;
    *length = compat_rawlen(L, at);
    size_t positions = 0;
    size_t others = 0;
    for (lua_pushnil(L); lua_next(L, at); lua_settop(L, -2)) {
        *(lua_type(L, -2) == LUA_TNUMBER ? &positions : &others) += 1;
    }
    if (positions == 0 && others == 0) {
        refuse_proxy(codec, at);
    }
    bool has_stray_key = others > 1 || (others == 1 && positions > 0 && !table_has(L, at, "_type"));
    if (positions > 0 && (positions != *length || has_stray_key)) {
        fail_for_stray_key(codec, at, *length);
    }
    return positions > 0 || others == 0;
}

typedef struct SortedKey {
    int type;
    bool is_integer;
    lua_Integer integer; // which `number` may have rounded
    lua_Number number;   // 0 or 1 for a boolean
    Text text;           // anchored by the table
} SortedKey;

static int compare_keys(const void *left, const void *right) {
    const SortedKey *a = left;
    const SortedKey *b = right;
    if (a->type != b->type) {
        return a->type - b->type;
    }
    if (a->type == LUA_TSTRING) {
        return text_compare(a->text, b->text);
    }
    int order = (a->number > b->number) - (a->number < b->number);
    return order != 0 ? order : (a->integer > b->integer) - (a->integer < b->integer);
}

// Reads the key on top of the stack.
static SortedKey read_key(Codec *codec) {
    lua_State *L = codec->L;
    SortedKey key = {.type = lua_type(L, -1)};
    if (key.type == LUA_TSTRING) {
        key.text = to_text(L, -1);
    } else if (key.type == LUA_TNUMBER) {
        key.is_integer = compat_is_integer(L, -1);
        key.integer = key.is_integer ? lua_tointeger(L, -1) : 0;
        key.number = lua_tonumber(L, -1);
    } else if (key.type == LUA_TBOOLEAN) {
        key.number = lua_toboolean(L, -1);
    } else if (!is_null(L, -1)) {
        codec_fail(codec, "%s can't be a key", value_kind(L, -1));
    }
    return key;
}

static void push_key(lua_State *L, const SortedKey *key) {
    if (key->type == LUA_TSTRING) {
        push_text(L, key->text);
    } else if (key->is_integer) {
        lua_pushinteger(L, key->integer);
    } else if (key->type == LUA_TNUMBER) {
        lua_pushnumber(L, key->number);
    } else if (key->type == LUA_TBOOLEAN) {
        lua_pushboolean(L, key->number != 0);
    } else {
        push_null(L);
    }
}

int table_push_sorted_keys(Codec *codec, int at) {
    lua_State *L = codec->L;
    codec_need_stack(codec, 2);
    Buffer *keys = &codec->work->words;
    keys->length = 0;
    for (lua_pushnil(L); lua_next(L, at);) {
        lua_pop(L, 1);
        SortedKey key = read_key(codec);
        *(SortedKey *)failure_need(codec->failure, buffer_extend(keys, sizeof key)) = key;
    }
    int count = (int)BUFFER_COUNT(*keys, SortedKey);
    if (count > 1) {
        qsort(keys->data, (size_t)count, sizeof(SortedKey), compare_keys);
    }
    lua_createtable(L, count, 0);
    for (int i = 0; i < count; i++) {
        push_key(L, BUFFER_ITEMS(*keys, SortedKey) + i);
        lua_rawseti(L, -2, i + 1);
    }
    return count;
}

int table_push_keys_in_order(Codec *codec, int at) {
    lua_State *L = codec->L;
    codec_need_stack(codec, 2);
    if (table_get(L, at, "_order") == LUA_TNIL) {
        lua_pop(L, 1);
        return table_push_sorted_keys(codec, at);
    }
    int order = lua_gettop(L);
    size_t length = 0;
    codec_enter(codec, "_order", 0);
    if (!lua_istable(L, order) || !table_list_length(codec, order, &length)) {
        codec_fail(codec, "expected a list of keys");
    }
    lua_newtable(L);
    int listed = order + 1;
    for (size_t i = 1; i <= length; i++, lua_settop(L, listed)) {
        codec->level->index = i;
        table_push_pair(L, at, order, (int)i);
        lua_pushvalue(L, -2);
        if (compat_rawget(L, listed) != LUA_TNIL || lua_isnil(L, -2)) {
            codec_fail(codec, "it names no key that has a value left; mend _order, or leave it out");
        }
        lua_pop(L, 1);
        lua_rawset(L, listed);
    }
    codec->level->index = 0;
    for (lua_pushnil(L); lua_next(L, at); lua_settop(L, listed + 1)) {
        bool is_reserved = lua_type(L, -2) == LUA_TSTRING && is_reserved_key(to_text(L, -2));
        lua_pushvalue(L, -2);
        if (compat_rawget(L, listed) == LUA_TNIL && !is_reserved) {
            codec_fail(codec, "it lacks a key of the table; mend _order, or leave it out");
        }
    }
    codec_leave(codec);
    lua_settop(L, order);
    return (int)length;
}

void nearest_offer(Nearest *nearest, const Symbol *name) {
    Suggestion suggestion = {nearest->wanted, {nearest->best ? nearest->best->text : NULL, 0}, nearest->distance};
    if (suggestion_offer(&suggestion, symbol_text(name))) {
        nearest->best = name;
        nearest->distance = suggestion.distance;
    }
    listing_add(&nearest->offered, ", ", "", symbol_text(name));
}

void nearest_fail(Codec *codec, Nearest *nearest, const char *problem) {
    if (nearest->best) {
        codec_fail(codec, "%s \"%.*s\"; did you mean \"%s\"?", problem, TEXT_EXCERPT(nearest->wanted),
                   nearest->best->text);
    }
    const char *offered = listing_finish(&nearest->offered);
    codec_fail(codec, "%s \"%.*s\"; %s%s", problem, TEXT_EXCERPT(nearest->wanted),
               offered[0] ? "it may be " : "there are none to give", offered);
}
