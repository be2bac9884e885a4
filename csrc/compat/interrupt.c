#include "compat/interrupt.h"

#include <string.h>

// What follows a leading "chunk:line: ", or NULL if there is none.
static const char *after_position(const char *message) {
    const char *chunk_end = text_starts_with(text_of(message), "[string \"") ? strstr(message, "\"]") : message;
    const char *colon = chunk_end ? strchr(chunk_end, ':') : NULL;
    size_t digits = colon ? strspn(colon + 1, "0123456789") : 0;
    return digits > 0 && strncmp(colon + 1 + digits, ": ", 2) == 0 ? colon + 1 + digits + 2 : NULL;
}

static bool is_in_nginx(lua_State *L) {
    lua_getfield(L, LUA_REGISTRYINDEX, "_LOADED");
    bool found = false;
    if (lua_istable(L, -1)) {
        found = compat_getfield(L, -1, "ngx") != LUA_TNIL;
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return found;
}

bool is_interrupt(lua_State *L, int index) {
    const char *message = lua_type(L, index) == LUA_TSTRING ? lua_tostring(L, index) : NULL;
    // `error` and coroutine.wrap each put a position before the message.
    while (message && strcmp(message, "interrupted!") != 0) {
        message = after_position(message);
    }
    return message && !is_in_nginx(L);
}
