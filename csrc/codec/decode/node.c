// Elements that no type describes, as nodes shaped like LuaExpat's.
#include "codec/decode/output.h"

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
    Text value = xml_value(decoder->tree, attribute);
    QName label;
    output_name_key(decoder, xml_qname(attribute));
    if (vocabulary_of(attribute->name->ns) == VOCABULARY_XSI && xml_named(attribute, "type") &&
        xml_resolve(decoder->tree, element, value, &label, decoder->codec.failure)) {
        output_name(decoder, label);
    } else {
        output_string(decoder, value);
        decode_note_prefixes(decoder, element, value);
    }
    output_end_member(decoder);
}

static void write_attributes(Decoder *decoder, const Source *source) {
    size_t prefixes = decoder->codec.work->prefixes.length;
    output_begin_object(decoder, 0, source->node->attributes);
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
    decode_write_prefixes(decoder, prefixes);
    output_end_object(decoder);
}

static void write_text(Decoder *decoder, uint32_t start, uint32_t end, size_t *count) {
    if (end > start) {
        output_string(decoder, (Text){decoder->tree->text.data + start, end - start});
        output_end_item(decoder, ++*count);
    }
}

static size_t count_items(const XmlNode *element, bool with_text) {
    size_t count = 0;
    uint32_t start = element->start;
    XML_EACH_CHILD (child, element) {
        count += 1 + (with_text && child->start > start);
        start = child->end;
    }
    return count + (with_text && element->end > start);
}

// Under SOAP encoding, a reference has its own name and the content of what it points to.
void decode_node(Decoder *decoder, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    Source source = {.node = node};
    if (codec->encoded) {
        decode_source(decoder, node, &source);
    }
    if (source.marks.id && decode_recall(decoder, source.node, &as_node)) {
        return;
    }
    decode_pay_for(decoder, &source);
    bool with_text = has_own_text(decoder->tree, source.node);
    output_begin_object(decoder, count_items(source.node, with_text), node->name->ns ? 3 : 2);
    if (source.marks.id) {
        decode_refuse_cycle(decoder, source.node);
        decode_remember(decoder, source.node, &as_node);
    }
    output_ranked_key(decoder, "tag", RANK_FIRST);
    output_name(decoder, (QName){NULL, node->name->local});
    output_end_member(decoder);
    if (node->name->ns) {
        output_ranked_key(decoder, "ns", RANK_FIRST + 1);
        output_name(decoder, (QName){NULL, node->name->ns});
        output_end_member(decoder);
    }
    output_ranked_key(decoder, "attr", RANK_FIRST + 2);
    write_attributes(decoder, &source);
    output_end_member(decoder);

    output_begin_items(decoder, text_of("children"), RANK_FIRST + 3);
    uint32_t start = source.node->start;
    size_t count = 0;
    XML_EACH_CHILD (child, source.node) {
        write_text(decoder, start, with_text ? child->start : start, &count);
        codec_enter(codec, NULL, ++count);
        decode_node(decoder, child);
        codec_leave(codec);
        output_end_item(decoder, count);
        start = child->end;
    }
    write_text(decoder, start, with_text ? source.node->end : start, &count);
    output_end_list(decoder);
    output_end_object(decoder);
}

void decode_append_node(Decoder *decoder, const XmlNode *node) {
    size_t length = compat_rawlen(decoder->codec.L, -1);
    decode_node(decoder, node);
    output_end_item(decoder, length + 1);
}
