// Verifies a ds:Signature with xmlsec. Call this under an ErrorTrap.
#ifndef WSDL_XMLSEC_SIGNATURE_H
#define WSDL_XMLSEC_SIGNATURE_H

#include "xmlsec/coverage.h"
#include "xmlsec/key.h"
#include "xmlsec/token_transform.h"

// One ds:Signature while it is verified. The caller fills in the first group, and zeroes the rest.
typedef struct Signature {
    xmlNode *element;
    const Key *key; // with a certificate, only RSA and ECDSA are accepted; with NULL, only an HMAC by `secret`
    Text secret;
    Tokens tokens;
    bool is_standalone; // it is no part of a SOAP message: it may sign the whole document, and `contents` are kept

    Coverage coverage;
    Detached body;
    Buffer signed_info;              // in canonical form
    Buffer contents[MAX_REFERENCES]; // the bytes that each reference digests
} Signature;

// True if this key made it. What its KeyInfo says is never read.
bool signature_verify(Signature *signature, Document *document, Failure *failure);

// Leaves it zeroed.
void signature_free(Signature *signature);

#endif
