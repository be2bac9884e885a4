// Fuzzes the JSON reader and writer, through their Lua functions. Whatever is read must be written, read and written
// again to the same text, with and without indenting; and any bytes must either be refused as a string or survive.
#include <lualib.h>
#include <stdio.h>
#include <stdlib.h>

#include "lua/module.h"
#include "lua/support.h"
#include "json/read.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char CHECK[] =
    "local core = ...\n"
    "local limits = { message = 2 ^ 24, depth = 64 }\n"
    "local decode, encode = core.json_decode, core.json_encode\n"
    "return function(text)\n"
    "  local tree, record = decode(text, limits)\n"
    "  if tree == nil then\n"
    "    assert(utf8.len(record.message))\n"
    "  else\n"
    "    assert(utf8.len(text))\n"
    "    local compact = assert(encode(tree, limits))\n"
    "    assert(encode(decode(compact, limits), limits) == compact)\n"
    "    assert(encode(decode(encode(tree, limits, true), limits), limits) == compact)\n"
    "    assert(not encode(tree, { message = 8, depth = 64 }) == (#compact > 8))\n"
    "  end\n"
    "  local quoted = encode(text, limits)\n"
    "  assert(not quoted == not utf8.len(text))\n"
    "  assert(not quoted or decode(quoted, limits) == text)\n"
    "  local bytes = core.read_base64(text) or text\n"
    "  local base64 = decode(encode(setmetatable({ bytes }, core.json_binary), limits), limits)\n"
    "  assert(core.read_base64(base64) == bytes)\n"
    "end\n";

static void must(lua_State *L, int status) {
    if (status != LUA_OK) {
        (void)fprintf(stderr, "%s\n", lua_tostring(L, -1));
        abort();
    }
}

// A state with the check on its stack.
static lua_State *new_state(void) {
    lua_State *L = luaL_newstate();
    luaL_openlibs(L);
    must(L, luaL_loadstring(L, CHECK));
    lua_newtable(L);
    json_open(L);
    must(L, lua_pcall(L, 1, 1, 0));
    return L;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static lua_State *L;
    L = L ? L : new_state();
    lua_pushvalue(L, -1);
    lua_pushlstring(L, (const char *)data, size);
    must(L, lua_pcall(L, 1, 0, 0));

    // A Lua string ends in a NUL that would hide a read past the end, so the reader also runs on the bare bytes.
    JsonReader reader = {0};
    json_reader_start(&reader, (Text){(const char *)data, size}, 64);
    JsonToken token;
    do {
        token = json_next(&reader);
    } while (token != JSON_FAILED && token != JSON_DONE);
    json_reader_free(&reader);
    return 0;
}
