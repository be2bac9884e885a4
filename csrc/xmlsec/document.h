// An envelope as a libxml2 tree, which is what xmlsec works on. Call what allocates under an ErrorTrap.
#ifndef WSDL_XMLSEC_DOCUMENT_H
#define WSDL_XMLSEC_DOCUMENT_H

#include <libxml/tree.h>

#include "base/failure.h"
#include "base/text.h"

// A zeroed Document is an empty one. It is to be freed after a failure too.
typedef struct Document {
    xmlDoc *tree;
} Document;

// Reads UTF-8, whatever the declaration says. The caller has applied the limits: libxml2's own are lifted.
bool document_read(Document *document, Text xml, Failure *failure);

void document_free(Document *document);

// The content of the root's last child, which in an envelope is the Body, while it is out of the tree.
typedef struct Detached {
    xmlNode *parent, *first, *last;
} Detached;

// libxml2 walks the whole tree to canonicalize any element, so each signed header would cost as much as a large Body.
// This takes the Body's content out unless it overlaps `target`, for which NULL means the document. `detached` starts
// zeroed, and must be reattached before the tree is used for anything else.
void body_detach_unless_needed(Detached *detached, xmlDoc *tree, const xmlNode *target);
void body_reattach(Detached *detached);

// Whether `node` is `element` or lies within it.
static inline bool element_contains(const xmlNode *element, const xmlNode *node) {
    while (node && node != element) {
        node = node->parent;
    }
    return node != NULL;
}

// The element after `element` in document order, or NULL where `root` ends. `past` skips its descendants.
xmlNode *element_next(xmlNode *element, const xmlNode *root);
xmlNode *element_past(xmlNode *element, const xmlNode *root);

#define EACH_ELEMENT(element, root)                                                                                    \
    for (xmlNode * (element) = (root); (element); (element) = element_next(element, root))

#define EACH_CHILD(child, parent)                                                                                      \
    for (xmlNode * (child) = xmlFirstElementChild(parent); (child); (child) = xmlNextElementSibling(child))

// The child element at a position that counts from 1, or NULL. `parent` may be NULL.
xmlNode *element_child(xmlNode *parent, long long position);

// The reverse: its position among its parent's child elements.
size_t element_position(xmlNode *element);

static inline bool name_is(const xmlChar *name, const char *wanted) {
    return strcmp((const char *)name, wanted) == 0;
}

// It ends in NUL. With no DTD there are no entity references, so a value is one text node.
static inline Text attribute_value(const xmlAttr *attribute) {
    return text_of(attribute && attribute->children ? (const char *)attribute->children->content : "");
}

// The first attribute with this local name in any namespace, which is the one that xmlsec reads. "" if there is none.
static inline Text element_attribute(const xmlNode *element, const char *name) {
    return attribute_value(xmlHasProp(element, (const xmlChar *)name));
}

#endif
