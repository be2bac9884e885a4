// A Lua module with two questions for glibc's allocator.
#include <lua.h>
#include <malloc.h>

static int in_use(lua_State *L) {
    struct mallinfo2 heap = mallinfo2();
    lua_pushnumber(L, (lua_Number)(heap.uordblks + heap.hblkhd));
    return 1;
}

static int trim(lua_State *L) {
    malloc_trim(0);
    return 0;
}

int luaopen_heap(lua_State *L) {
    lua_newtable(L);
    lua_pushcfunction(L, in_use);
    lua_setfield(L, -2, "in_use");
    lua_pushcfunction(L, trim);
    lua_setfield(L, -2, "trim");
    return 1;
}
