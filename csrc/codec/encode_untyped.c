// Values whose form comes from Lua rather than from a schema: anyType, and Apache's Map.
#include <math.h>

#include "codec/encode.h"
#include "codec/table.h"

static const char *number_type(lua_State *L, int at) {
    double number = lua_tonumber(L, at);
    // LuaJIT has one kind of number, so there a whole one counts as an integer.
    bool is_whole = LUA_VERSION_NUM >= 503 ? compat_is_integer(L, at)
                                           : number == floor(number) && fabs(number) <= (double)EXACT_IN_DOUBLE;
    return !is_whole ? "double" : number >= INT32_MIN && number <= INT32_MAX ? "int" : "long";
}

static bool describes_content(lua_State *L, int at) {
    return table_has(L, at, "_any") || table_has(L, at, "_value") || table_has(L, at, "_attrs");
}

static bool is_node(Codec *codec, int at) {
    bool has_tag = table_get(codec->L, at, "tag") == LUA_TSTRING;
    lua_pop(codec->L, 1);
    return has_tag && (!codec->encoded || table_has(codec->L, at, "attr") || compat_rawlen(codec->L, at) > 0);
}

static const Type *table_type(Codec *codec, int at) {
    lua_State *L = codec->L;
    if (describes_content(L, at) || is_node(codec, at)) {
        return NULL;
    }
    size_t keys = 0;
    bool all_names = true;
    for (lua_pushnil(L); lua_next(L, at); lua_pop(L, 1), keys++) {
        all_names = all_names && lua_type(L, -2) == LUA_TSTRING && xml_is_name(to_text(L, -2));
    }
    if (keys == compat_rawlen(L, at)) {
        return codec_builtin(codec, codec->encoding, "Array");
    }
    if (!codec->encoded) {
        return NULL;
    }
    return all_names ? codec_builtin(codec, VOCABULARY_ENCODING_11, "Struct")
                     : codec_builtin(codec, VOCABULARY_APACHE, "Map");
}

const Type *encode_infer_type(Encoder *encoder, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    int kind = lua_type(L, at);
    if (kind == LUA_TTABLE) {
        return table_type(codec, at);
    }
    const char *name = kind == LUA_TSTRING || literal_text(L, at, CDATA_CLASS).data ? "string"
                       : kind == LUA_TBOOLEAN                                       ? "boolean"
                       : kind == LUA_TNUMBER                                        ? number_type(L, at)
                       : kind > LUA_TTHREAD                                         ? "long"
                                                                                    : NULL;
    if (!name) {
        codec_fail(codec, "%s can't be written as XML", value_kind(L, at));
    }
    return codec_builtin(codec, VOCABULARY_XSD, name);
}

static void write_untyped_child(Encoder *encoder, QName name, int at) {
    Element element = {.name = name, .type = encoder->codec.schema->any_type, .nillable = true};
    encode_element(encoder, &element, at);
}

static QName unqualified(Codec *codec, const char *local) {
    return (QName){NULL, codec_symbol(codec, text_of(local))};
}

static void write_member(Encoder *encoder, int key, int value) {
    Codec *codec = &encoder->codec;
    QName name;
    if (lua_type(codec->L, key) != LUA_TSTRING || !codec_read_qname(codec, to_text(codec->L, key), &name)) {
        codec_fail(codec, "a table under anyType must be a list, or have names of elements as its keys");
    }
    if (!symbol_is(name.local, "_type") && lua_touserdata(codec->L, value) != &omit_mark) {
        write_untyped_child(encoder, name, value);
    }
}

static void write_entry(Encoder *encoder, int key, int value) {
    Codec *codec = &encoder->codec;
    Tag tag;
    writer_open(&encoder->writer, &tag, unqualified(codec, "item"));
    writer_begin_content(&encoder->writer);
    write_untyped_child(encoder, unqualified(codec, "key"), key);
    write_untyped_child(encoder, unqualified(codec, "value"), value);
    writer_close(&encoder->writer, &tag);
}

static void write_pairs(Encoder *encoder, int at, void (*write)(Encoder *, int key, int value)) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    writer_begin_content(&encoder->writer);
    int count = table_push_sorted_keys(codec, at);
    int keys = lua_gettop(L);
    for (int i = 1; i <= count; i++, lua_settop(L, keys)) {
        bool is_named = compat_rawgeti(L, keys, i) == LUA_TSTRING;
        lua_pushvalue(L, -1);
        lua_rawget(L, at);
        codec_enter(codec, is_named ? lua_tostring(L, keys + 1) : NULL,
                    is_named ? 0 : (size_t)lua_tointeger(L, keys + 1));
        writer_check_size(&encoder->writer);
        write(encoder, keys + 1, keys + 2);
        codec_leave(codec);
    }
    lua_pop(L, 1);
}

void encode_map(Encoder *encoder, int at) {
    write_pairs(encoder, at, write_entry);
}

void encode_untyped_table(Encoder *encoder, int at) {
    Codec *codec = &encoder->codec;
    if (describes_content(codec->L, at)) {
        const Element nillable = {.nillable = true};
        encode_fields(encoder, codec->schema->any_type, &nillable, true, at);
    } else if (is_node(codec, at)) {
        writer_begin_content(&encoder->writer);
        encode_node(encoder, at);
    } else {
        write_pairs(encoder, at, write_member);
    }
}
