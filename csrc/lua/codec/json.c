// JSON text to a tree of Lua values and back. lua/wsdl/json/init.lua describes the tree.
#include <math.h>
#include <stdlib.h>

#include "lua/module.h"
#include "lua/support.h"
#include "schema/simple/binary.h"
#include "schema/simple/number.h"
#include "json/tree.h"
#include "json/write.h"

#define READER "wsdl.json.reader"
#define WRITER "wsdl.json.writer"

// The metatables that mark a table, which are upvalues of every function here.
typedef enum Mark {
    MARK_NONE,
    MARK_ARRAY,
    MARK_MEMBERS,
    MARK_NUMBER,
    MARK_END,
} Mark;

enum {
    SLOTS_A_LEVEL = 6, // of Lua's stack
    EXACT_DIGITS = 15, // an integer this long is exact on both Luas
};

static void set_mark(lua_State *L, Mark mark) {
    lua_pushvalue(L, lua_upvalueindex((int)mark));
    lua_setmetatable(L, -2);
}

static Mark get_mark(lua_State *L) {
    if (!lua_getmetatable(L, -1)) {
        return MARK_NONE;
    }
    int mark = MARK_END - 1;
    while (mark > MARK_NONE && !lua_rawequal(L, -1, lua_upvalueindex(mark))) {
        mark--;
    }
    lua_pop(L, 1);
    return (Mark)mark;
}

static void push_number(lua_State *L, Text text) {
    int64_t value;
    if (text.length <= EXACT_DIGITS && !text_is(text, "-0") && integer_read(text, &value) == INTEGER_FITS) {
        compat_push_integer(L, value);
        return;
    }
    lua_createtable(L, 1, 0);
    push_text(L, text);
    lua_rawseti(L, -2, 1);
    set_mark(L, MARK_NUMBER);
}

static void push_value(lua_State *L, const JsonNode *node) {
    int count = 0;
    luaL_checkstack(L, SLOTS_A_LEVEL, NULL);
    switch (node->kind) {
    case JSON_OBJECT:
        lua_createtable(L, 0, (int)node->length);
        JSON_EACH (member, node) {
            push_text(L, symbol_text(member->key));
            push_value(L, member);
            lua_rawset(L, -3);
        }
        break;
    case JSON_ARRAY:
        lua_createtable(L, (int)node->length, 0);
        JSON_EACH (item, node) {
            push_value(L, item);
            lua_rawseti(L, -2, ++count);
        }
        set_mark(L, MARK_ARRAY);
        break;
    case JSON_STRING:
        push_text(L, json_text(node));
        break;
    case JSON_NUMBER:
        push_number(L, json_text(node));
        break;
    case JSON_NULL:
        push_null(L);
        break;
    default:
        lua_pushboolean(L, node->kind == JSON_TRUE);
    }
}

typedef struct Reader {
    Buffer nodes;
    Arena arena;
} Reader;

static void free_reader(Reader *reader) {
    buffer_free(&reader->nodes);
    arena_free(&reader->arena);
}

// core.json_decode(text, limits)
static int decode(lua_State *L) {
    Text text = check_text(L, 1);
    XmlLimits limits = check_size_and_depth(L, 2);
    Reader *reader = push_object(L, READER, sizeof *reader);
    Failure failure = {0};
    Symbols keys;
    symbols_init(&keys, &reader->arena, NULL);
    const JsonNode *root = json_tree_read(&reader->nodes, &keys, text, limits.bytes, limits.depth, &failure);
    if (root) {
        push_value(L, root);
    }
    free_reader(reader);
    return root ? 1 : push_failure(L, &failure, "decode");
}

typedef struct Writer {
    JsonWriter json;
    Buffer output;
    Failure failure;
    Buffer keys; // Text: those of the objects that are being written, outermost first
} Writer;

// Each of these writes the value on top of the stack, and on success leaves the stack as it was.
static bool write_value(lua_State *L, Writer *writer);

static bool refuse(Writer *writer, const char *what) {
    return failure_set(&writer->failure, FAILURE_DATA, "%s has no form in JSON", what);
}

static bool write_and_pop(lua_State *L, Writer *writer) {
    bool written = write_value(L, writer);
    lua_pop(L, 1);
    return written;
}

// A list of values, or of keys and values in turn.
static bool write_list(lua_State *L, Writer *writer, bool has_keys) {
    int count = (int)compat_rawlen(L, -1);
    bool written = json_write_opening(&writer->json, has_keys ? '{' : '[');
    for (int i = 1; written && i <= count; i++) {
        if (has_keys) {
            lua_rawgeti(L, -1, i++);
            written = json_write_key(&writer->json, check_text(L, -1));
            lua_pop(L, 1);
        }
        lua_rawgeti(L, -1, i);
        written = written && write_and_pop(L, writer);
    }
    return written && json_write_closing(&writer->json, has_keys ? '}' : ']');
}

static int compare_keys(const void *first, const void *second) {
    const Text *a = first, *b = second;
    int order = memcmp(a->data, b->data, a->length < b->length ? a->length : b->length);
    return order != 0 ? order : (a->length > b->length) - (a->length < b->length);
}

// The table keeps the keys from `first` on alive.
static bool write_sorted(lua_State *L, Writer *writer, size_t first) {
    size_t end = BUFFER_COUNT(writer->keys, Text);
    if (end > first) {
        qsort(BUFFER_ITEMS(writer->keys, Text) + first, end - first, sizeof(Text), compare_keys);
    }
    bool written = json_write_opening(&writer->json, '{');
    for (size_t i = first; written && i < end; i++) {
        Text key = BUFFER_ITEMS(writer->keys, Text)[i];
        push_text(L, key);
        lua_rawget(L, -2);
        written = json_write_key(&writer->json, key) && write_and_pop(L, writer);
    }
    writer->keys.length = first * sizeof(Text);
    return written && json_write_closing(&writer->json, '}');
}

