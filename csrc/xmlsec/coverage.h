// Which elements a signature covers. A valid signature says nothing until it is known that they are the ones read.
#ifndef WSDL_XMLSEC_COVERAGE_H
#define WSDL_XMLSEC_COVERAGE_H

#include "xmlsec/document.h"

enum {
    MOST_REFERENCES = 64 // each costs a pass over the message
};

typedef struct Coverage {
    size_t count;
    xmlNode *elements[MOST_REFERENCES]; // in the order of the references
} Coverage;

// Finds the one element that each ds:Reference names, and tells libxml2 its id, so that xmlsec finds the same one.
bool coverage_resolve(Coverage *coverage, Document *document, xmlNode *signed_info, Failure *failure);

bool coverage_has(const Coverage *coverage, const xmlNode *element);

// Checks that the Body is covered, and that no SOAP-encoded reference leads out of what is covered.
bool coverage_check(const Coverage *coverage, const Document *document, Failure *failure);

#endif
