#include "codec/convert.h"

#include "codec/values.h"
#include "compat/interrupt.h"

static const Type *type_named(const Schema *schema, Text name, bool *several) {
    const char *brace = text_starts_with(name, "{") ? memchr(name.data, '}', name.length) : NULL;
    Text ns = brace ? (Text){name.data + 1, (size_t)(brace - name.data) - 1} : text_of("");
    const Symbol *local = symbols_find(&schema->symbols, brace ? text_after(name, ns.length + 2) : name);
    if (!local || !brace) {
        return local ? schema_type_by_local(schema, local, several) : NULL;
    }
    const Symbol *symbol = ns.length > 0 ? symbols_find(&schema->symbols, ns) : NULL;
    return symbol || ns.length == 0 ? schema_type(schema, (QName){symbol, local}) : NULL;
}

// The table has { decode, encode, name } under the address of each type's Simple.
void convert_push_table(lua_State *L, const Schema *schema, int option) {
    lua_newtable(L);
    int table = lua_gettop(L);
    for (lua_pushnil(L); lua_next(L, option); lua_settop(L, table + 1)) {
        if (lua_type(L, -2) != LUA_TSTRING || !lua_istable(L, -1)) {
            luaL_error(L, "option convert must have the names of types as its keys");
        }
        Text name = to_text(L, -2);
        bool several = false;
        const Type *type = type_named(schema, name, &several);
        if (!type || type->kind != TYPE_SIMPLE) {
            luaL_error(L, "option convert: the type \"%s\" %s", name.data,
                       type      ? "is not a simple type"
                       : several ? "is in several namespaces, so write it as \"{namespace}local\""
                                 : "is not in the WSDL");
            return;
        }
        lua_pushlightuserdata(L, (void *)type->simple);
        lua_pushvalue(L, -1);
        if (compat_rawget(L, table) != LUA_TNIL) {
            luaL_error(L, "option convert: the type \"%s\" is given twice, under two names", name.data);
        }
        lua_pop(L, 1);
        lua_createtable(L, 3, 0);
        lua_getfield(L, table + 2, "decode");
        lua_rawseti(L, -2, CONVERT_DECODE);
        lua_getfield(L, table + 2, "encode");
        lua_rawseti(L, -2, CONVERT_ENCODE);
        lua_pushvalue(L, table + 1);
        lua_rawseti(L, -2, CONVERT_ENCODE + 1);
        lua_rawset(L, table);
    }
}

// Pushes the entry of the type, or else of its nearest base that has one, and then its function; or nothing.
static bool push_converter(Codec *codec, const Simple *type, ConvertWay way) {
    lua_State *L = codec->L;
    int top = lua_gettop(L);
    bool has_entry = false;
    for (; type && !has_entry; type = type->base) {
        lua_pushlightuserdata(L, (void *)type);
        has_entry = compat_rawget(L, codec->converters) == LUA_TTABLE;
        if (has_entry && compat_rawgeti(L, -1, (int)way) == LUA_TFUNCTION) {
            return true;
        }
        lua_settop(L, top);
    }
    return false;
}

bool convert_decodes(Codec *codec, const Simple *type) {
    codec_need_stack(codec, 0);
    bool has_function = codec->converters && push_converter(codec, type, CONVERT_DECODE);
    lua_pop(codec->L, has_function ? 2 : 0);
    return has_function;
}

// A Lua function, since the value's metamethods may raise in their turn.
static int describe_reason(lua_State *L) {
    bool has_message = lua_istable(L, 1) && compat_getfield(L, 1, "message") == LUA_TSTRING;
    if (!has_message && !luaL_callmeta(L, 1, "__tostring")) {
        lua_settop(L, 1);
    }
    return 1;
}

// The reason is on top of the stack.
static _Noreturn void fail_converting(Codec *codec, int entry, ConvertWay way) {
    lua_State *L = codec->L;
    const char *reason = "it gave no value";
    if (!lua_isnil(L, -1)) {
        lua_pushcfunction(L, describe_reason);
        lua_pushvalue(L, -2);
        bool has_text = lua_pcall(L, 1, 1, 0) == 0 && lua_isstring(L, -1);
        reason = has_text ? lua_tostring(L, -1) : lua_pushfstring(L, "its error is %s", value_kind(L, -2));
    }
    if (strstr(reason, "attempt to yield")) {
        reason = "it tried to yield, which a function of convert can't do";
    }
    codec->convert_failed = true;
    lua_rawgeti(L, entry, CONVERT_ENCODE + 1);
    codec_fail(codec, "convert's %s for %.200s failed: %s", way == CONVERT_DECODE ? "decode" : "encode",
               lua_tostring(L, -1), reason);
}

bool convert_value(Codec *codec, const Simple *type, ConvertWay way) {
    lua_State *L = codec->L;
    int value = lua_gettop(L);
    if (!codec->converters) {
        return false;
    }
    codec_need_stack(codec, 0);
    if (!push_converter(codec, type, way)) {
        return false;
    }
    lua_pushvalue(L, value);
    bool has_raised = lua_pcall(L, 1, 2, 0) != 0;
    if (has_raised && is_interrupt(L, -1)) {
        lua_error(L);
    }
    if (has_raised || lua_isnil(L, -2)) {
        fail_converting(codec, value + 1, way);
    }
    lua_pop(L, 1);
    lua_replace(L, value);
    lua_settop(L, value);
    return true;
}
