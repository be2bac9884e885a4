// The byte work of attachments and mail. Scratch memory belongs to a userdata, so nothing leaks when Lua raises.
#include "lua/files/files.h"
#include "mime/multipart.h"

#define MULTIPART "wsdl.multipart"

enum {
    MOST_JOINED_AT_ONCE = 4000 // well within LuaJIT's C stack
};

typedef struct MultipartBox {
    Multipart reader;
    bool is_ready; // not after the last piece or a failure
} MultipartBox;

// One call of `feed`. The piece is at stack index 2, and the list of results on top.
typedef struct Feeding {
    lua_State *L;
    int count;
} Feeding;

static void add_part(void *context, const Text *headers) {
    static const char *const keys[MIME_HEADER_COUNT] = {
        [MIME_TYPE] = "content_type",
        [MIME_ID] = "id",
        [MIME_LOCATION] = "location",
        [MIME_DISPOSITION] = "disposition",
    };
    Feeding *feeding = context;
    lua_State *L = feeding->L;
    lua_createtable(L, 0, 4);
    for (size_t i = 0; i < MIME_HEADER_COUNT; i++) {
        if (keys[i] && headers[i].length > 0) {
            push_text(L, headers[i]);
            lua_setfield(L, -2, keys[i]);
        }
    }
    lua_rawseti(L, -2, ++feeding->count);
}

// Most pieces of a large part are content from end to end, and need no copy.
static void add_content(void *context, Text bytes) {
    Feeding *feeding = context;
    Text piece = check_piece(feeding->L, 2);
    if (bytes.data == piece.data && bytes.length == piece.length) {
        lua_pushvalue(feeding->L, 2);
    } else {
        push_text(feeding->L, bytes);
    }
    lua_rawseti(feeding->L, -2, ++feeding->count);
}

static int collect_multipart(lua_State *L) {
    MultipartBox *box = luaL_checkudata(L, 1, MULTIPART);
    multipart_free(&box->reader);
    box->is_ready = false;
    return 0;
}

// core.multipart(boundary, limits): a reader, or nil and a record.
static int new_multipart(lua_State *L) {
    Text boundary = check_text(L, 1);
    size_t most_parts = check_limit(L, 2, "parts", INT32_MAX);
    Failure failure = {0};
    MultipartBox *box = push_object(L, MULTIPART, sizeof *box);
    box->is_ready = multipart_start(&box->reader, boundary, most_parts, &failure);
    return box->is_ready ? 1 : push_failure(L, &failure, "decode");
}

// reader:feed(bytes, last) gives a list of what it found, and how many bytes of the body so far were no content; or nil
// and a record. In the list, { content_type, id, location, disposition } begins a part, and the rest is its content:
// strings, or `bytes` itself.
static int feed(lua_State *L) {
    MultipartBox *box = luaL_checkudata(L, 1, MULTIPART);
    Text bytes = check_piece(L, 2);
    bool last = lua_toboolean(L, 3);
    luaL_argcheck(L, box->is_ready, 1, "the body has ended");
    box->is_ready = false;
    Failure failure = {0};
    Feeding feeding = {.L = L};
    lua_newtable(L);
    bool is_sound =
        multipart_feed(&box->reader, bytes, last, &(MimeHandler){add_part, add_content, &feeding}, &failure);
    box->is_ready = is_sound && !last;
    if (!box->is_ready) {
        multipart_free(&box->reader);
    }
    lua_pushnumber(L, (lua_Number)box->reader.overhead);
    return is_sound ? 2 : push_failure(L, &failure, "decode");
}

// core.join(strings): as table.concat, whose buffer costs Lua 5.4 a second copy of every byte.
static int join(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    int count = (int)compat_rawlen(L, 1);
    bool at_once = count <= MOST_JOINED_AT_ONCE && lua_checkstack(L, count);
    luaL_Buffer buffer;
    if (!at_once) {
        luaL_buffinit(L, &buffer);
    }
    for (int i = 1; i <= count; i++) {
        luaL_argcheck(L, compat_rawgeti(L, 1, i) == LUA_TSTRING, 1, "must hold only strings");
        if (!at_once) {
            luaL_addvalue(&buffer);
        }
    }
    if (at_once) {
        lua_concat(L, count);
    } else {
        luaL_pushresult(&buffer);
    }
    return 1;
}

// core.base64_lines(bytes)
static int base64_lines(lua_State *L) {
    Text bytes = check_text(L, 1);
    size_t length = base64_lines_length(bytes.length);
    char *room = lua_newuserdata(L, length);
    base64_lines_write(bytes, room);
    lua_pushlstring(L, room, length);
    return 1;
}

void mime_open(lua_State *L) {
    static const luaL_Reg methods[] = {{"feed", feed}, {NULL, NULL}};
    static const luaL_Reg functions[] = {
        {"multipart", new_multipart},
        {"join", join},
        {"base64_lines", base64_lines},
        {NULL, NULL},
    };
    define_class(L, MULTIPART, methods, collect_multipart);
    luaL_setfuncs(L, functions, 0);
}
