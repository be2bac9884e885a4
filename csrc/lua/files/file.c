// The value that stands for a file. lua/wsdl/files/init.lua gives it its methods, and words the errors.
#include <errno.h>

#include "lua/files/files.h"

static File *check_file(lua_State *L, int index) {
    File *file = luaL_checkudata(L, index, FILE_CLASS);
    luaL_argcheck(L, file->path, index, "the file has been collected");
    return file;
}

static int push_outcome(lua_State *L, int error) {
    if (error) {
        return push_nil_and_cause(L, file_reason(error));
    }
    lua_pushboolean(L, true);
    return 1;
}

// Its fields are in the table at stack index 2.
static File *push_file(lua_State *L) {
    luaL_checktype(L, 2, LUA_TTABLE);
    File *file = push_object(L, FILE_CLASS, sizeof *file);
    lua_pushvalue(L, 2);
    compat_set_table_of(L, -2);
    return file;
}

// core.file(path, fields)
static int name(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    return file_name(push_file(L), path) ? luaL_error(L, "not enough memory") : 1;
}

// core.file_create(folder, fields): a new file that is open for writing, or nil and the cause.
static int create(lua_State *L) {
    const char *folder = luaL_checkstring(L, 1);
    int error = file_create(push_file(L), folder);
    return error ? push_outcome(L, error) : 1;
}

// core.file_write(file, bytes) and core.file_close(file): true, or nil and the cause.
static int write_bytes(lua_State *L) {
    return push_outcome(L, file_write(check_file(L, 1), check_piece(L, 2)));
}

static int close_file(lua_State *L) {
    return push_outcome(L, file_close(check_file(L, 1)));
}

// core.file_move(file, source, path): true; or nil, the cause, and whether it takes a copy to get there.
static int move(lua_State *L) {
    int error = file_move(check_file(L, 1), check_file(L, 2), luaL_checkstring(L, 3));
    int count = push_outcome(L, error);
    lua_pushboolean(L, error == EXDEV);
    return count + 1;
}

static int discard(lua_State *L) {
    file_discard(luaL_checkudata(L, 1, FILE_CLASS));
    return 0;
}

// core.file_size(file): its size if it can be read, or else nil and the cause.
static int measure(lua_State *L) {
    uint64_t size = 0;
    int error = file_measure(check_file(L, 1)->path, &size);
    return error || !compat_push_integer(L, (int64_t)size) ? push_outcome(L, error ? error : EFBIG) : 1;
}

static int is_file(lua_State *L) {
    lua_pushboolean(L, test_file(L, 1) != NULL);
    return 1;
}

// The methods are in the upvalue.
static int get_field(lua_State *L) {
    const File *file = check_file(L, 1);
    Text key = lua_type(L, 2) == LUA_TSTRING ? to_text(L, 2) : text_of("");
    if (text_is(key, "path")) {
        lua_pushstring(L, file->path);
        return 1;
    }
    if (text_is(key, "size")) {
        return measure(L) == 1;
    }
    compat_get_table_of(L, 1);
    lua_pushvalue(L, 2);
    if (compat_rawget(L, -2) == LUA_TNIL) {
        lua_pushvalue(L, 2);
        lua_rawget(L, lua_upvalueindex(1));
    }
    return 1;
}

static int describe(lua_State *L) {
    lua_pushfstring(L, FILE_CLASS ": %s", check_file(L, 1)->path);
    return 1;
}

static int collect(lua_State *L) {
    file_free(luaL_checkudata(L, 1, FILE_CLASS));
    return 0;
}

void files_open(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"file", name},      {"file_create", create},   {"file_write", write_bytes}, {"file_close", close_file},
        {"file_move", move}, {"file_discard", discard}, {"file_size", measure},      {"is_file", is_file},
        {NULL, NULL},
    };
    luaL_setfuncs(L, functions, 0);
    define_class(L, FILE_CLASS, NULL, collect);
    luaL_getmetatable(L, FILE_CLASS);
    lua_pushcfunction(L, describe);
    lua_setfield(L, -2, "__tostring");
    lua_newtable(L);
    lua_pushvalue(L, -1);
    lua_setfield(L, -4, "file_methods");
    lua_pushcclosure(L, get_field, 1);
    lua_setfield(L, -2, "__index");
    lua_pop(L, 1);
    body_open(L);
    extractor_open(L);
    piece_open(L);
}
