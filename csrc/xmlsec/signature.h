// Makes and checks a ds:Signature with xmlsec. Call these under a Hush.
#ifndef WSDL_XMLSEC_SIGNATURE_H
#define WSDL_XMLSEC_SIGNATURE_H

#include "xmlsec/coverage.h"
#include "xmlsec/key.h"

// Fills in the empty DigestValue and SignatureValue elements of `signature`.
bool signature_make(Document *document, xmlNode *signature, const Key *key, Failure *failure);

// True if the key of this certificate made it, and it covers the Body. What its KeyInfo says is never read.
bool signature_verify(Document *document, xmlNode *signature, const Key *key, Coverage *coverage, Failure *failure);

#endif
