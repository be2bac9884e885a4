// A Watcher as a userdata. Where there is none, core.http_watcher is nil.
#include "http/watcher.h"

#include "lua/http/http.h"

#ifdef __linux__

#define WATCHER "wsdl.watcher"

static Watcher *check_watcher(lua_State *L) {
    Watcher *watcher = luaL_checkudata(L, 1, WATCHER);
    if (!watcher->is_open) {
        luaL_error(L, "the watcher is closed");
    }
    return watcher;
}

// core.http_watcher(): a watcher and the path to connect to, or nothing.
static int new_watcher(lua_State *L) {
    Watcher *watcher = push_object(L, WATCHER, sizeof *watcher);
    if (!watcher_open(watcher)) {
        watcher_close(watcher);
        return 0;
    }
    lua_pushstring(L, watcher->path);
    return 2;
}

static int start(lua_State *L) {
    Watcher *watcher = check_watcher(L);
    lua_pushboolean(L, watcher->has_thread || watcher_start(watcher));
    return 1;
}

// watcher:watch(ticket, descriptor, events, ...): whether all those sockets are now watched.
static int watch(lua_State *L) {
    const Watcher *watcher = check_watcher(L);
    uint32_t ticket = (uint32_t)luaL_checkinteger(L, 2);
    bool ok = true;
    for (int at = 3; ok && at <= lua_gettop(L); at += 2) {
        struct pollfd socket = {.fd = (int)luaL_checkinteger(L, at), .events = (short)luaL_checkinteger(L, at + 1)};
        ok = watcher_watch(watcher, &socket, ticket);
    }
    lua_pushboolean(L, ok);
    return 1;
}

// watcher:ring(ticket): whether it was written.
static int ring(lua_State *L) {
    lua_pushboolean(L, watcher_ring(check_watcher(L), (uint32_t)luaL_checkinteger(L, 2)));
    return 1;
}

static int close_watcher(lua_State *L) {
    watcher_close(luaL_checkudata(L, 1, WATCHER));
    return 0;
}

#endif

void http_watcher_open(lua_State *L) {
#ifdef __linux__
    static const luaL_Reg methods[] = {
        {"start", start}, {"watch", watch}, {"ring", ring}, {"close", close_watcher}, {NULL, NULL},
    };
    define_class(L, WATCHER, methods, close_watcher);
    lua_pushcfunction(L, new_watcher);
    lua_setfield(L, -2, "http_watcher");
#else
    (void)L;
#endif
}
