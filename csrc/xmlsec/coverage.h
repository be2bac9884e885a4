// Which elements a signature covers. A valid signature says nothing until it is known that they are the ones read.
#ifndef WSDL_XMLSEC_COVERAGE_H
#define WSDL_XMLSEC_COVERAGE_H

#include "xmlsec/document.h"

enum {
    MAX_REFERENCES = 64 // each costs a pass over the message
};

typedef struct Coverage {
    size_t count;
    // In the order of the references. For an STR-Transform it is the token, or NULL if that is not in the message.
    xmlNode *elements[MAX_REFERENCES];
} Coverage;

// Finds the one element that each ds:Reference names, and tells libxml2 its id, so that xmlsec finds the same one.
// With `allows_document`, an empty URI names the root.
bool coverage_resolve(Coverage *coverage, Document *document, xmlNode *signed_info, bool allows_document,
                      Failure *failure);

// Checks that no SOAP-encoded reference leads out of what is covered.
bool coverage_check_links(const Coverage *coverage, const Document *document, Failure *failure);

#endif
