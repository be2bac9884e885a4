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
    }
}
