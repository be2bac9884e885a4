// Clocks and other small things that the transports need from C.
#include "lua/http/http.h"

#if LUA_VERSION_NUM < 503
// LuaJIT has it, and Lua 5.1 and 5.2 don't. Which of them loads this module is known only then.
// NOLINTNEXTLINE(readability-redundant-declaration)
__attribute__((weak)) int lua_isyieldable(lua_State *L);
#define HAS_ISYIELDABLE (lua_isyieldable != NULL)
#else
#define HAS_ISYIELDABLE true
#endif

int push_http_failure(lua_State *L, const char *cause) {
    lua_pushnil(L);
    lua_pushstring(L, cause);
    return 2;
}

static Text bytes_setting(lua_State *L, int index, const char *name) {
    lua_pushstring(L, name);
    Text bytes = compat_rawget(L, index) == LUA_TSTRING ? to_text(L, -1) : (Text){NULL, 0};
    lua_pop(L, 1);
    return bytes;
}

static const char *string_setting(lua_State *L, int index, const char *name) {
    Text text = bytes_setting(L, index, name);
    if (text.data && memchr(text.data, '\0', text.length)) {
        luaL_error(L, "wsdl: option %s holds a NUL byte", name);
    }
    return text.data;
}

HttpSettings check_http_settings(lua_State *L, int index) {
    luaL_checktype(L, index, LUA_TTABLE);
    lua_getfield(L, index, "verify");
    HttpSettings settings = {.verify = lua_toboolean(L, -1)};
    lua_pop(L, 1);
    settings.cert = bytes_setting(L, index, "cert");
    settings.key = bytes_setting(L, index, "key");
    settings.proxy = string_setting(L, index, "proxy");
    settings.scheme = string_setting(L, index, "scheme");
    settings.user = string_setting(L, index, "user");
    settings.password = string_setting(L, index, "password");
    settings.ca_file = string_setting(L, index, "ca_file");
    settings.cert_file = string_setting(L, index, "cert_file");
    settings.key_file = string_setting(L, index, "key_file");
    settings.key_password = string_setting(L, index, "key_password");
    settings.ciphers = string_setting(L, index, "ciphers");
    return settings;
}

// core.http_now(): monotonic seconds.
static int now(lua_State *L) {
    lua_pushnumber(L, http_now());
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
    http_mail_open(L);
    http_spool_open(L);
    http_transfer_class_open(L);
    http_watcher_open(L);
}
