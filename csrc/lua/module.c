// The entry point of wsdl.core, which is private to the Lua modules of this library.
#include "lua/codec/codec.h"
#include "lua/http/http.h"
#include "lua/model/load.h"
#include "lua/simple.h"
#include "lua/support.h"

// Each adds its functions to the table on top of the stack.
void describe_open(lua_State *L);
void digest_open(lua_State *L);
void json_open(lua_State *L);
void mime_open(lua_State *L);

// core.distance(a, b): the number of edits between two names.
static int distance(lua_State *L) {
    lua_pushnumber(L, (lua_Number)text_distance(check_text(L, 1), check_text(L, 2)));
    return 1;
}

__attribute__((visibility("default"))) int luaopen_wsdl_core(lua_State *L);

int luaopen_wsdl_core(lua_State *L) {
    void (*const parts[])(lua_State *) = {model_open, codec_open, describe_open, digest_open, http_open,
                                          json_open,  load_open,  mime_open,     simple_open};
    lua_newtable(L);
    lua_pushlightuserdata(L, NULL);
    lua_setfield(L, -2, "null");
    lua_pushcfunction(L, distance);
    lua_setfield(L, -2, "distance");
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        parts[i](L);
    }
    return 1;
}