static bool write_unmarked(lua_State *L, Writer *writer) {
    size_t first = BUFFER_COUNT(writer->keys, Text), names = 0, others = 0;
    for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
        if (lua_type(L, -2) != LUA_TSTRING) {
            others++;
            continue;
        }
        Text *key = buffer_extend(&writer->keys, sizeof *key);
        if (!key) {
            return failure_set_no_memory(&writer->failure);
        }
        *key = to_text(L, -2);
        names++;
    }
    if (others != (names > 0 ? 0 : compat_rawlen(L, -1))) {
        return refuse(writer, "a table that is neither a list nor keyed by strings");
    }
    return others > 0 ? write_list(L, writer, false) : write_sorted(L, writer, first);
}

static bool write_table(lua_State *L, Writer *writer) {
    if (!lua_checkstack(L, SLOTS_A_LEVEL)) {
        return failure_set_no_memory(&writer->failure);
    }
    Mark mark = get_mark(L);
    if (mark == MARK_NONE) {
        return write_unmarked(L, writer);
    }
    if (mark == MARK_ARRAY || mark == MARK_MEMBERS) {
        return write_list(L, writer, mark == MARK_MEMBERS);
    }
    lua_rawgeti(L, -1, 1);
    bool written = json_write_literal(&writer->json, check_text(L, -1));
    lua_pop(L, 1);
    return written;
}

// The number on top of the stack, with every digit. `room` has NUMBER_ROOM bytes.
static Text format_number(lua_State *L, char *room) {
    if (compat_is_integer(L, -1)) {
        return (Text){room, integer_write(lua_tointeger(L, -1), room)};
    }
    return (Text){room, double_write(lua_tonumber(L, -1), room)};
}

static bool write_number(lua_State *L, Writer *writer) {
    char room[NUMBER_ROOM];
    if (!isfinite(lua_tonumber(L, -1))) {
        return json_write_string(&writer->json, format_number(L, room));
    }
    return json_write_literal(&writer->json, format_number(L, room));
}

static bool write_value(lua_State *L, Writer *writer) {
    switch (lua_type(L, -1)) {
    case LUA_TTABLE:
        return write_table(L, writer);
    case LUA_TSTRING:
        return json_write_string(&writer->json, to_text(L, -1));
    case LUA_TNUMBER:
        return write_number(L, writer);
    case LUA_TBOOLEAN:
        return json_write_literal(&writer->json, text_of(lua_toboolean(L, -1) ? "true" : "false"));
    default:
        if (lua_islightuserdata(L, -1) && !lua_touserdata(L, -1)) {
            return json_write_literal(&writer->json, text_of("null"));
        }
        return refuse(writer, luaL_typename(L, -1));
    }
}

static void free_writer(Writer *writer) {
    buffer_free(&writer->output);
    buffer_free(&writer->keys);
}

// core.json_encode(value, limits, indents)
static int encode(lua_State *L) {
    lua_settop(L, 3);
    XmlLimits limits = check_size_and_depth(L, 2);
    Writer *writer = push_object(L, WRITER, sizeof *writer);
    writer->json = (JsonWriter){.output = &writer->output,
                                .failure = &writer->failure,
                                .most_bytes = limits.bytes,
                                .most_depth = limits.depth,
                                .indents = lua_toboolean(L, 3)};
    lua_pushvalue(L, 1);
    bool written = write_value(L, writer);
    if (written) {
        push_text(L, buffer_text(&writer->output));
    }
    free_writer(writer);
    return written ? 1 : push_failure(L, &writer->failure, "encode");
}

// core.number_text(number): the shortest text that reads back as it, in any locale.
static int number_text(lua_State *L) {
    char room[NUMBER_ROOM];
    luaL_checktype(L, 1, LUA_TNUMBER);
    lua_settop(L, 1);
    push_text(L, format_number(L, room));
    return 1;
}

// core.read_double(text): the nearest double, in any locale; or nil.
static int read_double(lua_State *L) {
    double value;
    if (!double_read(check_text(L, 1), &value)) {
        return 0;
    }
    lua_pushnumber(L, value);
    return 1;
}

// core.read_base64(text): the bytes, or nil.
static int read_base64(lua_State *L) {
    Text text = check_text(L, 1);
    char *room = lua_newuserdata(L, text.length / 4 * 3 + 3);
    size_t length;
    if (!base64_read(text, room, &length)) {
        return 0;
    }
    lua_pushlstring(L, room, length);
    return 1;
}

static int collect_reader(lua_State *L) {
    free_reader(luaL_checkudata(L, 1, READER));
    return 0;
}

static int collect_writer(lua_State *L) {
    free_writer(luaL_checkudata(L, 1, WRITER));
    return 0;
}

void json_open(lua_State *L) {
    static const char *const marks[MARK_END] = {NULL, "json_array", "json_members", "json_number"};
    static const luaL_Reg functions[] = {{"json_decode", decode},      {"json_encode", encode},
                                         {"number_text", number_text}, {"read_double", read_double},
                                         {"read_base64", read_base64}, {NULL, NULL}};
    define_class(L, READER, NULL, collect_reader);
    define_class(L, WRITER, NULL, collect_writer);
    int module = lua_gettop(L);
    for (int mark = MARK_ARRAY; mark < MARK_END; mark++) {
        lua_newtable(L);
        lua_pushvalue(L, -1);
        lua_setfield(L, module, marks[mark]);
    }
    luaL_setfuncs(L, functions, MARK_END - 1);
}
