// Nodes and loose attributes: XML that no type describes.
#include <stdlib.h>

#include "codec/encode/encode.h"
#include "codec/table.h"

#define DECLARATION "xmlns:"

enum {
    MOST_STACKED_ATTRIBUTES = 32
};

static QName parse_name(Codec *codec, Text text, const char *what) {
    QName name;
    if (!codec_read_qname(codec, text, &name)) {
        codec_fail(codec, "%s must be \"local\" or \"{namespace}local\", not \"%.*s\"", what, TEXT_EXCERPT(text));
    }
    return name;
}

static Text check_string(Codec *codec, int at, const char *what) {
    if (lua_type(codec->L, at) != LUA_TSTRING) {
        codec_fail(codec, "%s must be a string, not %s", what, value_kind(codec->L, at));
    }
    return to_text(codec->L, at);
}

static void write_declaration(Encoder *encoder, Text prefix, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    if (!xml_is_name(prefix)) {
        codec_fail(codec, "\"%.*s\" can't be a prefix", TEXT_EXCERPT(prefix));
    }
    if (lua_type(L, at) != LUA_TSTRING || to_text(L, at).length == 0) {
        codec_fail(codec, "a prefix must be given a namespace, as a string that is not empty");
    }
    writer_bind_prefix(&encoder->writer, codec_symbol(codec, prefix), codec_symbol(codec, to_text(L, at)));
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
        QName type = parse_name(codec, check_string(codec, at, "xsi:type"), "xsi:type");
        writer_attribute(&encoder->writer, name, writer_spell(&encoder->writer, type));
    } else {
        encode_attribute(encoder, name, NULL, NULL, at);
    }
}

typedef struct LooseAttribute {
    Text key; // anchored by its table
    bool is_declaration;
    int value; // its stack index, or 0 if it has to be looked up
} LooseAttribute;

static int compare_attributes(const void *left, const void *right) {
    const LooseAttribute *a = left;
    const LooseAttribute *b = right;
    return a->is_declaration != b->is_declaration ? b->is_declaration - a->is_declaration
                                                  : text_compare(a->key, b->key);
}

// Lists them in the workspace's `words`, sorted, with the declarations first. It leaves values on the stack.
static size_t list_attributes(Codec *codec, AttributeKeys which, int at) {
    lua_State *L = codec->L;
    Buffer *list = &codec->work->words;
    size_t count = 0;
    list->length = 0;
    for (lua_pushnil(L); lua_next(L, at);) {
        // LuaExpat also lists the names, in the order in which they came.
        bool is_position = lua_type(L, -2) == LUA_TNUMBER;
        LooseAttribute found = {.key = is_position ? text_of("") : check_string(codec, -2, "an attribute's name")};
        found.is_declaration = text_starts_with(found.key, DECLARATION);
        bool is_wanted = !is_position && (which & (found.is_declaration ? DECLARATIONS : OTHER_ATTRIBUTES));
        if (is_wanted && count < MOST_STACKED_ATTRIBUTES) {
            codec_need_stack(codec, 0);
            found.value = lua_gettop(L);
            lua_pushvalue(L, -2);
        } else {
            lua_pop(L, 1);
        }
        if (is_wanted) {
            *(LooseAttribute *)failure_need(codec->failure, buffer_extend(list, sizeof found)) = found;
            count++;
        }
    }
    if (count > 1) {
        qsort(list->data, count, sizeof(LooseAttribute), compare_attributes);
    }
    return count;
}

static void write_listed_attribute(Encoder *encoder, const Shape *shape, const LooseAttribute *attribute, int value) {
    Codec *codec = &encoder->codec;
    const char *key = attribute->key.data;
    QName name = attribute->is_declaration ? (QName){0} : parse_name(codec, attribute->key, "an attribute's name");
    codec_enter(codec, key, 0);
    if (attribute->is_declaration) {
        write_declaration(encoder, text_after(attribute->key, strlen(DECLARATION)), value);
    } else if (!name.ns && key[0] == '{') {
        codec_fail(codec, "\"%s\" can't be an attribute; one in no namespace is keyed by its local name", key);
    } else {
        encode_loose_attribute(encoder, shape, name, value);
    }
    codec_leave(codec);
}

