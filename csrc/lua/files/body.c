// A Body as a userdata. Its table is the list that it was made from, which keeps the segments' strings alive.
#include "files/body.h"
#include "lua/files/files.h"

typedef struct BodyBox {
    Body body; // first, as files/source.h promises
    Buffer piece;
    Segment segments[];
} BodyBox;

// From the value on top of the stack.
static Segment read_segment(lua_State *L) {
    if (lua_type(L, -1) == LUA_TSTRING) {
        Text text = to_text(L, -1);
        return (Segment){.text = text.data, .size = text.length};
    }
    static const char *const renderings[] = {
        [RENDER_BYTES] = "bytes", [RENDER_BASE64] = "base64", [RENDER_HEX] = "hex", NULL};
    int at = lua_gettop(L);
    luaL_checktype(L, at, LUA_TTABLE);
    bool is_sound = compat_getfield(L, at, "path") == LUA_TSTRING && compat_getfield(L, at, "size") == LUA_TNUMBER;
    luaL_argcheck(L, is_sound, 1, "a file's segment needs a path and a size");
    lua_getfield(L, at, "rendering");
    Segment segment = {.path = lua_tostring(L, at + 1),
                       .size = (uint64_t)lua_tonumber(L, at + 2),
                       .rendering = (Rendering)luaL_checkoption(L, at + 3, "bytes", renderings)};
    lua_settop(L, at);
    return segment;
}

// core.body(segments), of strings and { path, size, rendering }. The list must not be changed afterwards.
static int new_body(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    size_t count = compat_rawlen(L, 1);
    BodyBox *box = push_object(L, BODY_CLASS, sizeof *box + count * sizeof(Segment));
    body_init(&box->body, box->segments, 0);
    lua_pushvalue(L, 1);
    compat_set_table_of(L, -2);
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, 1, (int)i + 1);
        box->segments[i] = read_segment(L);
        lua_pop(L, 1);
    }
    body_init(&box->body, box->segments, count);
    return 1;
}

// body:read(size): that many bytes, fewer at the end, and "" after it; or nil and the cause.
static int read_piece(lua_State *L) {
    BodyBox *box = luaL_checkudata(L, 1, BODY_CLASS);
    lua_Integer size = luaL_checkinteger(L, 2);
    luaL_argcheck(L, size > 0, 2, "must be above zero");
    size_t length = 0;
    if (!buffer_reserve(&box->piece, (size_t)size)) {
        return luaL_error(L, "not enough memory");
    }
    if (!box->body.source.read(&box->body.source, box->piece.data, (size_t)size, &length)) {
        return push_nil_and_cause(L, box->body.failure.message);
    }
    push_text(L, (Text){box->piece.data, length});
    return 1;
}

// body:rewind() also frees what reading held. It gives the cause if reading had failed.
static int rewind_body(lua_State *L) {
    BodyBox *box = luaL_checkudata(L, 1, BODY_CLASS);
    bool has_failed = box->body.failure.kind != FAILURE_NONE;
    box->body.source.rewind(&box->body.source);
    buffer_free(&box->piece);
    lua_pushstring(L, has_failed ? box->body.failure.message : NULL);
    return 1;
}

// body:segments()
static int get_segments(lua_State *L) {
    luaL_checkudata(L, 1, BODY_CLASS);
    compat_get_table_of(L, 1);
    return 1;
}

static int get_size(lua_State *L) {
    const BodyBox *box = luaL_checkudata(L, 1, BODY_CLASS);
    return compat_push_integer(L, (int64_t)box->body.source.size);
}

void body_open(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"read", read_piece}, {"rewind", rewind_body}, {"segments", get_segments}, {NULL, NULL}};
    define_class(L, BODY_CLASS, methods, rewind_body);
    luaL_getmetatable(L, BODY_CLASS);
    lua_pushcfunction(L, get_size);
    lua_setfield(L, -2, "__len");
    lua_pop(L, 1);
    lua_pushcfunction(L, new_body);
    lua_setfield(L, -2, "body");
}
