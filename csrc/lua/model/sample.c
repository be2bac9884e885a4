// core.sample: a filled-in value of a message.
#include "sample/sample.h"

#include "lua/model/load.h"

#define SAMPLER "wsdl.sampler"

enum {
    READABLE_SIZE = 300, // values
    LONGEST_PATH = 20,   // steps
    OPTIONS = 4,         // stack index
};

static int collect_sampler(lua_State *L) {
    Sampler *sampler = luaL_checkudata(L, 1, SAMPLER);
    arena_free(&sampler->reach.scratch.arena);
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

static _Noreturn void fail_as_ambiguous(Reach *reach, const Symbol *local) {
    const List *types = &reach->schema->type_list;
    Listing namespaces = {0};
    for (size_t i = 0; i < types->count; i++) {
        const Type *type = types->items[i];
        if (type->name.local == local) {
            listing_add(&namespaces, ", ", "", symbol_text(type->name.ns));
        }
    }
    failure_raise(&reach->scratch.failure, FAILURE_DATA,
                  "option types: several types are called \"%.200s\"; write \"{namespace}%.200s\", with one of %s",
                  local->text, local->text, namespaces.text);
}

static _Noreturn void fail_as_unknown(Reach *reach, Text written, Text local) {
    const List *types = &reach->schema->type_list;
    Suggestion suggestion = {.wanted = local};
    const Type *nearest = NULL;
    for (size_t i = 0; i < types->count; i++) {
        const Type *type = types->items[i];
        nearest = suggestion_offer(&suggestion, symbol_text(type->name.local)) ? type : nearest;
    }
    Failure *failure = &reach->scratch.failure;
    if (nearest) {
        failure_raise(failure, FAILURE_DATA,
                      "option types: the WSDL has no type \"%.*s\"; did you mean \"" QNAME_FORMAT "\"?",
                      TEXT_EXCERPT(written), QNAME_PARTS(nearest->name));
    }
    failure_raise(failure, FAILURE_DATA, "option types: the WSDL has no type \"%.*s\"", TEXT_EXCERPT(written));
}

// By "{namespace}local", or by a local name that only one type has.
static const Type *find_type(Reach *reach, Text written) {
    const Schema *schema = reach->schema;
    const char *brace = text_starts_with(written, "{") ? memchr(written.data, '}', written.length) : NULL;
    Text local = brace ? text_after(written, (size_t)(brace - written.data) + 1) : written;
    QName name = {.local = symbols_find(&schema->symbols, local)};
    bool several = false;
    const Type *type = NULL;
    if (name.local && brace) {
        Text ns = {written.data + 1, (size_t)(brace - written.data) - 1};
        name.ns = ns.length > 0 ? symbols_find(&schema->symbols, ns) : NULL;
        type = name.ns || ns.length == 0 ? schema_type(schema, name) : NULL;
    } else if (name.local) {
        type = schema_type_by_local(schema, name.local, &several);
    }
    if (several) {
        fail_as_ambiguous(reach, name.local);
    }
    if (!type) {
        fail_as_unknown(reach, written, local);
    }
    if (type->kind != TYPE_COMPLEX) {
        failure_raise(&reach->scratch.failure, FAILURE_DATA, "option types: \"%.*s\" is not a type with fields",
                      TEXT_EXCERPT(written));
    }
    return type;
}

static bool has_option(lua_State *L, const char *name) {
    lua_getfield(L, OPTIONS, name);
    bool is_set = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return is_set;
}

static void read_wanted_types(Sampler *sampler) {
    lua_State *L = sampler->L;
    SampleScratch *scratch = &sampler->reach.scratch;
    int count = compat_getfield(L, OPTIONS, "types") == LUA_TTABLE ? (int)compat_rawlen(L, -1) : 0;
    for (int i = 1; i <= count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, i);
        const Type *type = find_type(&sampler->reach, check_text(L, -1));
        failure_check(&scratch->failure, list_add(&sampler->routes.wanted, &scratch->arena, type));
    }
    lua_pop(L, 1);
}

// Pushes the value, and a table of the headers.
static bool try_sample(Sampler *sampler, const Layout *layout) {
    if (setjmp(sampler->reach.scratch.failure.exit) != 0) {
        return false;
    }
    lua_State *L = sampler->L;
    sampler->only_required = has_option(L, "required");
    read_wanted_types(sampler);
    sample_message(sampler, layout->content);
    size_t count = has_option(L, "soap_headers") ? layout->headers.count : 0;
    lua_newtable(L);
    for (size_t i = 0; i < count; i++) {
        const Block *header = layout->headers.items[i];
        sample_header(sampler, header->key, header->element);
        lua_setfield(L, -2, header->key->text);
    }
    return true;
}

// core.sample(model, id, direction, options, size): the value without its attachments, and the headers; or nil and a
// record. `size` is optional.
static int sample(lua_State *L) {
    Model *model = check_model(L, 1);
    const Operation *operation = check_item(L, 2, &model->operations, 0);
    const Layout *layout = operation->layouts[luaL_checkinteger(L, 3) != DIRECTION_REQUEST];
    luaL_argcheck(L, layout && !operation->problem, 3, "no such message");
    luaL_checktype(L, OPTIONS, LUA_TTABLE);
    size_t size = (size_t)luaL_optinteger(L, OPTIONS + 1, READABLE_SIZE);

    Sampler *sampler = push_object(L, SAMPLER, sizeof *sampler);
    sampler->L = L;
    sampler->size = size;
    sampler->reach.schema = &model->schema;
    int top = lua_gettop(L);
    bool made = try_sample(sampler, layout);
    if (!made) {
        lua_settop(L, top);
        push_failure(L, &sampler->reach.scratch.failure, "encode");
        push_path(L, sampler);
        lua_setfield(L, -2, "path");
    }
    arena_free(&sampler->reach.scratch.arena);
    return 2;
}

void sample_open(lua_State *L) {
    define_class(L, SAMPLER, NULL, collect_sampler);
    lua_pushcfunction(L, sample);
    lua_setfield(L, -2, "sample");
}