void encode_loose_attributes(Encoder *encoder, const Shape *shape, AttributeKeys which, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    if (!lua_istable(L, at)) {
        codec_fail(codec, "expected a table of attributes, got %s", value_kind(L, at));
    }
    int top = lua_gettop(L);
    size_t count = list_attributes(codec, which, at);
    for (size_t i = 0; i < count; i++) {
        const LooseAttribute *attribute = BUFFER_ITEMS(codec->work->words, LooseAttribute) + i;
        if (attribute->value) {
            write_listed_attribute(encoder, shape, attribute, attribute->value);
        } else {
            push_text(L, attribute->key);
            lua_rawget(L, at);
            write_listed_attribute(encoder, shape, attribute, lua_gettop(L));
            lua_pop(L, 1);
        }
    }
    if (count > 0) {
        lua_settop(L, top);
    }
}

void encode_attrs_of(Encoder *encoder, int at) {
    Codec *codec = &encoder->codec;
    if (table_get(codec->L, at, "_attrs") != LUA_TNIL) {
        int attributes = lua_gettop(codec->L);
        codec_enter(codec, "_attrs", 0);
        encode_loose_attributes(encoder, codec_shape(codec, codec->schema->any_type), ALL_ATTRIBUTES, attributes);
        codec_leave(codec);
    }
    lua_pop(codec->L, 1);
}

// The stack indexes of a node's fields, which are 0 for those that it lacks.
typedef struct Node {
    int tag, ns, attr;
    size_t children;
} Node;

static _Noreturn void fail_as_no_node(Codec *codec, int at) {
    codec_fail(codec, "expected a node with a tag, or wsdl.xml; got %s", value_kind(codec->L, at));
}

// One pass over the table finds all. The fields stay on the stack above `top`, each with its key beneath it.
static Node read_node(Codec *codec, int at, int top) {
    lua_State *L = codec->L;
    Node node = {0};
    for (lua_pushnil(L); lua_next(L, at);) {
        int kind = lua_type(L, -2);
        if (kind == LUA_TNUMBER) {
            node.children++;
            lua_pop(L, 1);
            continue;
        }
        Text key = kind == LUA_TSTRING ? to_text(L, -2) : text_of("");
        int *field = text_is(key, "tag")    ? &node.tag
                     : text_is(key, "ns")   ? &node.ns
                     : text_is(key, "attr") ? &node.attr
                                            : NULL;
        if (!field && !table_has(L, at, "tag")) {
            fail_as_no_node(codec, at);
        }
        if (!field) {
            codec_fail(codec, "a node has tag, ns, attr and children, but no \"%.*s\"", TEXT_EXCERPT(key));
        }
        *field = top += 2;
        lua_pushvalue(L, -2);
    }
    if (!node.tag) {
        fail_as_no_node(codec, at);
    }
    return node;
}

// `top` is that of the stack, which it leaves as it was.
static void write_node(Encoder *encoder, int at, int top) {
    Codec *codec = &encoder->codec;
    Writer *writer = &encoder->writer;
    lua_State *L = codec->L;
    codec_need_stack(codec, 6);
    writer_check_size(writer);
    codec->level->table = lua_topointer(L, at);
    Node node = read_node(codec, at, top);
    QName name = parse_name(codec, check_string(codec, node.tag, "a node's tag"), "a node's tag");
    if (node.ns) {
        name.ns = codec_symbol(codec, check_string(codec, node.ns, "a node's ns"));
    }
    Tag tag;
    writer_open(writer, &tag, name);
    if (node.attr) {
        encode_loose_attributes(encoder, NULL, ALL_ATTRIBUTES, node.attr);
    }
    writer_begin_content(writer);
    lua_settop(L, top);
    for (size_t i = 1; i <= node.children; i++, lua_settop(L, top)) {
        int kind = compat_rawgeti(L, at, (int)i);
        if (kind == LUA_TNIL) {
            codec_fail(codec, "the node's list of children has a gap");
        }
        codec_enter(codec, NULL, i);
        if (kind == LUA_TSTRING) {
            writer_text(writer, to_text(L, top + 1), XML_IN_TEXT);
        } else if (kind == LUA_TTABLE) {
            write_node(encoder, top + 1, top + 1);
        } else if (literal_text(L, top + 1, RAW_CLASS).data) {
            encode_node(encoder, top + 1);
        } else {
            encode_untyped_text(encoder, XML_IN_TEXT, top + 1);
        }
        codec_leave(codec);
    }
    writer_close(writer, &tag);
}

void encode_node(Encoder *encoder, int at) {
    Codec *codec = &encoder->codec;
    if (lua_istable(codec->L, at)) {
        write_node(encoder, at, lua_gettop(codec->L));
        return;
    }
    Text raw = literal_text(codec->L, at, RAW_CLASS);
    if (!raw.data) {
        fail_as_no_node(codec, at);
    }
    writer_check_size(&encoder->writer);
    writer_raw(&encoder->writer, raw);
}
