// The Lua values that stand for what no plain value can: wsdl.null, wsdl.omit, wsdl.cdata and wsdl.xml.
#ifndef WSDL_CODEC_VALUES_H
#define WSDL_CODEC_VALUES_H

#include "lua/compat.h"

#define CDATA_CLASS "wsdl.cdata"
#define RAW_CLASS "wsdl.xml"

// The userdata of either class.
typedef struct Literal {
    size_t length;
    char bytes[];
} Literal;

// wsdl.omit is its address.
extern const char omit_mark;

static inline void push_null(lua_State *L) {
    lua_pushlightuserdata(L, NULL);
}

static inline bool is_null(lua_State *L, int at) {
    return lua_type(L, at) == LUA_TLIGHTUSERDATA && !lua_touserdata(L, at);
}

// The text of a value of that class; `data` is NULL for any other value.
Text literal_text(lua_State *L, int at, const char *class_name);

// For messages: "a string", "a table", "wsdl.null" and so on.
const char *value_kind(lua_State *L, int at);

#endif
