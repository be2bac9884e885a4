// An Extractor as a userdata.
#include "files/extractor.h"
#include "lua/files/files.h"

#define EXTRACTOR "wsdl.extractor"

typedef struct ExtractorBox {
    Extractor extractor;
    bool is_ready; // not after the last piece, or after Lua has raised in mid-piece
} ExtractorBox;

// Pops a value, and adds it with its kind to the list beneath it.
static void add_event(lua_State *L, const char *kind) {
    int count = (int)compat_rawlen(L, -2);
    lua_pushstring(L, kind);
    lua_rawseti(L, -3, count + 1);
    lua_rawseti(L, -2, count + 2);
}

static void add_text(void *L, Text text) {
    push_text(L, text);
    add_event(L, "text");
}

static void add_bytes(void *L, Text bytes) {
    push_text(L, bytes);
    add_event(L, "bytes");
}

static void set_count(lua_State *L, const char *key, uint64_t count) {
    lua_pushnumber(L, (lua_Number)count);
    lua_setfield(L, -2, key);
}

static void add_run(void *L, const Run *run) {
    int count = (int)BUFFER_COUNT(run->lines, RunLines);
    lua_createtable(L, count, 3);
    for (int i = 0; i < count; i++) {
        const RunLines *lines = BUFFER_ITEMS(run->lines, const RunLines) + i;
        lua_createtable(L, 0, 3);
        set_count(L, "count", lines->count);
        set_count(L, "digits", lines->digits);
        push_text(L, (Text){lines->gap, lines->gap_length});
        lua_setfield(L, -2, "gap");
        lua_rawseti(L, -2, i + 1);
    }
    set_count(L, "length", run->length);
    set_count(L, "digits", run->digits);
    push_text(L, buffer_text(&run->tail));
    lua_setfield(L, -2, "tail");
    add_event(L, "run");
}

static int collect(lua_State *L) {
    ExtractorBox *box = luaL_checkudata(L, 1, EXTRACTOR);
    extractor_free(&box->extractor);
    box->is_ready = false;
    return 0;
}

// core.extractor(least)
static int new_extractor(lua_State *L) {
    lua_Number least = luaL_checknumber(L, 1);
    luaL_argcheck(L, least >= 1, 1, "must be 1 or more");
    ExtractorBox *box = push_object(L, EXTRACTOR, sizeof *box);
    box->extractor.least = least < INT32_MAX ? (size_t)least : INT32_MAX;
    box->is_ready = true;
    return 1;
}

// extractor:feed(piece, last) gives a list of kinds, each followed by its value: "text" and "bytes" by a string, and
// "run" by { length, digits, tail } with its lines, as { count, digits, gap }, in the list part.
static int feed(lua_State *L) {
    ExtractorBox *box = luaL_checkudata(L, 1, EXTRACTOR);
    Text piece = check_piece(L, 2);
    bool last = lua_toboolean(L, 3);
    luaL_argcheck(L, box->is_ready, 1, "the text has ended");
    box->is_ready = false;
    lua_newtable(L);
    if (!extractor_feed(&box->extractor, piece, last, &(ExtractorHandler){add_text, add_bytes, add_run, L})) {
        return luaL_error(L, "not enough memory");
    }
    box->is_ready = !last;
    if (last) {
        extractor_free(&box->extractor);
    }
    return 1;
}

void extractor_open(lua_State *L) {
    static const luaL_Reg methods[] = {{"feed", feed}, {NULL, NULL}};
    define_class(L, EXTRACTOR, methods, collect);
    lua_pushcfunction(L, new_extractor);
    lua_setfield(L, -2, "extractor");
}
