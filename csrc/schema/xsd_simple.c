// <simpleType>, and the facets and values that other components have too.
#include <stdio.h>

#include "schema/xsd.h"

// The type itself if it has text for its value; else anySimpleType.
static const Type *as_simple(Reader *reader, const XmlNode *node, const Type *type) {
    if (type->kind != TYPE_SIMPLE && type->kind != TYPE_ANY) {
        reader_warn(reader, node, "type " QNAME_FORMAT " is complex, where a simple one is needed; text is assumed",
                    QNAME_PARTS(type->name));
    }
    return type->kind == TYPE_SIMPLE ? type : reader->any_simple_type;
}

static const Type *inline_type(Reader *reader, const XmlNode *node) {
    const Type *type = xsd_anonymous_type(reader, node);
    xsd_require(reader, type->definition, node);
    return type;
}

const Type *xsd_simple_type_in(Reader *reader, const XmlNode *node, const char *attribute) {
    Text written = reader_attribute(reader, node, attribute);
    if (written.length > 0) {
        return as_simple(reader, node, xsd_base(reader, node, written));
    }
    const XmlNode *child = xml_child(node, "simpleType");
    return child ? inline_type(reader, child) : reader->any_simple_type;
}

// A QName's prefix means nothing outside its document.
static const char *copy_value(Reader *reader, const XmlNode *node, Text text, const Simple *simple) {
    if (!simple || simple->primitive != PRIMITIVE_QNAME) {
        return reader_copy(reader, text);
    }
    QName name = reader_reference(reader, node, text_trim(text)).name;
    // Without its prefix, "a:b:c" would pass for a QName.
    if (text_find(symbol_text(name.local), ":")) {
        return reader_copy(reader, text);
    }
    size_t size = symbol_text(name.ns).length + symbol_text(name.local).length + sizeof "{}";
    reader_spend(reader, node, size);
    char *expanded = reader_new(reader, size);
    (void)snprintf(expanded, size, QNAME_FORMAT, QNAME_PARTS(name));
    return expanded;
}

const char *xsd_value(Reader *reader, const XmlNode *node, const char *attribute, const Type *type) {
    Text text = xml_attribute(reader_tree(reader), node, attribute);
    return text.data ? copy_value(reader, node, text, type->simple) : NULL;
}

// It goes into a MIME header, so it may hold only what RFC 6838, section 4.2, allows in a name.
static bool is_exact_media_type(Text text) {
    size_t slashes = 0;
    for (size_t at = 0; at < text.length; at++) {
        char c = text.data[at];
        bool is_inner_slash = c == '/' && at > 0 && at + 1 < text.length;
        if (!is_inner_slash && !is_digit(c) && (unsigned char)((c | 0x20) - 'a') >= 26 && !strchr("!#$&-^_.+", c)) {
            return false;
        }
        slashes += is_inner_slash;
    }
    return slashes == 1;
}

const char *xsd_content_type(Reader *reader, const XmlNode *node) {
    // It is a list as in HTTP's Accept: "image/*, image/png;q=0.5".
    Text rest = reader_foreign_attribute(reader, node, "expectedContentTypes");
    while (rest.length > 0) {
        const char *comma = memchr(rest.data, ',', rest.length);
        Text item = {rest.data, comma ? (size_t)(comma - rest.data) : rest.length};
        const char *semicolon = memchr(item.data, ';', item.length);
        Text media_type = text_trim((Text){item.data, semicolon ? (size_t)(semicolon - item.data) : item.length});
        if (is_exact_media_type(media_type)) {
            return reader_copy(reader, media_type);
        }
        rest = text_after(rest, item.length + (comma != NULL));
    }
    return NULL;
}

typedef struct FacetPlace {
    Reader *reader;
    const XmlNode *node;
} FacetPlace;

static void warn_of_facet(void *context, const char *message) {
    const FacetPlace *place = context;
    reader_warn(place->reader, place->node, "%s", message);
}

// The facet's static name, or NULL if the node is none.
static const char *facet_name(const Reader *reader, const XmlNode *node) {
    bool has_value = xml_attribute(reader_tree(reader), node, "value").data;
    return has_value ? simple_facet_name(symbol_text(node->name->local)) : NULL;
}

const Simple *xsd_restrict(Reader *reader, const XmlNode *node, const Simple *base) {
    size_t count = 0;
    XML_EACH_CHILD (child, node) {
        count += facet_name(reader, child) != NULL;
    }
    if (count == 0) {
        return base;
    }
    Facet *facets = reader_new(reader, count * sizeof *facets);
    Facet *next = facets;
    XML_EACH_CHILD (child, node) {
        const char *name = facet_name(reader, child);
        if (name) {
            Text value = xml_attribute(reader_tree(reader), child, "value");
            const Simple *type = xml_named(child, "enumeration") ? base : NULL;
            *next++ = (Facet){name, text_of(copy_value(reader, child, value, type))};
        }
    }
    FacetPlace place = {reader, node};
    return simple_restrict(&reader->schema->arena, base, facets, count, warn_of_facet, &place, &reader->failure);
}

static const Simple *read_union(Reader *reader, const XmlNode *node) {
    List members = {0};
    Text rest = reader_attribute(reader, node, "memberTypes");
    for (Text word; text_next_word(&rest, &word);) {
        reader_add(reader, &members, as_simple(reader, node, xsd_base(reader, node, word))->simple);
    }
    XML_EACH_CHILD (child, node) {
        if (xml_named(child, "simpleType")) {
            reader_add(reader, &members, inline_type(reader, child)->simple);
        }
    }
    if (members.count == 0) {
        reader_warn(reader, node, "the union has no member types; text is assumed");
        return reader->any_simple_type->simple;
    }
    return simple_union(&reader->schema->arena, members, &reader->failure);
}

// The option `convert` tells a named type from its base by this address. It adds no check, so its depth is the base's.
static const Simple *alias_of(Reader *reader, const Simple *base) {
    Simple *alias = reader_new(reader, sizeof *alias);
    *alias = *base;
    alias->base = base;
    alias->facets = NULL;
    alias->facet_count = 0;
    return alias;
}

void xsd_read_simple_type(Reader *reader, const XmlNode *node, Type *type) {
    const XmlNode *child = NULL;
    type->base = reader->any_simple_type;
    if ((child = xml_child(node, "list"))) {
        const Simple *item = xsd_simple_type_in(reader, child, "itemType")->simple;
        type->simple = simple_list(&reader->schema->arena, item, &reader->failure);
    } else if ((child = xml_child(node, "union"))) {
        type->simple = read_union(reader, child);
    } else {
        // The draft of 1999 has the base and the facets on the type itself.
        child = xml_child(node, "restriction");
        child = child ? child : node;
        type->base = xsd_simple_type_in(reader, child, "base");
        type->simple = xsd_restrict(reader, child, type->base->simple);
        if (type->simple == type->base->simple && type->name.local) {
            type->simple = alias_of(reader, type->simple);
        }
    }
}
