// The facets that hold for a simple type, gathered from each step of its derivation.
#include "lua/model/describe.h"
#include "schema/simple/number.h"

static bool has_field(lua_State *L, const char *key) {
    bool has = compat_getfield(L, -1, key) != LUA_TNIL;
    lua_pop(L, 1);
    return has;
}

static bool is_count(const char *name) {
    return strstr(name, "ength") || strstr(name, "Digits");
}

static void set_single(lua_State *L, const Facet *facet) {
    int64_t count;
    Text value = text_trim(facet->value);
    if (!is_count(facet->name)) {
        push_text(L, value);
    } else if (integer_read(value, &count) != INTEGER_FITS || count < 0 || !compat_push_integer(L, count)) {
        return;
    }
    lua_setfield(L, -2, facet->name);
}

static void set_enumeration(lua_State *L, const Simple *step) {
    lua_newtable(L);
    for (size_t i = 0; i < step->facet_count; i++) {
        if (strcmp(step->facets[i].name, "enumeration") == 0) {
            push_text(L, step->facets[i].value);
            append(L);
        }
    }
    lua_setfield(L, -2, "enumeration");
}

// The patterns of one step are alternatives, while each step must be met.
static void add_pattern(lua_State *L, const Simple *step) {
    if (!has_field(L, "patterns")) {
        lua_newtable(L);
        lua_setfield(L, -2, "patterns");
    }
    lua_getfield(L, -1, "patterns");
    luaL_Buffer alternatives;
    luaL_buffinit(L, &alternatives);
    const char *separator = "";
    for (size_t i = 0; i < step->facet_count; i++) {
        if (strcmp(step->facets[i].name, "pattern") == 0) {
            luaL_addstring(&alternatives, separator);
            luaL_addlstring(&alternatives, step->facets[i].value.data, step->facets[i].value.length);
            separator = "|";
        }
    }
    luaL_pushresult(&alternatives);
    append(L);
    lua_pop(L, 1);
}

// Nearer steps come first, and what they have set stands.
static void add_step(lua_State *L, const Simple *step) {
    bool has_pattern = false;
    for (size_t i = 0; i < step->facet_count; i++) {
        const Facet *facet = &step->facets[i];
        if (strcmp(facet->name, "pattern") == 0) {
            has_pattern = true;
        } else if (has_field(L, facet->name)) {
            continue;
        } else if (strcmp(facet->name, "enumeration") == 0) {
            set_enumeration(L, step);
        } else {
            set_single(L, facet);
        }
    }
    if (has_pattern) {
        add_pattern(L, step);
    }
}

void describe_set_facets(lua_State *L, const Simple *simple) {
    lua_newtable(L);
    for (const Simple *step = simple; step; step = step->base) {
        add_step(L, step);
    }
    lua_pushnil(L);
    if (lua_next(L, -2)) {
        lua_pop(L, 2);
        lua_setfield(L, -2, "facets");
    } else {
        lua_pop(L, 1);
    }
}
