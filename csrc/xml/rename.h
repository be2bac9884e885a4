// Rewrites a document so that the names of some namespaces are in others.
#ifndef WSDL_XML_RENAME_H
#define WSDL_XML_RENAME_H

#include "base/map.h"
#include "xml/spans.h"

typedef struct XmlRenaming {
    // A Symbol by the namespace that it replaces, which is the key's second half. The renaming's own address stands for
    // no namespace as a value, and NULL as a key.
    Map namespaces;
    // The depths, with the root at 1, at which an element in no namespace is renamed. Attributes never are.
    uint32_t shallowest, deepest;
    size_t most_bytes;
} XmlRenaming;

// Adds the renamed document to `out`. `tree` and `spans` are what xml_read_spans made of `text`. Prefixes stay, so
// names in values, as in xsi:type, are renamed too, except into no namespace. False on failure.
bool xml_rename(Buffer *out, Text text, const XmlTree *tree, const Buffer *spans, const XmlRenaming *renaming,
                Failure *failure);

#endif
