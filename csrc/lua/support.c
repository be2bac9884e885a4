#include "lua/support.h"

#define MODEL "wsdl.model"

Model *push_model(lua_State *L) {
    ModelBox *box = push_object(L, MODEL, sizeof *box);
    // The codec keeps the keys of fields here, as Lua strings.
    lua_newtable(L);
    compat_set_table_of(L, -2);
    return &box->model;
}

Model *model_in(lua_State *L, ModelBox *box) {
    if (box->collected) {
        luaL_error(L, "the definitions have been collected");
    }
    return &box->model;
}

Model *check_model(lua_State *L, int index) {
    return model_in(L, luaL_checkudata(L, index, MODEL));
}

static int collect_model(lua_State *L) {
    ModelBox *box = luaL_checkudata(L, 1, MODEL);
    box->collected = true;
    arena_free(&box->model.schema.arena);
    return 0;
}

void model_open(lua_State *L) {
    define_class(L, MODEL, NULL, collect_model);
}

size_t check_limit(lua_State *L, int index, const char *name, size_t most) {
    lua_getfield(L, index, name);
    lua_Number limit = lua_tonumber(L, -1);
    lua_pop(L, 1);
    luaL_argcheck(L, limit > 0, index, "a limit is missing");
    return limit < 1 ? 1 : limit < (lua_Number)most ? (size_t)limit : most;
}

XmlLimits check_size_and_depth(lua_State *L, int index) {
    luaL_checktype(L, index, LUA_TTABLE);
    // A tree's offsets have 32 bits, and each level of nesting takes some of the C stack.
    return (XmlLimits){.bytes = check_limit(L, index, "message", INT32_MAX),
                       .depth = (uint32_t)check_limit(L, index, "depth", 2000)};
}

XmlLimits check_limits(lua_State *L, int index) {
    XmlLimits limits = check_size_and_depth(L, index);
    limits.attributes = (uint32_t)check_limit(L, index, "attributes", INT32_MAX);
    limits.names = (uint32_t)check_limit(L, index, "names", INT32_MAX);
    return limits;
}

int push_failure(lua_State *L, const Failure *failure, const char *kind) {
    lua_pushnil(L);
    lua_createtable(L, 0, 4);
    set_string(L, "kind", failure->kind == FAILURE_LIMIT ? "limit" : kind);
    set_string(L, "message", failure->message);
    if (failure->option) {
        set_string(L, "option", failure->option);
    }
    if (failure->line > 0) {
        lua_pushinteger(L, failure->line);
        lua_setfield(L, -2, "line");
    }
    return 2;
}
