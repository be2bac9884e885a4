#include "codec/values.h"

const char omit_mark = 0;

Text literal_text(lua_State *L, int at, const char *class_name) {
    const Literal *literal = lua_type(L, at) == LUA_TUSERDATA ? luaL_testudata(L, at, class_name) : NULL;
    return literal ? (Text){literal->bytes, literal->length} : (Text){NULL, 0};
}

const File *test_file(lua_State *L, int at) {
    const File *file = lua_type(L, at) == LUA_TUSERDATA ? luaL_testudata(L, at, FILE_CLASS) : NULL;
    return file && file->path ? file : NULL;
}

const char *value_kind(lua_State *L, int at) {
    switch (lua_type(L, at)) {
    case LUA_TNIL:
        return "nil";
    case LUA_TBOOLEAN:
        return "a boolean";
    case LUA_TNUMBER:
        return "a number";
    case LUA_TSTRING:
        return "a string";
    case LUA_TTABLE:
        return "a table";
    case LUA_TFUNCTION:
        return "a function";
    case LUA_TTHREAD:
        return "a coroutine";
    case LUA_TLIGHTUSERDATA:
        return is_null(L, at) ? "wsdl.null" : lua_touserdata(L, at) == &omit_mark ? "wsdl.omit" : "a userdata";
    case LUA_TUSERDATA:
        return luaL_testudata(L, at, CDATA_CLASS) ? CDATA_CLASS
               : luaL_testudata(L, at, RAW_CLASS) ? RAW_CLASS
               : test_file(L, at)                 ? FILE_CLASS
                                                  : "a userdata";
    default:
        return "a cdata";
    }
}

void set_string(lua_State *L, const char *key, const char *value) {
    if (value) {
        lua_pushstring(L, value);
        lua_setfield(L, -2, key);
    }
}

void set_symbol(lua_State *L, const char *key, const Symbol *value) {
    set_string(L, key, value ? value->text : NULL);
}

void set_flag(lua_State *L, const char *key, bool value) {
    if (value) {
        lua_pushboolean(L, true);
        lua_setfield(L, -2, key);
    }
}

void push_qname(lua_State *L, QName name) {
    lua_pushfstring(L, QNAME_FORMAT, QNAME_PARTS(name));
}
