// The entry point of wsdl.curl, which is private to the Lua modules of this library. It is a module of its own so that
// a program that never needs libcurl neither pays for loading it nor fails where it can't be loaded.
#include "curl/module.h"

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

__attribute__((visibility("default"))) int luaopen_wsdl_curl(lua_State *L);

int luaopen_wsdl_curl(lua_State *L) {
    lua_newtable(L);
    http_transfer_class_open(L);
    http_mail_open(L);
    return 1;
}
