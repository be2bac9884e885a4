// Values whose form comes from Lua rather than from a schema: those of anyType and anySimpleType.
#include <math.h>

#include "codec/encode/encode.h"
#include "codec/encode/open.h"
#include "codec/table.h"

static const char *number_type(lua_State *L, int at) {
    double number = lua_tonumber(L, at);
    // LuaJIT has one kind of number, so there a whole one counts as an integer.
    bool is_whole = LUA_VERSION_NUM >= 503 ? compat_is_integer(L, at)
                                           : number == floor(number) && fabs(number) <= (double)EXACT_IN_DOUBLE;
    return !is_whole ? "double" : number >= INT32_MIN && number <= INT32_MAX ? "int" : "long";
}

// Whether the table is an element's attributes, text and nodes, as decoding gives them.
static bool describes_content(lua_State *L, int at) {
    if (table_has(L, at, "_any") || table_has(L, at, "_value") || table_has(L, at, "_text")) {
        return true;
    }
    size_t steering = table_has(L, at, "_type") ? 2 : 1;
    return table_has(L, at, "_attrs") && table_key_count(L, at) == steering;
}

// Where a table of names is the usual form, a key named `tag` is not enough to make it a node.
static bool is_node(const Encoder *encoder, int at) {
    const Codec *codec = &encoder->codec;
    bool has_tag = table_get(codec->L, at, "tag") == LUA_TSTRING && table_mark(codec->L, at) != MARKED_STRUCT;
    lua_pop(codec->L, 1);
    if (!has_tag || !(codec->encoded || codec->settings.plain || encoder->in_map)) {
        return has_tag;
    }
    bool has_attributes = table_get(codec->L, at, "attr") == LUA_TTABLE;
    lua_pop(codec->L, 1);
    return has_attributes || compat_rawlen(codec->L, at) > 0;
}

static const Type *table_type(Encoder *encoder, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    if (describes_content(L, at) || is_node(encoder, at)) {
        return NULL;
    }
    if (table_mark(L, at) == MARKED_STRUCT) {
        return codec_builtin(codec, VOCABULARY_ENCODING_11, "Struct");
    }
    size_t keys = 0;
    bool all_names = true;
    for (lua_pushnil(L); lua_next(L, at); lua_pop(L, 1), keys++) {
        all_names = all_names && lua_type(L, -2) == LUA_TSTRING &&
                    (xml_is_name(to_text(L, -2)) || is_escaped_key(to_text(L, -2)));
    }
    if (keys == compat_rawlen(L, at)) {
        return codec_builtin(codec, codec->encoding, "Array");
    }
    // Axis has no reader for a Struct inside a Map.
    if (encoder->in_map || (codec->encoded && !all_names)) {
        return codec_builtin(codec, VOCABULARY_APACHE, "Map");
    }
    return codec->encoded ? codec_builtin(codec, VOCABULARY_ENCODING_11, "Struct") : NULL;
}

const Type *encode_infer_type(Encoder *encoder, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    int kind = lua_type(L, at);
    if (kind == LUA_TTABLE) {
        return table_type(encoder, at);
    }
    const char *name = kind == LUA_TSTRING || literal_text(L, at, CDATA_CLASS).data ? "string"
                       : kind == LUA_TBOOLEAN                                       ? "boolean"
                       : kind == LUA_TNUMBER                                        ? number_type(L, at)
                       : test_file(L, at)                                           ? "base64Binary"
                       : kind > LUA_TTHREAD                                         ? "long"
                                                                                    : NULL;
    if (!name) {
        codec_fail(codec, "%s can't be written as XML", value_kind(L, at));
    }
    return codec_builtin(codec, VOCABULARY_XSD, name);
}

void encode_untyped_element(Encoder *encoder, QName name, int at) {
    Element element = {.name = name, .type = encoder->codec.schema->any_type, .nillable = true};
    encode_element(encoder, &element, at);
}

static void write_member(Encoder *encoder, const void *state, int key, int value) {
    (void)state;
    Codec *codec = &encoder->codec;
    QName name;
    if (lua_type(codec->L, key) != LUA_TSTRING || !codec_read_qname(codec, to_text(codec->L, key), &name)) {
        codec_fail(codec, "a table under anyType must be a list, or have names of elements as its keys; "
                          "_type = \"Map\" would send it as a Map");
    }
    encode_untyped_element(encoder, name, value);
}

void encode_untyped_table(Encoder *encoder, int at) {
    Codec *codec = &encoder->codec;
    refuse_plain_dataset(codec, table_mark(codec->L, at));
    if (is_node(encoder, at) && !describes_content(codec->L, at)) {
        writer_begin_content(&encoder->writer);
        encode_node(encoder, at);
    } else if (codec->settings.plain && !codec->encoded && table_mark(codec->L, at) != MARKED_STRUCT &&
               !table_has(codec->L, at, "_any") && !table_has(codec->L, at, "_text")) {
        encode_open_table(encoder, NULL, at);
    } else if (describes_content(codec->L, at)) {
        const Element nillable = {.nillable = true};
        encode_fields(encoder, codec->schema->any_type, &nillable, true, at);
    } else {
        encode_pairs(encoder, write_member, NULL, at);
    }
}
