// The entry point of wsdl.core, which is private to the Lua modules of this library.
#include "lua/module.h"

#include "lua/support.h"

// core.distance(a, b): the number of edits between two names.
static int distance(lua_State *L) {
    lua_pushnumber(L, (lua_Number)text_distance(check_text(L, 1), check_text(L, 2)));
    return 1;
}

// core.is_near(a, b): whether one name is likely a slip for the other.
static int is_near(lua_State *L) {
    lua_pushboolean(L, text_is_near(check_text(L, 1), check_text(L, 2)));
    return 1;
}

__attribute__((visibility("default"))) int luaopen_wsdl_core(lua_State *L);

int luaopen_wsdl_core(lua_State *L) {
    void (*const parts[])(lua_State *) = {model_open, digest_open, mime_open,      files_open, codec_open,
                                          epoch_open, json_open,   json_part_open, http_open,  load_open};
    lua_newtable(L);
    lua_pushlightuserdata(L, NULL);
    lua_setfield(L, -2, "null");
    static const luaL_Reg functions[] = {{"distance", distance}, {"is_near", is_near}, {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        parts[i](L);
    }
    return 1;
}
