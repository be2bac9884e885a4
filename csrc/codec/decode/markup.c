// Elements where a string is declared: the server forgot to escape its XML, so the string is that XML written out.
//
// The tree has namespaces but no prefixes. Each namespace is given one prefix for the whole message: the first that the
// message declared for it, unless that is taken. The default namespace around the string is not repeated inside it.
#include <stdio.h>

#include "codec/decode/output.h"
#include "xml/escape.h"

// The first halves of the keys in the decoder's `markup_prefixes`, which has each pair under both its members.
static const char by_namespace, by_prefix;

typedef struct Markup {
    Decoder *decoder;
    Buffer *out;
    Map declared; // by namespace: the end of the element on which it was last declared
} Markup;

static void add(const Markup *markup, const char *text) {
    failure_check(markup->decoder->codec.failure, buffer_add(markup->out, text_of(text)));
}

static void add_escaped(const Markup *markup, Text text, XmlPlace place) {
    if (text.length > 0) {
        xml_escape(markup->out, text, place, markup->decoder->codec.failure);
    }
}

static void offer_prefix(Decoder *decoder, const Symbol *prefix, const Symbol *ns) {
    Map *map = &decoder->markup_prefixes;
    Arena *arena = &decoder->codec.work->passing;
    if (prefix && ns && !map_get(map, &by_prefix, prefix) && !map_get(map, &by_namespace, ns)) {
        failure_check(decoder->codec.failure,
                      map_put(map, arena, &by_prefix, prefix, ns) && map_put(map, arena, &by_namespace, ns, prefix));
    }
}

// A stream's record stands inside the rest of its reply.
static void offer_declared(Decoder *decoder, const XmlTree *tree) {
    if (tree->outer) {
        offer_declared(decoder, tree->outer);
    }
    for (size_t i = 0; i < BUFFER_COUNT(tree->declarations, XmlDeclaration); i++) {
        const XmlDeclaration *declaration = BUFFER_ITEMS(tree->declarations, const XmlDeclaration) + i;
        offer_prefix(decoder, declaration->prefix, declaration->ns);
    }
}

static const Symbol *prefix_for(Decoder *decoder, const Symbol *ns) {
    Codec *codec = &decoder->codec;
    const Map *map = &decoder->markup_prefixes;
    if (map->count == 0) {
        offer_prefix(decoder, codec_symbol(codec, text_of("xml")), codec->schema->standard[VOCABULARY_XML]);
        offer_declared(decoder, decoder->tree);
    }
    while (!map_get(map, &by_namespace, ns)) {
        char prefix[24];
        (void)snprintf(prefix, sizeof prefix, "ns%u", ++decoder->markup_serial);
        offer_prefix(decoder, codec_symbol(codec, text_of(prefix)), ns);
    }
    return map_get(map, &by_namespace, ns);
}

static void add_declaration(const Markup *markup, const Symbol *prefix, const Symbol *ns) {
    decode_count_name_bytes(markup->decoder, symbol_text(ns).length);
    add(markup, prefix ? " xmlns:" : " xmlns");
    add(markup, symbol_text(prefix).data);
    add(markup, "=\"");
    add_escaped(markup, symbol_text(ns), XML_IN_ATTRIBUTE);
    add(markup, "\"");
}

// Declares the namespace's prefix on this element, unless one around it has done so.
static void declare(Markup *markup, const XmlNode *element, const Symbol *ns) {
    Codec *codec = &markup->decoder->codec;
    const XmlNode *end = ns ? map_get(&markup->declared, NULL, ns) : NULL;
    if (ns && ns != codec->schema->standard[VOCABULARY_XML] && (!end || end <= element)) {
        failure_check(codec->failure, map_put(&markup->declared, &codec->work->passing, NULL, ns, xml_after(element)));
        add_declaration(markup, prefix_for(markup->decoder, ns), ns);
    }
}

static void add_name(const Markup *markup, const Symbol *ns, const Symbol *local) {
    if (ns) {
        const Symbol *prefix = prefix_for(markup->decoder, ns);
        decode_count_name_bytes(markup->decoder, prefix->length);
        add(markup, prefix->text);
        add(markup, ":");
    }
    add(markup, local->text);
}

static const Symbol *default_namespace(Decoder *decoder, const XmlNode *element) {
    QName name;
    xml_resolve(decoder->tree, element, text_of("x"), &name, decoder->codec.failure);
    return name.ns;
}

// For values such as xsi:type="xs:int".
static void declare_used_prefixes(Markup *markup, const XmlNode *element, Text value) {
    Buffer *prefixes = &markup->decoder->codec.work->prefixes;
    size_t first = prefixes->length;
    decode_note_prefixes(markup->decoder, element, value);
    for (size_t i = first / sizeof(UsedPrefix); i < BUFFER_COUNT(*prefixes, UsedPrefix); i++) {
        UsedPrefix used = BUFFER_ITEMS(*prefixes, UsedPrefix)[i];
        if (prefix_for(markup->decoder, used.ns) == used.prefix) {
            declare(markup, element, used.ns);
        }
    }
    prefixes->length = first;
}

static void add_content(Markup *markup, const XmlNode *element, const Symbol *default_ns);

static void add_element(Markup *markup, const XmlNode *element, const Symbol *outer_default) {
    const XmlTree *tree = markup->decoder->tree;
    const Symbol *default_ns = default_namespace(markup->decoder, element);
    const Symbol *prefixed_ns = element->name->ns != default_ns ? element->name->ns : NULL;
    add(markup, "<");
    add_name(markup, prefixed_ns, element->name->local);
    if (default_ns != outer_default) {
        add_declaration(markup, NULL, default_ns);
    }
    declare(markup, element, prefixed_ns);
    XML_EACH_ATTRIBUTE (attribute, element) {
        declare(markup, element, attribute->name->ns);
        declare_used_prefixes(markup, element, xml_value(tree, attribute));
        add(markup, " ");
        add_name(markup, attribute->name->ns, attribute->name->local);
        add(markup, "=\"");
        add_escaped(markup, xml_value(tree, attribute), XML_IN_ATTRIBUTE);
        add(markup, "\"");
    }
    if (!xml_has_children(element) && element->end == element->start) {
        add(markup, "/>");
        return;
    }
    if (!xml_has_children(element)) {
        declare_used_prefixes(markup, element, xml_text(tree, element));
    }
    add(markup, ">");
    add_content(markup, element, default_ns);
    add(markup, "</");
    add_name(markup, prefixed_ns, element->name->local);
    add(markup, ">");
}

static void add_content(Markup *markup, const XmlNode *element, const Symbol *default_ns) {
    const char *text = markup->decoder->tree->text.data;
    uint32_t start = element->start;
    XML_EACH_CHILD (child, element) {
        add_escaped(markup, (Text){text + start, child->start - start}, XML_IN_TEXT);
        add_element(markup, child, default_ns);
        start = child->end;
    }
    add_escaped(markup, (Text){text + start, element->end - start}, XML_IN_TEXT);
}

void decode_markup(Decoder *decoder, const XmlNode *element) {
    Markup markup = {.decoder = decoder, .out = &decoder->codec.work->words};
    markup.out->length = 0;
    add_content(&markup, element, default_namespace(decoder, element));
    output_string(decoder, buffer_text(markup.out));
}
