// core.piece(): a buffer that libcurl's transfer fills in place of making a string. `#` and tostring work on it.
#include "files/source.h"
#include "lua/files/files.h"

Text check_piece(lua_State *L, int index) {
    return lua_type(L, index) == LUA_TUSERDATA ? buffer_text(luaL_checkudata(L, index, PIECE_CLASS))
                                               : check_text(L, index);
}

static int new_piece(lua_State *L) {
    push_object(L, PIECE_CLASS, sizeof(Buffer));
    return 1;
}

static int get_length(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)check_piece(L, 1).length);
    return 1;
}

static int to_string(lua_State *L) {
    push_text(L, check_piece(L, 1));
    return 1;
}

static int empty(lua_State *L) {
    buffer_free(luaL_checkudata(L, 1, PIECE_CLASS));
    return 0;
}

void piece_open(lua_State *L) {
    static const luaL_Reg methods[] = {{"free", empty}, {NULL, NULL}};
    static const luaL_Reg metamethods[] = {{"__len", get_length}, {"__tostring", to_string}, {NULL, NULL}};
    define_class(L, PIECE_CLASS, methods, empty);
    luaL_getmetatable(L, PIECE_CLASS);
    luaL_setfuncs(L, metamethods, 0);
    lua_pop(L, 1);
    lua_pushcfunction(L, new_piece);
    lua_setfield(L, -2, "piece");
}
