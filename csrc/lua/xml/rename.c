// core.rename_namespaces(text, limits, namespaces, shallowest, deepest) gives a UTF-8 text as xml_rename writes it, and
// the set of the namespaces that its elements were in; or nil and a failure's record. "" stands for no namespace.
#include "lua/xml/rename.h"

#include "lua/support.h"
#include "xml/rename.h"

#define RENAMING_CLASS "wsdl.renaming"

// It is a userdata, as Lua may raise while the results are made.
typedef struct Work {
    Arena arena;
    Symbols symbols;
    XmlTree tree;
    Buffer spans, out;
    XmlRenaming renaming;
    Failure failure;
} Work;

static void clear(Work *work) {
    arena_free(&work->arena);
    xml_tree_free(&work->tree);
    buffer_free(&work->spans);
    buffer_free(&work->out);
}

static int collect(lua_State *L) {
    clear(luaL_checkudata(L, 1, RENAMING_CLASS));
    return 0;
}

static uint32_t check_depth(lua_State *L, int index) {
    lua_Number depth = luaL_checknumber(L, index);
    return depth >= 0 && depth < UINT32_MAX ? (uint32_t)depth : UINT32_MAX;
}

// Fills the renaming from the table at `at`. False when memory runs out.
static bool read_namespaces(lua_State *L, int at, Work *work) {
    for (lua_pushnil(L); lua_next(L, at); lua_pop(L, 1)) {
        luaL_argcheck(L, lua_type(L, -2) == LUA_TSTRING && lua_type(L, -1) == LUA_TSTRING, at, "must hold strings");
        Text from = to_text(L, -2), to = to_text(L, -1);
        const Symbol *key = from.length > 0 ? symbols_intern(&work->symbols, from) : NULL;
        const void *value = to.length > 0 ? (const void *)symbols_intern(&work->symbols, to) : &work->renaming;
        if ((from.length > 0 && !key) || !value ||
            !map_put(&work->renaming.namespaces, &work->arena, NULL, key, value)) {
            return failure_set_no_memory(&work->failure);
        }
    }
    return true;
}

// Pushes the set of the namespaces that elements are in. A long one is copied only once. False when memory runs out.
static bool push_namespaces(lua_State *L, Work *work) {
    Map seen = {0};
    lua_newtable(L);
    const XmlNode *root = xml_root(&work->tree);
    for (const XmlNode *node = root; node < xml_after(root); node = xml_children(node)) {
        if (map_get(&seen, NULL, node->name->ns)) {
            continue;
        }
        if (!map_put(&seen, &work->arena, NULL, node->name->ns, node)) {
            return failure_set_no_memory(&work->failure);
        }
        push_text(L, symbol_text(node->name->ns));
        lua_pushboolean(L, true);
        lua_rawset(L, -3);
    }
    return true;
}

static int rename_namespaces(lua_State *L) {
    lua_settop(L, 5);
    Text text = check_text(L, 1);
    XmlOptions options = {.limits = check_limits(L, 2)};
    luaL_checktype(L, 3, LUA_TTABLE);
    Work *work = push_object(L, RENAMING_CLASS, sizeof *work);
    work->renaming = (XmlRenaming){
        .shallowest = check_depth(L, 4), .deepest = check_depth(L, 5), .most_bytes = options.limits.bytes};
    symbols_init(&work->symbols, &work->arena, NULL);
    options.symbols = &work->symbols;
    bool is_done = xml_read_spans(&work->tree, &work->spans, text, &options, &work->failure) &&
                   read_namespaces(L, 3, work) &&
                   xml_rename(&work->out, text, &work->tree, &work->spans, &work->renaming, &work->failure);
    if (is_done) {
        push_text(L, buffer_text(&work->out));
        is_done = push_namespaces(L, work);
    }
    clear(work);
    return is_done ? 2 : push_failure(L, &work->failure, "decode");
}

void rename_open(lua_State *L) {
    define_class(L, RENAMING_CLASS, NULL, collect);
    lua_pushcfunction(L, rename_namespaces);
    lua_setfield(L, -2, "rename_namespaces");
}
