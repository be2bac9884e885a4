// How things look in Lua: names, and the values that no plain one can stand for, such as wsdl.null and wsdl.xml.
#ifndef WSDL_CODEC_VALUES_H
#define WSDL_CODEC_VALUES_H

#include "base/symbol.h"
#include "compat/compat.h"
#include "files/file.h"

#define CDATA_CLASS "wsdl.cdata"
#define RAW_CLASS "wsdl.xml"
#define FILE_CLASS "wsdl.file"

// The userdata of the first two classes.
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

// The file that a value is, or NULL.
const File *test_file(lua_State *L, int at);

// For messages: "a string", "a table", "wsdl.null" and so on.
const char *value_kind(lua_State *L, int at);

// Each sets a field of the table on top of the stack. NULL and false set nothing.
void set_string(lua_State *L, const char *key, const char *value);
void set_symbol(lua_State *L, const char *key, const Symbol *value);
void set_flag(lua_State *L, const char *key, bool value);

// Pushes "{namespace}local", or "local" if there is no namespace.
void push_qname(lua_State *L, QName name);

#endif
