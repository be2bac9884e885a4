// core.sample: a filled-in value of a message.
#include "sample/sample.h"

#include "lua/model/load.h"

#define SAMPLER "wsdl.sampler"

enum {
    LONGEST_PATH = 20 // steps
};

static int collect_sampler(lua_State *L) {
    Sampler *sampler = luaL_checkudata(L, 1, SAMPLER);
    arena_free(&sampler->reach.shop.arena);
    return 0;
}

static void push_path(lua_State *L, const Sampler *sampler) {
    lua_pushliteral(L, "");
    for (uint32_t level = 1; level <= sampler->level && level <= LONGEST_PATH; level++) {
        const char *key = sampler->path[level];
        lua_pushfstring(L, "%s%s", key && level > 1 ? "." : "", key ? key : "[1]");
        lua_concat(L, 2);
    }
}

static bool try_sample(Sampler *sampler, const Type *content) {
    if (setjmp(sampler->reach.shop.failure.exit) != 0) {
        return false;
    }
    sample_message(sampler, content);
    return true;
}

// core.sample(model, id, direction): the value without its attachments, or nil and a record.
static int sample(lua_State *L) {
    Model *model = check_model(L, 1);
    lua_Integer id = luaL_checkinteger(L, 2);
    luaL_argcheck(L, id >= 0 && (size_t)id < model->operations.count, 2, "no such operation");
    const Operation *operation = model->operations.items[id];
    const Layout *layout = operation->layouts[luaL_checkinteger(L, 3) != DIRECTION_REQUEST];
    luaL_argcheck(L, layout && !operation->problem, 3, "no such message");

    Sampler *sampler = push_object(L, SAMPLER, sizeof *sampler);
    sampler->L = L;
    sampler->reach.schema = &model->schema;
    int top = lua_gettop(L);
    bool made = try_sample(sampler, layout->content);
    arena_free(&sampler->reach.shop.arena);
    if (made) {
        return 1;
    }
    lua_settop(L, top);
    push_failure(L, &sampler->reach.shop.failure, "encode");
    push_path(L, sampler);
    lua_setfield(L, -2, "path");
    return 2;
}

void sample_open(lua_State *L) {
    define_class(L, SAMPLER, NULL, collect_sampler);
    lua_pushcfunction(L, sample);
    lua_setfield(L, -2, "sample");
}
