// Canonical XML, by libxml2. Call this under an ErrorTrap.
#ifndef WSDL_XMLSEC_CANONICAL_H
#define WSDL_XMLSEC_CANONICAL_H

#include "base/buffer.h"
#include "xmlsec/document.h"

enum {
    MAX_PREFIXES = 64 // in an InclusiveNamespaces list; each costs a search at every element
};

// None of them keeps comments.
typedef enum CanonicalForm {
    CANONICAL_EXCLUSIVE,
    CANONICAL_INCLUSIVE,
    // That of the STR-Transform (SOAP Message Security 1.1, section 8.3): exclusive, except that the first start tag
    // always declares the default namespace.
    CANONICAL_TOKEN,
} CanonicalForm;

// Adds an element to `output`, or the whole document if `element` is NULL. `prefixes` is the InclusiveNamespaces list
// of the exclusive form; it ends in NULL, or is NULL.
bool canonical_write(xmlDoc *tree, xmlNode *element, CanonicalForm form, xmlChar **prefixes, Buffer *output,
                     Failure *failure);

#endif
