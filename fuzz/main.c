// libFuzzer's entry points, which hand each input to fuzz/harness.lua. The library's C modules are linked in.
#include <lauxlib.h>
#include <lualib.h>
#include <sanitizer/allocator_interface.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "readers.h"

int luaopen_wsdl_core(lua_State *L);
int luaopen_wsdl_xmlsec(lua_State *L);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);

// Stack indexes.
enum {
    HARNESS = 1,
    MUTATOR
};

// libFuzzer counts what this section holds as coverage, which lets it find its way through the Lua code too.
__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t lua_steps[1 << 15];

// Marks the step from the last line to this one. Asking for the file would double the cost, so files share numbers.
static void trace_line(lua_State *L, lua_Debug *line) {
    static unsigned last;
    (void)L;
    lua_steps[(last * 509 + (unsigned)line->currentline) % sizeof lua_steps] = 1;
    last = (unsigned)line->currentline;
}

static int stop_tracing(lua_State *L) {
    lua_sethook(L, NULL, 0, 0);
    return 0;
}

// In bytes, of all that malloc has given out: to Lua, to the core and to its libraries.
static long long held, most_held;

static void count_malloc(const volatile void *block, size_t size) {
    (void)block;
    held += (long long)size;
    most_held = held > most_held ? held : most_held;
}

static void count_free(const volatile void *block) {
    const void *own = (const void *)block;
    held -= __sanitizer_get_ownership(own) ? (long long)__sanitizer_get_allocated_size(own) : 0;
}

// peak_memory(function, argument) gives how far memory rose during the call, and the function's result.
static int peak_memory(lua_State *L) {
    long long before = most_held = held;
    lua_call(L, 1, 1);
    lua_pushinteger(L, most_held - before);
    lua_insert(L, -2);
    return 2;
}

// A Lua string ends in a NUL that would hide a read past its end, so the reader is given a copy without one.
static int read_bare_bytes(lua_State *L, void (*reader)(Text)) {
    size_t size = 0;
    const char *input = luaL_checklstring(L, 1, &size);
    char *copy = malloc(size);
    if (copy) {
        reader((Text){memcpy(copy, input, size), size});
    }
    free(copy);
    return 0;
}

static int read_json(lua_State *L) {
    return read_bare_bytes(L, fuzz_json);
}

static int read_mime(lua_State *L) {
    return read_bare_bytes(L, fuzz_mime);
}

static int open_readers(lua_State *L) {
    static const luaL_Reg readers[] = {
        {"json", read_json}, {"mime", read_mime}, {"peak_memory", peak_memory}, {NULL, NULL}};
    luaL_newlib(L, readers);
    return 1;
}

static void must(lua_State *L, int status) {
    if (status != LUA_OK) {
        (void)fprintf(stderr, "%s\n", luaL_tolstring(L, -1, NULL));
        abort();
    }
}

static lua_State *state(void) {
    static lua_State *L;
    if (!L) {
        __sanitizer_install_malloc_and_free_hooks(count_malloc, count_free);
        L = luaL_newstate();
        luaL_openlibs(L);
        luaL_requiref(L, "wsdl.core", luaopen_wsdl_core, 0);
        luaL_requiref(L, "wsdl.xmlsec", luaopen_wsdl_xmlsec, 0);
        luaL_requiref(L, "fuzz.readers", open_readers, 0);
        lua_settop(L, 0);
        must(L, luaL_dostring(L, "return require('fuzz.harness'), (require('fuzz.mutate'))"));
    }
    lua_settop(L, MUTATOR);
    return L;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    lua_State *L = state();
    lua_pushvalue(L, HARNESS);
    lua_pushlstring(L, (const char *)data, size);
    lua_pushcfunction(L, stop_tracing);
    lua_sethook(L, trace_line, LUA_MASKLINE, 0);
    must(L, lua_pcall(L, 2, 0, 0));
    return stop_tracing(L);
}

// Every other change is libFuzzer's own.
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed) {
    if (seed % 2 == 0) {
        lua_State *L = state();
        lua_pushvalue(L, MUTATOR);
        lua_pushlstring(L, (const char *)data, size);
        lua_pushinteger(L, seed);
        must(L, lua_pcall(L, 2, 1, 0));
        size_t length = 0;
        const char *changed = lua_tolstring(L, -1, &length);
        if (changed && length > 0 && length <= most) {
            memcpy(data, changed, length);
            return length;
        }
    }
    return LLVMFuzzerMutate(data, size, most);
}
