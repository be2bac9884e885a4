#include "codec/marked.h"

// The registry holds each mark's metatable under its address here. The metatable holds the mark under the first.
static const char addresses[MARKED_END];

static void push_address(lua_State *L, TableMark mark) {
    lua_pushlightuserdata(L, (void *)&addresses[mark]);
}

void mark_table(lua_State *L, int at, TableMark mark) {
    at = compat_absindex(L, at);
    push_address(L, mark);
    if (compat_rawget(L, LUA_REGISTRYINDEX) != LUA_TTABLE) {
        lua_pop(L, 1);
        lua_createtable(L, 0, 1);
        push_address(L, MARKED_NOT);
        lua_pushinteger(L, mark);
        lua_rawset(L, -3);
        push_address(L, mark);
        lua_pushvalue(L, -2);
        lua_rawset(L, LUA_REGISTRYINDEX);
    }
    lua_setmetatable(L, at);
}

TableMark table_mark(lua_State *L, int at) {
    if (!lua_istable(L, at) || !lua_getmetatable(L, at)) {
        return MARKED_NOT;
    }
    push_address(L, MARKED_NOT);
    lua_rawget(L, -2);
    lua_Integer mark = lua_tointeger(L, -1);
    lua_pop(L, 2);
    return mark > MARKED_NOT && mark < MARKED_END ? (TableMark)mark : MARKED_NOT;
}
