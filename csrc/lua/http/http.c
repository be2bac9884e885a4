// Clocks and other small things that the transports need from C.
#include "lua/http/http.h"

#include <poll.h>

#include "compat/interrupt.h"
#include "http/clock.h"
#include "http/limits.h"

#if LUA_VERSION_NUM < 503
// LuaJIT has it, and Lua 5.1 and 5.2 don't. Which of them loads this module is known only then.
// NOLINTNEXTLINE(readability-redundant-declaration)
__attribute__((weak)) int lua_isyieldable(lua_State *L);
#define HAS_ISYIELDABLE (lua_isyieldable != NULL)
#else
#define HAS_ISYIELDABLE true
#endif

// core.http_now(): monotonic seconds.
static int now(lua_State *L) {
    lua_pushnumber(L, http_now());
    return 1;
}

// core.http_sleep(seconds): blocks for that long, or until a signal comes.
static int sleep_for(lua_State *L) {
    lua_Number seconds = luaL_checknumber(L, 1);
    poll(NULL, 0, seconds > 0 ? (int)http_milliseconds(seconds) : 0);
    return 0;
}

// core.is_interrupt(raised): whether an error is the interpreter's for Ctrl-C.
static int is_interrupt_error(lua_State *L) {
    lua_pushboolean(L, is_interrupt(L, 1));
    return 1;
}

// core.can_yield(): coroutine.isyieldable, which nginx hides. It is left out where Lua has no such function.
static int can_yield(lua_State *L) {
    lua_pushboolean(L, lua_isyieldable(L));
    return 1;
}

void http_open(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"http_now", now},
        {"http_sleep", sleep_for},
        {"is_interrupt", is_interrupt_error},
        {NULL, NULL},
    };
    luaL_setfuncs(L, functions, 0);
    if (HAS_ISYIELDABLE) {
        lua_pushcfunction(L, can_yield);
        lua_setfield(L, -2, "can_yield");
    }
    lua_pushinteger(L, HTTP_LONGEST_HEAD);
    lua_setfield(L, -2, "http_longest_head");
    http_headers_open(L);
    http_inflate_open(L);
    http_spool_open(L);
    http_watcher_open(L);
}
