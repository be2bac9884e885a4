// Nodes and loose attributes: XML that no type describes.
#include "codec/encode.h"
#include "codec/table.h"

#define DECLARATION "xmlns:"

static QName read_name(Codec *codec, int at, const char *what) {
    QName name;
    if (lua_type(codec->L, at) != LUA_TSTRING) {
        codec_fail(codec, "%s must be a string, not %s", what, value_kind(codec->L, at));
    }
    if (!codec_read_qname(codec, to_text(codec->L, at), &name)) {
        codec_fail(codec, "%s must be \"local\" or \"{namespace}local\", not \"%.*s\"", what,
                   TEXT_EXCERPT(to_text(codec->L, at)));
    }
    return name;
}

// A value such as "xs:int" comes with its prefix's namespace under "xmlns:xs" in `attributes`. That prefix is declared
// with the rest, or replaced if it is taken.
static void write_loose_value(Encoder *encoder, int attributes, XmlPlace place, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    Text value = attributes && lua_type(L, at) == LUA_TSTRING ? text_trim(to_text(L, at)) : text_of("");
    const char *colon = memchr(value.data, ':', value.length);
    Text prefix = {value.data, colon ? (size_t)(colon - value.data) : 0};
    if (xml_is_name(prefix)) {
        lua_pushliteral(L, DECLARATION);
        push_text(L, prefix);
        lua_concat(L, 2);
        const Symbol *ns = compat_rawget(L, attributes) == LUA_TSTRING ? codec_symbol(codec, to_text(L, -1)) : NULL;
        lua_pop(L, 1);
        if (ns && !writer_claim_prefix(&encoder->writer, codec_symbol(codec, prefix), ns)) {
            writer_raw(&encoder->writer, symbol_text(writer_prefix(&encoder->writer, ns)));
            writer_text(&encoder->writer, text_after(value, prefix.length), place);
            return;
        }
    }
    encode_plain(encoder, place, at);
}

static void check_attribute_is_free(Encoder *encoder, const Shape *shape, QName name, Text key) {
    Codec *codec = &encoder->codec;
    bool is_ours =
        vocabulary_of(name.ns) == VOCABULARY_XSI && (symbol_is(name.local, "type") || symbol_is(name.local, "nil"));
    if (codec->encoded) {
        is_ours = is_ours || symbol_is(name.local, "encodingStyle") || vocabulary_is_encoding(vocabulary_of(name.ns)) ||
                  (!name.ns && symbol_is(name.local, "id"));
    }
    if (!name.ns && (symbol_is(name.local, "xmlns") || key.data[0] == '{')) {
        codec_fail(codec, "\"%s\" can't be an attribute; a node's namespace is its ns", key.data);
    }
    if (shape && (is_ours || shape_field_by_name(shape, FIELD_ATTRIBUTE, name))) {
        codec_fail(codec, "this attribute is set by a key of its own, or by the library");
    }
}

static void write_loose_attribute(Encoder *encoder, const Shape *shape, int attributes, int key) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    QName name = read_name(codec, key, "an attribute's name");
    lua_pushvalue(L, key);
    lua_rawget(L, attributes);
    codec_enter(codec, lua_tostring(L, key), 0);
    check_attribute_is_free(encoder, shape, name, to_text(L, key));
    bool is_label = vocabulary_of(name.ns) == VOCABULARY_XSI && symbol_is(name.local, "type");
    if (is_label && !(lua_type(L, -1) == LUA_TSTRING && !strchr(lua_tostring(L, -1), '{'))) {
        writer_attribute(&encoder->writer, name, writer_spell(&encoder->writer, read_name(codec, key + 1, "xsi:type")));
    } else {
        writer_begin_attribute(&encoder->writer, name);
        write_loose_value(encoder, attributes, XML_IN_ATTRIBUTE, key + 1);
        writer_end_attribute(&encoder->writer);
    }
    codec_leave(codec);
}

void encode_loose_attributes(Encoder *encoder, const Shape *shape, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    if (!lua_istable(L, at)) {
        codec_fail(codec, "expected a table of attributes, got %s", value_kind(L, at));
    }
    int count = table_push_sorted_keys(codec, at);
    int keys = lua_gettop(L);
    for (int i = 1; i <= count; i++, lua_settop(L, keys)) {
        // LuaExpat also lists the names, in the order in which they came.
        int kind = compat_rawgeti(L, keys, i);
        if (kind != LUA_TNUMBER && !(kind == LUA_TSTRING && text_starts_with(to_text(L, -1), DECLARATION))) {
            write_loose_attribute(encoder, shape, at, keys + 1);
        }
    }
    lua_pop(L, 1);
}

// Gives the number of children.
static int check_node_keys(Codec *codec, int at) {
    lua_State *L = codec->L;
    size_t children = 0;
    for (lua_pushnil(L); lua_next(L, at); lua_pop(L, 1)) {
        Text key = lua_type(L, -2) == LUA_TSTRING ? to_text(L, -2) : text_of("");
        if (lua_type(L, -2) == LUA_TNUMBER) {
            children++;
        } else if (!text_is(key, "tag") && !text_is(key, "ns") && !text_is(key, "attr")) {
            codec_fail(codec, "a node has tag, ns, attr and children, but no \"%.*s\"", TEXT_EXCERPT(key));
        }
    }
    if (children != compat_rawlen(L, at)) {
        codec_fail(codec, "the node's list of children has a gap");
    }
    return (int)children;
}

static void write_node_child(Encoder *encoder, int attributes, int at) {
    lua_State *L = encoder->codec.L;
    if (lua_istable(L, at) || literal_text(L, at, RAW_CLASS).data) {
        encode_node(encoder, at);
    } else {
        write_loose_value(encoder, attributes, XML_IN_TEXT, at);
    }
}

void encode_node(Encoder *encoder, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    codec_need_stack(codec, 3);
    writer_check_size(&encoder->writer);
    Text raw = literal_text(L, at, RAW_CLASS);
    if (raw.data) {
        writer_raw(&encoder->writer, raw);
        return;
    }
    if (!lua_istable(L, at) || !table_has(L, at, "tag")) {
        codec_fail(codec, "expected a node with a tag, or wsdl.xml; got %s", value_kind(L, at));
    }
    codec->level->table = lua_topointer(L, at);
    int top = lua_gettop(L);
    int children = check_node_keys(codec, at);
    table_get(L, at, "tag");
    QName name = read_name(codec, top + 1, "a node's tag");
    if (table_get(L, at, "ns") == LUA_TSTRING) {
        name.ns = codec_symbol(codec, to_text(L, -1));
    } else if (!lua_isnil(L, -1)) {
        codec_fail(codec, "a node's ns must be a string, not %s", value_kind(L, -1));
    }
    lua_settop(L, top);
    int attributes = table_get(L, at, "attr") != LUA_TNIL ? top + 1 : 0;
    Tag tag;
    writer_open(&encoder->writer, &tag, name);
    if (attributes) {
        encode_loose_attributes(encoder, NULL, attributes);
    }
    writer_begin_content(&encoder->writer);
    for (int i = 1; i <= children; i++, lua_pop(L, 1)) {
        codec_enter(codec, NULL, (size_t)i);
        lua_rawgeti(L, at, i);
        write_node_child(encoder, attributes, top + 2);
        codec_leave(codec);
    }
    writer_close(&encoder->writer, &tag);
    lua_settop(L, top);
}
