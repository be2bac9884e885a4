// A Lua module for the floor of decoding: the least that any decoder on libxml2 and Lua's C API must do. That is an
// empty SAX2 pass, and building the result's tables from ready strings, with the keys at hand and at their exact sizes.
#include <lauxlib.h>
#include <libxml/parser.h>
#include <stdlib.h>
#include <string.h>

#include "compat/compat.h"

// One value. Those of a table follow it: its items, then its fields.
typedef struct Step {
    int type, key; // `key` is a place in the table of keys
    int items, fields;
    bool is_integer;
    lua_Number number;
    Text text;
} Step;

enum {
    MOST_STEPS = 1000 * 1000,
    BYTES_PER_VALUE = 64,
    KEYS = 2 // the stack index of the table of keys, which has them by place and by name
};

static Step steps[MOST_STEPS];
static size_t step_count;

// The place of the key that lies under the value on top of the stack.
static int place_of_key(lua_State *L) {
    lua_pushvalue(L, -2);
    lua_rawget(L, KEYS);
    int place = (int)lua_tointeger(L, -1);
    lua_pop(L, 1);
    if (place == 0) {
        place = (int)compat_rawlen(L, KEYS) + 1;
        lua_pushvalue(L, -2);
        lua_rawseti(L, KEYS, place);
        lua_pushvalue(L, -2);
        lua_pushinteger(L, place);
        lua_rawset(L, KEYS);
    }
    return place;
}

static void record_value(lua_State *L, int key) {
    luaL_argcheck(L, step_count < MOST_STEPS && lua_checkstack(L, 8), 1, "too large");
    Step *step = &steps[step_count++];
    *step = (Step){.type = lua_type(L, -1), .key = key};
    if (step->type == LUA_TSTRING) {
        Text text = to_text(L, -1);
        step->text = (Text){memcpy(malloc(text.length + 1), text.data, text.length), text.length};
    } else if (step->type == LUA_TTABLE) {
        for (; compat_rawgeti(L, -1, step->items + 1) != LUA_TNIL; lua_pop(L, 1), step->items++) {
            record_value(L, 0);
        }
        for (; lua_next(L, -2); lua_pop(L, 1)) {
            if (lua_type(L, -2) == LUA_TSTRING) {
                record_value(L, place_of_key(L));
                step->fields++;
            }
        }
    } else {
        step->is_integer = compat_is_integer(L, -1);
        step->number = step->type == LUA_TBOOLEAN ? lua_toboolean(L, -1) : lua_tonumber(L, -1);
    }
}

// floor.record(value): notes how to build it, and gives the table of keys.
static int record(lua_State *L) {
    lua_settop(L, 1);
    lua_newtable(L);
    lua_pushvalue(L, 1);
    record_value(L, 0);
    lua_settop(L, KEYS);
    return 1;
}

static const Step *push_value(lua_State *L, const Step *step) {
    const Step *next = step + 1;
    if (step->type == LUA_TSTRING) {
        push_text(L, step->text);
    } else if (step->type == LUA_TTABLE) {
        lua_createtable(L, step->items, step->fields);
        for (int i = 1; i <= step->items; i++) {
            next = push_value(L, next);
            lua_rawseti(L, -2, i);
        }
        for (int i = 0; i < step->fields; i++) {
            lua_rawgeti(L, KEYS, next->key);
            next = push_value(L, next);
            lua_rawset(L, -3);
        }
    } else if (step->type == LUA_TBOOLEAN) {
        lua_pushboolean(L, step->number != 0);
    } else if (step->is_integer) {
        lua_pushinteger(L, (lua_Integer)step->number);
    } else {
        lua_pushnumber(L, step->number);
    }
    return next;
}

static void start(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri, int namespace_count,
                  const xmlChar **namespaces, int attribute_count, int defaulted, const xmlChar **attributes) {
}

static void end(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri) {
}

static void text(void *context, const xmlChar *characters, int length) {
}

// floor.run(xml, keys): parses the XML, and gives the value that was recorded.
static int run(lua_State *L) {
    Text xml = check_text(L, 1);
    xmlParserCtxt *parser = xmlNewParserCtxt();
    *parser->sax = (xmlSAXHandler){
        .initialized = XML_SAX2_MAGIC, .startElementNs = start, .endElementNs = end, .characters = text};
    xmlCtxtReadMemory(parser, xml.data, (int)xml.length, NULL, NULL, XML_PARSE_HUGE | XML_PARSE_NONET);
    bool is_sound = parser->wellFormed;
    xmlFreeParserCtxt(parser);
    luaL_argcheck(L, is_sound && lua_checkstack(L, 100), 1, "not XML");
#if LUA_VERSION_NUM == 504
    // As the library does, it lets the collector do its share first, so that it doesn't run over tables that are alive.
    int kib = (int)(step_count * BYTES_PER_VALUE / 1024);
    lua_gc(L, LUA_GCSTEP, kib);
    lua_gc(L, LUA_GCSTEP, -kib);
#endif
    push_value(L, steps);
    return 1;
}

int luaopen_floor(lua_State *L) {
    lua_newtable(L);
    lua_pushcfunction(L, record);
    lua_setfield(L, -2, "record");
    lua_pushcfunction(L, run);
    lua_setfield(L, -2, "run");
    return 1;
}
