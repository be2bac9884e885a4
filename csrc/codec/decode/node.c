// Elements that no type describes, as nodes shaped like LuaExpat's.
#include "codec/decode/decode.h"

// What a node is remembered as, apart from any value that its element has.
static const char as_node;

bool has_more_than_space(const XmlTree *tree, const XmlNode *element) {
    uint32_t start = element->start;
    XML_EACH_CHILD (child, element) {
        if (text_trim((Text){tree->text.data + start, child->start - start}).length > 0) {
            return true;
        }
        start = child->end;
    }
    return text_trim((Text){tree->text.data + start, element->end - start}).length > 0;
}

bool has_own_text(const XmlTree *tree, const XmlNode *element) {
    if (!xml_has_children(element) || has_more_than_space(tree, element)) {
        return element->end > element->start;
    }
    // Indentation has a line break before the first child.
    Text lead = {tree->text.data + element->start, xml_children(element)->start - element->start};
    uint32_t inside = 0;
    XML_EACH_CHILD (child, element) {
        inside += child->end - child->start;
    }
    return element->end - element->start > inside && !memchr(lead.data, '\n', lead.length);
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
        decode_note_prefixes(decoder, element, value);
    }
}

static void push_attributes(Decoder *decoder, const Source *source) {
    size_t prefixes = decoder->codec.work->prefixes.length;
    lua_createtable(decoder->codec.L, 0, (int)source->node->attributes);
    XML_EACH_ATTRIBUTE (attribute, source->node) {
        bool served_reference =
            attribute == source->marks.id || (xml_named(attribute, "root") && decode_is_mark(decoder, attribute));
        if (!source->was_referred_to || !served_reference) {
            decode_loose_attribute(decoder, source->node, attribute);
        }
    }
    const char *text = decoder->tree->text.data;
    uint32_t start = source->node->start;
    XML_EACH_CHILD (child, source->node) {
        decode_note_prefixes(decoder, source->node, (Text){text + start, child->start - start});
        start = child->end;
    }
    decode_note_prefixes(decoder, source->node, (Text){text + start, source->node->end - start});
    decode_set_prefixes(decoder, prefixes);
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
    bool is_shared = source.marks.id && codec->encoded;
    if (is_shared && decode_recall(decoder, source.node, &as_node)) {
        return;
    }
    decode_pay_for(decoder, &source);
    codec_need_stack(codec, 0);
    lua_createtable(L, 0, 3);
    if (is_shared) {
        decode_remember(decoder, source.node, &as_node);
    }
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
