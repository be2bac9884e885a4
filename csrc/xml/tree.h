// A read-only XML document: its elements and attributes in one array, in document order.
//
// An element is followed by its attributes, then by its descendants. There are no text nodes: all character data is
// one run of bytes, of which each element knows its span, so the text between two children is the gap between their
// spans. Comments and processing instructions are gone.
#ifndef WSDL_XML_TREE_H
#define WSDL_XML_TREE_H

#include "base/buffer.h"
#include "base/failure.h"
#include "base/symbol.h"

typedef struct XmlName {
    const Symbol *ns; // NULL for no namespace, and where `unbound`
    const Symbol *local;
    bool unbound; // it had a prefix that nothing declares
} XmlName;

typedef struct XmlNode {
    const XmlName *name;
    uint32_t size;       // nodes that it spans, itself included
    uint32_t attributes; // how many follow it
    uint32_t start, end; // its span in `text`, or an attribute's in `values`
} XmlNode;

typedef struct XmlDeclaration {
    const Symbol *prefix; // NULL for the default namespace
    const Symbol *ns;     // NULL for xmlns=""
    uint32_t element;     // index of the node that carries it
    uint32_t outer;       // in `scopes`: 1 + the index of the declaration that this one hides, or 0
} XmlDeclaration;

// A zeroed XmlTree is an empty one.
typedef struct XmlTree {
    Buffer nodes;        // XmlNode
    Buffer text;         // character data
    Buffer values;       // attribute values
    Buffer lines;        // uint32_t for each node, if lines were asked for
    Buffer declarations; // XmlDeclaration, in document order
    Buffer scopes;       // the same by prefix, made when a prefix is first resolved
    Arena arena;         // the names
    Symbols *symbols;    // borrowed: where names and namespaces are interned

    // For a piece of a larger document: where the prefixes that it doesn't declare are looked up.
    struct XmlTree *outer;
    uint32_t outer_element;
} XmlTree;

void xml_tree_recycle(XmlTree *tree);
void xml_tree_free(XmlTree *tree);

static inline const XmlNode *xml_root(const XmlTree *tree) {
    return BUFFER_ITEMS(tree->nodes, const XmlNode);
}

// Where the children of `element` start, and where they end. They are equal if it has none.
static inline const XmlNode *xml_children(const XmlNode *element) {
    return element + 1 + element->attributes;
}

static inline const XmlNode *xml_after(const XmlNode *node) {
    return node + node->size;
}

static inline bool xml_has_children(const XmlNode *element) {
    return element->size > 1 + element->attributes;
}

#define XML_EACH_CHILD(child, element)                                                                                 \
    for (const XmlNode *(child) = xml_children(element); (child) < xml_after(element); (child) = xml_after(child))

#define XML_EACH_ATTRIBUTE(attribute, element)                                                                         \
    for (const XmlNode *(attribute) = (element) + 1; (attribute) < xml_children(element); (attribute)++)

static inline QName xml_qname(const XmlNode *node) {
    return (QName){node->name->ns, node->name->local};
}

// Whether the node has this local name, in whatever namespace.
static inline bool xml_named(const XmlNode *node, const char *local) {
    return symbol_is(node->name->local, local);
}

// The character data in an element and all its descendants.
static inline Text xml_text(const XmlTree *tree, const XmlNode *element) {
    return (Text){tree->text.data + element->start, element->end - element->start};
}

static inline Text xml_value(const XmlTree *tree, const XmlNode *attribute) {
    return (Text){tree->values.data + attribute->start, attribute->end - attribute->start};
}

// The value of the attribute in no namespace that has this name. `data` is NULL if there is none.
static inline Text xml_attribute(const XmlTree *tree, const XmlNode *element, const char *local) {
    XML_EACH_ATTRIBUTE (attribute, element) {
        if (!attribute->name->ns && xml_named(attribute, local)) {
            return xml_value(tree, attribute);
        }
    }
    return (Text){NULL, 0};
}

// The first child with this local name, in whatever namespace, or NULL.
const XmlNode *xml_child(const XmlNode *element, const char *local);

// The line on which the element's start tag ends; 0 unless lines were asked for.
uint32_t xml_line(const XmlTree *tree, const XmlNode *element);

// Reads "prefix:local" or "local" with the declarations in force at `element`, and interns the local name.
// Where the prefix is undeclared it gives false, with the local name and no namespace. Raises when memory runs out.
bool xml_resolve(XmlTree *tree, const XmlNode *element, Text text, QName *name, Failure *failure);

#endif
