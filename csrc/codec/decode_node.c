// Elements that no type describes, as nodes shaped like LuaExpat's.
#include "codec/decode.h"
#include "xml/escape.h"

// What a node is remembered as, apart from any value that its element has.
static const char as_node;

// If the text looks like a QName whose prefix is declared, adds that declaration to the table on top of the stack.
static void keep_prefix_of(Decoder *decoder, const XmlNode *scope, Text text) {
    lua_State *L = decoder->codec.L;
    text = text_trim(text);
    const char *colon = memchr(text.data, ':', text.length);
    Text prefix = {text.data, colon ? (size_t)(colon - text.data) : 0};
    QName name;
    if (colon && symbols_find(decoder->tree->symbols, prefix) && !text_is(prefix, "xml") &&
        xml_is_name(text_after(text, prefix.length + 1)) &&
        xml_resolve(decoder->tree, scope, text, &name, decoder->codec.failure) && name.ns) {
        lua_pushliteral(L, "xmlns:");
        push_text(L, prefix);
        lua_concat(L, 2);
        decode_name(decoder, (QName){NULL, name.ns});
        lua_rawset(L, -3);
    }
}

void decode_loose_attribute(Decoder *decoder, const XmlNode *element, const XmlNode *attribute) {
    lua_State *L = decoder->codec.L;
    Text value = xml_value(decoder->tree, attribute);
    QName label;
    decode_name(decoder, xml_qname(attribute));
    if (vocabulary_of(attribute->name->ns) == VOCABULARY_XSI && xml_named(attribute, "type") &&
        xml_resolve(decoder->tree, element, value, &label, decoder->codec.failure)) {
        decode_name(decoder, label);
        lua_rawset(L, -3);
    } else {
        push_text(L, value);
        lua_rawset(L, -3);
        keep_prefix_of(decoder, element, value);
    }
}

static void push_attributes(Decoder *decoder, const Source *source) {
    lua_createtable(decoder->codec.L, 0, (int)source->node->attributes);
    XML_EACH_ATTRIBUTE (attribute, source->node) {
        bool served_reference =
            attribute == source->marks.id || (xml_named(attribute, "root") && decode_is_mark(decoder, attribute));
        if (!source->was_referred_to || !served_reference) {
            decode_loose_attribute(decoder, source->node, attribute);
        }
    }
    if (!xml_has_children(source->node)) {
        keep_prefix_of(decoder, source->node, xml_text(decoder->tree, source->node));
    }
}

static void add_text(const Decoder *decoder, uint32_t start, uint32_t end, int *count) {
    if (end > start) {
        push_text(decoder->codec.L, (Text){decoder->tree->text.data + start, end - start});
        lua_rawseti(decoder->codec.L, -2, ++*count);
    }
}

// Under SOAP encoding, a reference has its own name and the content of what it points to.
void decode_node(Decoder *decoder, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    Source source;
    decode_source(decoder, node, &source);
    if (source.marks.id && decode_recall(decoder, source.node, &as_node)) {
        return;
    }
    decode_new_table(decoder, &source, &as_node, 0, 3);
    decode_name(decoder, (QName){NULL, node->name->local});
    lua_setfield(L, -2, "tag");
    if (node->name->ns) {
        decode_name(decoder, (QName){NULL, node->name->ns});
        lua_setfield(L, -2, "ns");
    }
    push_attributes(decoder, &source);
    lua_setfield(L, -2, "attr");

    bool with_text = has_own_text(decoder->tree, source.node);
    uint32_t start = source.node->start;
    int count = 0;
    XML_EACH_CHILD (child, source.node) {
        add_text(decoder, start, with_text ? child->start : start, &count);
        codec_enter(codec, NULL, (size_t)++count);
        decode_node(decoder, child);
        codec_leave(codec);
        lua_rawseti(L, -2, count);
        start = child->end;
    }
    add_text(decoder, start, with_text ? source.node->end : start, &count);
}
