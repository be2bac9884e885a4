// The well-known namespaces, under each spelling that is met in the field.
#ifndef WSDL_XML_VOCABULARY_H
#define WSDL_XML_VOCABULARY_H

#include "base/symbol.h"

typedef enum Vocabulary {
    VOCABULARY_OTHER,
    VOCABULARY_XML,
    VOCABULARY_XSD,
    VOCABULARY_XSI,
    VOCABULARY_ENVELOPE_11,
    VOCABULARY_ENVELOPE_12,
    VOCABULARY_ENCODING_11,
    VOCABULARY_ENCODING_12,
    VOCABULARY_RPC_12,
    VOCABULARY_APACHE,
    VOCABULARY_XOP,
    VOCABULARY_XMIME,
    VOCABULARY_SWAREF,
    VOCABULARY_WSDL,
    VOCABULARY_WSDL_SOAP_11,
    VOCABULARY_WSDL_SOAP_12,
    VOCABULARY_WSDL_HTTP,
    VOCABULARY_WSDL_MIME,
    VOCABULARY_COUNT
} Vocabulary;

// Interns every spelling with its tag: the standard URI, older ones, each with `https://`, and each with or without a
// last slash. Fills `standard` with the symbols of the standard URIs. False when memory runs out.
bool vocabulary_install(Symbols *symbols, const Symbol *standard[VOCABULARY_COUNT]);

static inline Vocabulary vocabulary_of(const Symbol *ns) {
    return ns ? (Vocabulary)ns->tag : VOCABULARY_OTHER;
}

static inline bool vocabulary_is_encoding(Vocabulary vocabulary) {
    return vocabulary == VOCABULARY_ENCODING_11 || vocabulary == VOCABULARY_ENCODING_12;
}

static inline bool vocabulary_is_envelope(Vocabulary vocabulary) {
    return vocabulary == VOCABULARY_ENVELOPE_11 || vocabulary == VOCABULARY_ENVELOPE_12;
}

#endif
