// The bytes of a SignatureValue (XML Signature 1.1, section 6.4), by OpenSSL. Call these under an ErrorTrap.
// Each `output` has room for SIGNATURE_MAX_SIZE bytes.
#ifndef WSDL_XMLSEC_SIGNATURE_VALUE_H
#define WSDL_XMLSEC_SIGNATURE_VALUE_H

#include "xmlsec/cipher.h"

enum {
    SIGNATURE_MAX_SIZE = OPENSSL_RSA_MAX_MODULUS_BITS / 8
};

// Signs with the private key: RSA with PKCS #1 1.5, or ECDSA.
bool signature_value_make(const Key *key, const EVP_MD *digest, Text signed_info, Output *output);

// Takes a signature that was made elsewhere, if it holds for the key's certificate. For ECDSA it may be in DER, as
// most libraries give it, or the two numbers side by side, as PKCS #11 gives it and XML Signature has it.
bool signature_value_adopt(const Key *key, const EVP_MD *digest, Text signed_info, Text signature, Output *output);

#endif
