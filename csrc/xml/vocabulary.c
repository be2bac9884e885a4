#include "xml/vocabulary.h"

#include <stdio.h>

// What follows "http://". The first entry of a vocabulary is its standard URI.
static const struct {
    Vocabulary vocabulary;
    const char *address;
} spellings[] = {
    {VOCABULARY_XML, "www.w3.org/XML/1998/namespace"},
    {VOCABULARY_XSD, "www.w3.org/2001/XMLSchema"},
    {VOCABULARY_XSD, "www.w3.org/2000/10/XMLSchema"},
    {VOCABULARY_XSD, "www.w3.org/1999/XMLSchema"},
    {VOCABULARY_XSI, "www.w3.org/2001/XMLSchema-instance"},
    {VOCABULARY_XSI, "www.w3.org/2000/10/XMLSchema-instance"},
    {VOCABULARY_XSI, "www.w3.org/1999/XMLSchema-instance"},
    {VOCABULARY_XSI, "www.w3.org/1999/XMLSchema/instance"},
    {VOCABULARY_ENVELOPE_11, "schemas.xmlsoap.org/soap/envelope/"},
    {VOCABULARY_ENVELOPE_12, "www.w3.org/2003/05/soap-envelope"},
    {VOCABULARY_ENCODING_11, "schemas.xmlsoap.org/soap/encoding/"},
    {VOCABULARY_ENCODING_12, "www.w3.org/2003/05/soap-encoding"},
    {VOCABULARY_RPC_12, "www.w3.org/2003/05/soap-rpc"},
    {VOCABULARY_APACHE, "xml.apache.org/xml-soap"},
    {VOCABULARY_XOP, "www.w3.org/2004/08/xop/include"},
    {VOCABULARY_XMIME, "www.w3.org/2005/05/xmlmime"},
    {VOCABULARY_XMIME, "www.w3.org/2004/11/xmlmime"},
    {VOCABULARY_SWAREF, "ws-i.org/profiles/basic/1.1/xsd"},
    {VOCABULARY_WSDL, "schemas.xmlsoap.org/wsdl/"},
    {VOCABULARY_WSDL_SOAP_11, "schemas.xmlsoap.org/wsdl/soap/"},
    {VOCABULARY_WSDL_SOAP_12, "schemas.xmlsoap.org/wsdl/soap12/"},
    {VOCABULARY_WSDL_HTTP, "schemas.xmlsoap.org/wsdl/http/"},
    {VOCABULARY_WSDL_MIME, "schemas.xmlsoap.org/wsdl/mime/"},
};

static const Symbol *install(Symbols *symbols, Vocabulary vocabulary, const char *scheme, Text address, bool slash) {
    char uri[64];
    (void)snprintf(uri, sizeof uri, "%s://%.*s%s", scheme, (int)address.length, address.data, slash ? "/" : "");
    Symbol *symbol = symbols_intern(symbols, text_of(uri));
    if (symbol) {
        symbol->tag = (uint8_t)vocabulary;
    }
    return symbol;
}

bool vocabulary_install(Symbols *symbols, const Symbol *standard[VOCABULARY_COUNT]) {
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
        Vocabulary vocabulary = spellings[i].vocabulary;
        Text address = text_of(spellings[i].address);
        bool slash = address.data[address.length - 1] == '/';
        address.length -= slash;
        const Symbol *exact = install(symbols, vocabulary, "http", address, slash);
        if (!exact || !install(symbols, vocabulary, "http", address, !slash) ||
            !install(symbols, vocabulary, "https", address, slash) ||
            !install(symbols, vocabulary, "https", address, !slash)) {
            return false;
        }
        if (i == 0 || spellings[i - 1].vocabulary != vocabulary) {
            standard[vocabulary] = exact;
        }
    }
    return true;
}
