// A Lua module that makes allocations fail: Lua's own with those that wsdl.core asks of libc, or those of libxml2, or
// those of libcurl. It must also be preloaded, to stand in front of malloc, and be required before wsdl.
#define _GNU_SOURCE
#include <curl/curl.h>
#include <dlfcn.h>
#include <errno.h>
#include <lauxlib.h>
#include <libxml/xmlmemory.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

void *__libc_realloc(void *, size_t);
__attribute__((weak)) void *__interceptor_realloc(void *, size_t);

typedef enum Owner {
    OURS,
    LIBXML2,
    LIBCURL
} Owner;

static long allowed = -1; // allocations until one fails; negative while none is to
static Owner victim;
static bool lasts, has_failed;
static lua_Alloc lua_allocator;

static bool fails(Owner owner) {
    if (owner != victim || allowed < 0 || (allowed > 0 && allowed--)) {
        return false;
    }
    allowed = lasts ? 0 : -1;
    errno = ENOMEM;
    return has_failed = true;
}

static void *really_reallocate(void *block, size_t size) {
    return (__interceptor_realloc ? __interceptor_realloc : __libc_realloc)(block, size);
}

static void *reallocate(void *block, size_t size, const void *caller) {
    Dl_info place;
    bool is_cores = victim == OURS && allowed >= 0 && dladdr(caller, &place) &&
                    (strstr(place.dli_fname, "wsdl/core.so") || strstr(place.dli_fname, "wsdl/curl.so"));
    return is_cores && fails(OURS) ? NULL : really_reallocate(block, size);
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

#define DEFINE_ALLOCATORS(library, owner)                                                                              \
    static void *library##_realloc(void *block, size_t size) {                                                         \
        return fails(owner) ? NULL : really_reallocate(block, size);                                                   \
    }                                                                                                                  \
    static void *library##_malloc(size_t size) {                                                                       \
        return library##_realloc(NULL, size);                                                                          \
    }                                                                                                                  \
    static char *library##_strdup(const char *text) {                                                                  \
        return fails(owner) ? NULL : strdup(text);                                                                     \
    }

DEFINE_ALLOCATORS(libxml2, LIBXML2)
DEFINE_ALLOCATORS(libcurl, LIBCURL)

static void *libcurl_calloc(size_t count, size_t size) {
    return fails(LIBCURL) ? NULL : calloc(count, size);
}

static void *allocate_for_lua(void *context, void *block, size_t old_size, size_t size) {
    return size > (block ? old_size : 0) && fails(OURS) ? NULL : lua_allocator(context, block, old_size, size);
}

// failing(count, lasts, work, owner) lets `count` of the owner's allocations pass, and fails the next, or with `lasts`
// all the rest. Gives whether it came to that, and then what pcall(work) gives.
static int run(lua_State *L) {
    void *context = NULL;
    victim = (Owner)luaL_checkoption(L, 4, NULL, (const char *const[]){"ours", "libxml2", "libcurl", NULL});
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
    xmlMemSetup(free, libxml2_malloc, libxml2_realloc, libxml2_strdup);
    curl_global_init_mem(CURL_GLOBAL_DEFAULT, libcurl_malloc, free, libcurl_realloc, libcurl_strdup, libcurl_calloc);
    lua_pushcfunction(L, run);
    return 1;
}
