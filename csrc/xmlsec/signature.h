// Makes and checks a ds:Signature with xmlsec. Call these under an ErrorTrap.
#ifndef WSDL_XMLSEC_SIGNATURE_H
#define WSDL_XMLSEC_SIGNATURE_H

#include "xmlsec/coverage.h"
#include "xmlsec/key.h"
#include "xmlsec/token_transform.h"

// One ds:Signature while it is made or checked. The caller fills in the first three, and zeroes the rest.
typedef struct Signature {
    xmlNode *element;
    const Key *key;
    Tokens tokens;

    Coverage coverage;
    Buffer signed_info; // in canonical form, once it is verified
} Signature;

// Fills in the empty DigestValue and SignatureValue elements.
bool signature_make(Signature *signature, Document *document, Failure *failure);

// True if the key of this certificate made it. What its KeyInfo says is never read.
bool signature_verify(Signature *signature, Document *document, Failure *failure);

// Leaves it zeroed.
void signature_free(Signature *signature);

#endif
