// A Lua module that makes allocations fail: Lua's own, and those that wsdl.core asks of libc. It must also be
// preloaded, to stand in front of malloc. libxml2's are left alone, since 2.9 doesn't survive every failure.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <lauxlib.h>
#include <stdbool.h>
#include <string.h>

void *__libc_realloc(void *, size_t);
__attribute__((weak)) void *__interceptor_realloc(void *, size_t);

static long allowed = -1; // allocations until one fails; negative while none is to
static bool lasts, has_failed;
static lua_Alloc lua_allocator;

static bool fails(void) {
    if (allowed < 0 || (allowed > 0 && allowed--)) {
        return false;
    }
    allowed = lasts ? 0 : -1;
    return has_failed = true;
}

static void *reallocate(void *block, size_t size, const void *caller) {
    Dl_info place;
    if (allowed >= 0 && dladdr(caller, &place) && strstr(place.dli_fname, "wsdl/core.so") && fails()) {
        return NULL;
    }
    return (__interceptor_realloc ? __interceptor_realloc : __libc_realloc)(block, size);
}

void *malloc(size_t size) {
    return reallocate(NULL, size, __builtin_return_address(0));
}

void *realloc(void *block, size_t size) {
    return reallocate(block, size, __builtin_return_address(0));
}

void *calloc(size_t count, size_t size) {
    void *block = reallocate(NULL, count * size, __builtin_return_address(0));
    return block ? memset(block, 0, count * size) : NULL;
}

static void *allocate_for_lua(void *context, void *block, size_t old_size, size_t size) {
    return size > (block ? old_size : 0) && fails() ? NULL : lua_allocator(context, block, old_size, size);
}

// failing(count, lasts, work) lets `count` allocations pass, and fails the next, or with `lasts` all the rest.
// Gives whether it came to that, and then what pcall(work) gives.
static int run(lua_State *L) {
    void *context = NULL;
    lua_settop(L, 3);
    lua_allocator = lua_getallocf(L, &context);
    lua_setallocf(L, allocate_for_lua, context);
    lasts = lua_toboolean(L, 2);
    has_failed = false;
    allowed = (long)lua_tointeger(L, 1);
    int status = lua_pcall(L, 0, 2, 0);
    allowed = -1;
    lua_setallocf(L, lua_allocator, context);
    lua_pushboolean(L, has_failed);
    lua_replace(L, 1);
    lua_pushboolean(L, status == 0);
    lua_replace(L, 2);
    return lua_gettop(L);
}

int luaopen_failing(lua_State *L) {
    lua_pushcfunction(L, run);
    return 1;
}
