// The differences between Lua 5.1 to 5.4 and LuaJIT, in one place. Include this in place of Lua's own headers.
#ifndef WSDL_COMPAT_COMPAT_H
#define WSDL_COMPAT_COMPAT_H

#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/text.h"

// The largest whole number below which a double holds every integer.
#define EXACT_IN_DOUBLE (INT64_C(1) << 53)

#if LUA_VERSION_NUM >= 503

#define compat_rawlen lua_rawlen
#define compat_rawget lua_rawget
#define compat_rawgeti lua_rawgeti
#define compat_getfield lua_getfield
#define compat_absindex lua_absindex

// A userdata's one table. Unless it was set, what `get` pushes is of no use.
#define compat_get_table_of lua_getuservalue
#define compat_set_table_of lua_setuservalue

// False, with nothing pushed, if this Lua has no number that holds the value exactly.
static inline bool compat_push_integer(lua_State *L, int64_t value) {
    lua_pushinteger(L, value);
    return true;
}

// Whether the number at `index` is of Lua's integer subtype.
#define compat_is_integer lua_isinteger

// Whether the number at `index` is an integer that has lost no digit. If so, sets `value`.
static inline bool compat_to_integer(lua_State *L, int index, int64_t *value) {
    int64_t whole = lua_tointeger(L, index);
    *value = whole;
    return (whole != 0 && whole > -EXACT_IN_DOUBLE && whole < EXACT_IN_DOUBLE) || lua_isinteger(L, index);
}

#else

#if LUA_VERSION_NUM == 502
#define compat_rawlen lua_rawlen
#define compat_get_table_of lua_getuservalue
#define compat_set_table_of lua_setuservalue
#else
#define compat_rawlen lua_objlen
#define compat_get_table_of lua_getfenv
#define compat_set_table_of lua_setfenv
#endif

#define compat_is_integer(L, index) false

// The type of LuaJIT's FFI values, which lua.h does not name.
#define COMPAT_TCDATA 10

// These give the type of what they pushed.
static inline int compat_rawget(lua_State *L, int index) {
    lua_rawget(L, index);
    return lua_type(L, -1);
}

static inline int compat_rawgeti(lua_State *L, int index, int key) {
    lua_rawgeti(L, index, key);
    return lua_type(L, -1);
}

static inline int compat_getfield(lua_State *L, int index, const char *key) {
    lua_getfield(L, index, key);
    return lua_type(L, -1);
}

static inline int compat_absindex(lua_State *L, int index) {
    return index > 0 || index <= LUA_REGISTRYINDEX ? index : lua_gettop(L) + index + 1;
}

static inline bool compat_push_integer(lua_State *L, int64_t value) {
    if (value > EXACT_IN_DOUBLE || value < -EXACT_IN_DOUBLE) {
        return false;
    }
    lua_pushnumber(L, (lua_Number)value);
    return true;
}

static inline bool compat_to_integer(lua_State *L, int index, int64_t *value) {
    lua_Number number = lua_tonumber(L, index);
    *value = number <= (lua_Number)EXACT_IN_DOUBLE && number >= (lua_Number)-EXACT_IN_DOUBLE ? (int64_t)number : 0;
    return (lua_Number)*value == number;
}

#endif

// Lua 5.1 and LuaJIT share one tree of rocks, so a module built with the headers of either must load in both. It
// therefore brings its own copy of what LuaJIT took from 5.2.
#if LUA_VERSION_NUM == 501

static inline void compat_setfuncs(lua_State *L, const luaL_Reg *functions, int upvalues) {
    luaL_checkstack(L, upvalues + 1, "too many upvalues");
    for (; functions->name; functions++) {
        for (int i = 0; i < upvalues; i++) {
            lua_pushvalue(L, -upvalues);
        }
        lua_pushcclosure(L, functions->func, upvalues);
        lua_setfield(L, -(upvalues + 2), functions->name);
    }
    lua_pop(L, upvalues);
}

static inline void *compat_testudata(lua_State *L, int index, const char *name) {
    if (lua_type(L, index) != LUA_TUSERDATA || !lua_getmetatable(L, index)) {
        return NULL;
    }
    luaL_getmetatable(L, name);
    bool is_of_type = lua_rawequal(L, -1, -2);
    lua_pop(L, 2);
    return is_of_type ? lua_touserdata(L, index) : NULL;
}

static inline void compat_setmetatable(lua_State *L, const char *name) {
    luaL_getmetatable(L, name);
    lua_setmetatable(L, -2);
}

#define luaL_setfuncs compat_setfuncs
#define luaL_testudata compat_testudata
#define luaL_setmetatable compat_setmetatable

#endif

static inline void push_text(lua_State *L, Text text) {
    lua_pushlstring(L, text.length > 0 ? text.data : "", text.length);
}

// The value at `index` must be a string.
static inline Text to_text(lua_State *L, int index) {
    Text text;
    text.data = lua_tolstring(L, index, &text.length);
    return text;
}

static inline Text check_text(lua_State *L, int index) {
    Text text;
    text.data = luaL_checklstring(L, index, &text.length);
    return text;
}

#endif
