// core.describer: describes one operation or type at a time, so that the cost follows what is asked for and not the
// size of the WSDL. It keeps the ids that it has given out, and none of the descriptions.
#include "lua/model/describe.h"

#define DESCRIBER "wsdl.describer"

typedef struct State {
    int indexed; // how much of `pending` is in `types`
    Arena scratch;
} State;

// The userdata's table has the describer's tables and then the model, where Lua code can't reach their pointers.
enum {
    MODEL_SLOT = DESCRIBER_TABLES + 1
};

// Where `resume` leaves the userdata and its table on the stack.
enum {
    SELF = 3,
    KEPT
};

// Arranges the stack as an Exporter needs it, with the model at 1. The method's argument stays at 2.
static Describer resume(lua_State *L) {
    luaL_checkudata(L, 1, DESCRIBER);
    lua_settop(L, 2);
    lua_pushvalue(L, 1);
    compat_get_table_of(L, SELF);
    lua_rawgeti(L, KEPT, MODEL_SLOT);
    lua_replace(L, 1);
    Describer describer = {.exporter = export_begin(L)};
    for (int slot = 1; slot <= DESCRIBER_TABLES; slot++) {
        lua_rawgeti(L, KEPT, slot);
    }
    describe_types_attach(&describer);
    return describer;
}

static int run(Describer *describer, ExportItem *push, const void *subject) {
    lua_State *L = describer->exporter.L;
    Failure *failure = describer->exporter.failure;
    return export_try(&describer->exporter, push, subject) ? 1 : push_failure(L, failure, "load");
}

// describer:overview()
static int overview(lua_State *L) {
    Describer describer = resume(L);
    return run(&describer, describe_push_overview, describer.exporter.model);
}

// describer:operation(id)
static int operation(lua_State *L) {
    Describer describer = resume(L);
    return run(&describer, describe_push_operation, check_item(L, 2, &describer.exporter.model->operations, 0));
}

// Enters the ids that were given out since the last time into `types`.
static void index_new_ids(Describer *describer, int *indexed) {
    lua_State *L = describer->exporter.L;
    for (; *indexed + 1 < describer->queued; *indexed += 2) {
        describe_push_queued_id(describer, *indexed + 1);
        lua_pushinteger(L, *indexed + 1);
        lua_rawset(L, describer->types);
    }
}

static void push_type(Exporter *exporter, const void *position) {
    describe_push_queued((Describer *)exporter, *(const int *)position);
}

// describer:type(id, is_brief), for an id that this describer has given out.
static int type(lua_State *L) {
    const bool is_brief = lua_toboolean(L, 3);
    Describer describer = resume(L);
    State *state = lua_touserdata(L, SELF);
    Arena *scratch = &state->scratch;
    index_new_ids(&describer, &state->indexed);
    lua_pushvalue(L, 2);
    luaL_argcheck(L, compat_rawget(L, describer.types) == LUA_TNUMBER, 2, "no type has this id");
    const int position = (int)lua_tointeger(L, -1);
    describer.scratch = scratch;
    describer.is_brief = is_brief;
    arena_reset(scratch);
    return run(&describer, push_type, &position);
}

static int collect(lua_State *L) {
    State *state = luaL_checkudata(L, 1, DESCRIBER);
    arena_free(&state->scratch);
    return 0;
}

// Global elements go first, so that their anonymous types are named after them, as core.describe has it.
static void name_element_types(Describer *describer) {
    List elements = describer->exporter.model->schema.element_list;
    lua_newtable(describer->exporter.L);
    for (size_t i = 0; i < elements.count; i++) {
        const Element *element = elements.items[i];
        if (!element->type->name.local && !is_standard(element->name)) {
            describe_set_type(describer, element->type, element->name.local->text, NULL);
        }
    }
    lua_pop(describer->exporter.L, 1);
}

// core.describer(model)
static int new_describer(lua_State *L) {
    lua_settop(L, 1);
    Describer describer = {.exporter = export_begin(L)};
    push_object(L, DESCRIBER, sizeof(State));
    lua_createtable(L, MODEL_SLOT, 0);
    const int kept = lua_gettop(L);
    describe_types_start(&describer);
    name_element_types(&describer);
    lua_pushvalue(L, 1);
    for (int slot = MODEL_SLOT; slot > 0; slot--) {
        lua_rawseti(L, kept, slot);
    }
    compat_set_table_of(L, -2);
    return 1;
}

void describer_open(lua_State *L) {
    static const luaL_Reg methods[] = {{"overview", overview}, {"operation", operation}, {"type", type}, {NULL, NULL}};
    define_class(L, DESCRIBER, methods, collect);
    lua_pushcfunction(L, new_describer);
    lua_setfield(L, -2, "describer");
}
