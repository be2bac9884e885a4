// Reads keys and certificates in the forms that people have them in. Call these under an ErrorTrap.
#ifndef WSDL_XMLSEC_KEY_H
#define WSDL_XMLSEC_KEY_H

#include <openssl/x509.h>

#include "base/failure.h"
#include "base/text.h"

// A certificate, a private key, or both. A zeroed Key is an empty one. It is to be freed after a failure too.
typedef struct Key {
    X509 *certificate;
    EVP_PKEY *private_key;
    STACK_OF(X509) * issuers; // that came with the certificate, and are not trusted for that; may be NULL
} Key;

// From PEM, DER or PKCS #12. A certificate that comes with the key is kept. `password` may be NULL.
bool key_read_private(Key *key, Text bytes, const char *password, Failure *failure);

// From PEM or DER. With a private key, it takes the first certificate that belongs to it.
bool key_read_certificate(Key *key, Text bytes, Failure *failure);

// From a PkiPath: a DER sequence of certificates, each issued by the one before it.
bool key_read_path(Key *key, Text bytes, Failure *failure);

// Reads all the certificates of an authority into `issuers`, from PEM or DER.
bool key_read_authority(Key *key, Text bytes, Failure *failure);

// "rsa" or "ecdsa", as the names of signature algorithms have it; NULL for any other kind.
const char *key_algorithm(const Key *key);

void key_free(Key *key);

#endif
