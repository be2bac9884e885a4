// Bytes to an XmlTree, with libxml2's SAX2 parser. No entity is ever expanded or fetched, and nothing raises.
#ifndef WSDL_XML_READ_H
#define WSDL_XML_READ_H

#include "xml/tree.h"

typedef struct XmlLimits {
    size_t bytes;        // limits.message
    uint32_t depth;      // limits.depth
    uint32_t attributes; // limits.attributes: attributes on one element, and namespace declarations in force at one
} XmlLimits;

typedef struct XmlOptions {
    Symbols *symbols; // must outlive the tree
    XmlLimits limits;
    const char *charset;  // from the HTTP header, or NULL. A byte-order mark beats it; it beats the declaration
    bool is_document;     // a WSDL or schema: lines are kept, and a DOCTYPE is skipped rather than refused
    bool replace_illegal; // characters that XML forbids become U+FFFD
} XmlOptions;

// Reads one whole document into an empty tree. False on failure, which then has the line if it is known.
// The caller frees the tree either way.
bool xml_read(XmlTree *tree, Text bytes, const XmlOptions *options, Failure *failure);

#endif
