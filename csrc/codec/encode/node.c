// Nodes and loose attributes: XML that no type describes.
#include "codec/encode/encode.h"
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

static bool is_declaration(lua_State *L, int key) {
    return lua_type(L, key) == LUA_TSTRING && text_starts_with(to_text(L, key), DECLARATION);
}

static void write_declaration(Encoder *encoder, int key, int value) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    Text prefix = text_after(to_text(L, key), strlen(DECLARATION));
    codec_enter(codec, lua_tostring(L, key), 0);
    if (!xml_is_name(prefix)) {
        codec_fail(codec, "\"%.*s\" can't be a prefix", TEXT_EXCERPT(prefix));
    }
    if (lua_type(L, value) != LUA_TSTRING || to_text(L, value).length == 0) {
        codec_fail(codec, "a prefix must be given a namespace, as a string that is not empty");
    }
    writer_bind_prefix(&encoder->writer, codec_symbol(codec, prefix), codec_symbol(codec, to_text(L, value)));
    codec_leave(codec);
}

void encode_declarations(Encoder *encoder, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    if (!lua_istable(L, at)) {
        codec_fail(codec, "expected a table of attributes, got %s", value_kind(L, at));
    }
    int top = lua_gettop(L);
    bool has_one = false;
    for (lua_pushnil(L); !has_one && lua_next(L, at); lua_pop(L, 1)) {
        has_one = is_declaration(L, -2);
    }
    lua_settop(L, top);
    int count = has_one ? table_push_sorted_keys(codec, at) : 0;
    for (int i = 1; i <= count; i++, lua_settop(L, top + 1)) {
        table_push_pair(L, at, top + 1, i);
        if (is_declaration(L, top + 2)) {
            write_declaration(encoder, top + 2, top + 3);
        }
    }
    lua_settop(L, top);
}

static void check_attribute_is_free(Encoder *encoder, const Shape *shape, QName name) {
    Codec *codec = &encoder->codec;
    bool is_ours =
        vocabulary_of(name.ns) == VOCABULARY_XSI && (symbol_is(name.local, "type") || symbol_is(name.local, "nil"));
    if (codec->encoded) {
        is_ours = is_ours || symbol_is(name.local, "encodingStyle") || vocabulary_is_encoding(vocabulary_of(name.ns)) ||
                  (!name.ns && symbol_is(name.local, "id"));
    }
    if (!name.ns && symbol_is(name.local, "xmlns")) {
        codec_fail(codec, "\"xmlns\" can't be an attribute; a node's namespace is its ns");
    }
    if (shape && (is_ours || shape_field_by_name(shape, FIELD_ATTRIBUTE, name))) {
        codec_fail(codec, "this attribute is set by a key of its own, or by the library");
    }
}

void encode_loose_attribute(Encoder *encoder, const Shape *shape, QName name, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    check_attribute_is_free(encoder, shape, name);
    bool is_label = vocabulary_of(name.ns) == VOCABULARY_XSI && symbol_is(name.local, "type");
    if (is_label && !(lua_type(L, at) == LUA_TSTRING && !strchr(lua_tostring(L, at), '{'))) {
        writer_attribute(&encoder->writer, name, writer_spell(&encoder->writer, read_name(codec, at, "xsi:type")));
    } else {
        encode_attribute(encoder, name, NULL, NULL, at);
    }
}

void encode_loose_attributes(Encoder *encoder, const Shape *shape, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    int count = table_push_sorted_keys(codec, at);
    int keys = lua_gettop(L);
    for (int i = 1; i <= count; i++, lua_settop(L, keys)) {
        // LuaExpat also lists the names, in the order in which they came.
        if (table_push_pair(L, at, keys, i) == LUA_TNUMBER || is_declaration(L, keys + 1)) {
            continue;
        }
        QName name = read_name(codec, keys + 1, "an attribute's name");
        const char *key = lua_tostring(L, keys + 1);
        codec_enter(codec, key, 0);
        if (!name.ns && key[0] == '{') {
            codec_fail(codec, "\"%s\" can't be an attribute; one in no namespace is keyed by its local name", key);
        }
        encode_loose_attribute(encoder, shape, name, keys + 2);
        codec_leave(codec);
    }
    lua_pop(L, 1);
}

void encode_attrs_of(Encoder *encoder, int at) {
    Codec *codec = &encoder->codec;
    if (table_get(codec->L, at, "_attrs") != LUA_TNIL) {
        int attributes = lua_gettop(codec->L);
        codec_enter(codec, "_attrs", 0);
        encode_declarations(encoder, attributes);
        encode_loose_attributes(encoder, codec_shape(codec, codec->schema->any_type), attributes);
        codec_leave(codec);
    }
    lua_pop(codec->L, 1);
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

static void write_node_child(Encoder *encoder, int at) {
    lua_State *L = encoder->codec.L;
    if (lua_istable(L, at) || literal_text(L, at, RAW_CLASS).data) {
        encode_node(encoder, at);
    } else {
        encode_untyped_text(encoder, XML_IN_TEXT, at);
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
        encode_declarations(encoder, attributes);
        encode_loose_attributes(encoder, NULL, attributes);
    }
    writer_begin_content(&encoder->writer);
    for (int i = 1; i <= children; i++, lua_pop(L, 1)) {
        codec_enter(codec, NULL, (size_t)i);
        lua_rawgeti(L, at, i);
        write_node_child(encoder, top + 2);
        codec_leave(codec);
    }
    writer_close(&encoder->writer, &tag);
    lua_settop(L, top);
}
