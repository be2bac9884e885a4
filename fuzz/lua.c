// libFuzzer's target for whichever module of fuzz/targets/ the variable WSDL_TARGET names. wsdl.core is linked in.
#include <lauxlib.h>
#include <lualib.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int luaopen_wsdl_core(lua_State *L);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);

// Stack indexes.
enum {
    TARGET = 2,
    MUTATOR
};

static void must(lua_State *L, int status) {
    if (status != LUA_OK) {
        (void)fprintf(stderr, "%s\n", luaL_tolstring(L, -1, NULL));
        abort();
    }
}

static lua_State *state(void) {
    static lua_State *L;
    if (!L) {
        L = luaL_newstate();
        luaL_openlibs(L);
        luaL_requiref(L, "wsdl.core", luaopen_wsdl_core, 0);
        must(L,
             luaL_dostring(L, "return require('fuzz.targets.' .. os.getenv('WSDL_TARGET')), (require('fuzz.mutate'))"));
    }
    lua_settop(L, MUTATOR);
    return L;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    lua_State *L = state();
    lua_pushvalue(L, TARGET);
    lua_pushlstring(L, (const char *)data, size);
    must(L, lua_pcall(L, 1, 0, 0));
    return 0;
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
