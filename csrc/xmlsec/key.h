// Reads keys and certificates in the forms that people have them in. Call these under an ErrorTrap.
#ifndef WSDL_XMLSEC_KEY_H
#define WSDL_XMLSEC_KEY_H

#include <openssl/x509.h>

#include "base/failure.h"
#include "base/text.h"

enum {
    LONGEST_PATH = 10
};

// A certificate, a private key, or both. A zeroed Key is an empty one. It is to be freed after a failure too.
typedef struct Key {
    X509 *certificate;
    EVP_PKEY *private_key;
    STACK_OF(X509) *
        others; // that came with the certificate, such as its issuers, and are not trusted for that; may be NULL
} Key;

// From PEM, DER or PKCS #12. A certificate that comes with the key is kept. `password` may be NULL.
bool key_read_private(Key *key, Text bytes, const char *password, Failure *failure);

// From PEM or DER. With a private key, it takes the first certificate that belongs to it; otherwise the
// leaf, which is the first that has issued none of the others.
bool key_read_certificate(Key *key, Text bytes, Failure *failure);

// The leaf of a PkiPath, which is a DER sequence of certificates.
bool key_read_path(Key *key, Text bytes, Failure *failure);

// Reads all the certificates of an authority into `others`, from PEM or DER.
bool key_read_authority(Key *key, Text bytes, Failure *failure);

// The one of `others` that has issued a certificate, or NULL.
X509 *key_issuer_of(const Key *key, const X509 *certificate);

// Call it only if key_algorithm knows the key.
int key_bits(const Key *key);

// "rsa" or "ecdsa", as the names of signature algorithms have it; NULL for any other kind.
const char *key_algorithm(const Key *key);

void key_free(Key *key);

#endif
