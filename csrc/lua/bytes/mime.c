// The byte work of attachments and mail. Scratch memory is a userdata, so nothing leaks when Lua raises.
#include "lua/module.h"
#include "lua/support.h"
#include "mime/transfer.h"

enum {
    MOST_JOINED_AT_ONCE = 4000 // well within LuaJIT's C stack
};

static void push_part(lua_State *L, const MimePart *part) {
    static const char *const keys[MIME_HEADER_COUNT] = {
        [MIME_TYPE] = "content_type",
        [MIME_ID] = "id",
        [MIME_LOCATION] = "location",
        [MIME_DISPOSITION] = "disposition",
    };
    lua_createtable(L, 0, 4);
    for (size_t i = 0; i < MIME_HEADER_COUNT; i++) {
        if (keys[i] && part->headers[i].length > 0) {
            push_text(L, part->headers[i]);
            lua_setfield(L, -2, keys[i]);
        }
    }
    push_text(L, part->content);
    lua_setfield(L, -2, "data");
}

// Adds the next part to the list on top of the stack.
static bool add_part(lua_State *L, Multipart *reader, Failure *failure) {
    int list = lua_gettop(L);
    MimePart part;
    if (!multipart_next(reader, &part, failure)) {
        return false;
    }
    size_t room = transfer_room(&part);
    if (!transfer_decode(&part, reader->count, room > 0 ? lua_newuserdata(L, room) : NULL, failure)) {
        return false;
    }
    push_part(L, &part);
    lua_rawseti(L, list, (int)reader->count);
    lua_settop(L, list);
    return true;
}

// core.mime_parts(body, boundary, most): a list of { data, content_type, id, location, disposition }.
static int mime_parts(lua_State *L) {
    Text body = check_text(L, 1), boundary = check_text(L, 2);
    lua_Number most = luaL_checknumber(L, 3);
    Failure failure = {0};
    Multipart reader;
    lua_newtable(L);
    bool sound = multipart_open(&reader, body, boundary, &failure);
    while (sound && !reader.closed) {
        sound = (lua_Number)reader.count < most
                    ? add_part(L, &reader, &failure)
                    : failure_set(&failure, FAILURE_LIMIT, "the message has more than %zu MIME parts (limits.parts)",
                                  reader.count);
    }
    return sound ? 1 : push_failure(L, &failure, "decode");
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
    static const luaL_Reg functions[] = {{"mime_parts", mime_parts},
                                         {"join", join},
                                         {"base64_lines", base64_lines},

                                         {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
