// A certificate, with or without its private key. Call these under a Hush.
#ifndef WSDL_XMLSEC_KEY_H
#define WSDL_XMLSEC_KEY_H

#include <openssl/x509.h>

#include "base/failure.h"
#include "base/text.h"

// A zeroed Key is an empty one. It is to be freed after a failure too.
typedef struct Key {
    X509 *certificate;
    EVP_PKEY *private_key;

    // The ways in which a signature can name the certificate, filled in by key_describe.
    unsigned char *der;
    size_t der_length;
    BIO *issuer;         // as RFC 2253 writes it, in ASCII
    char *serial;        // in decimal
    Text subject_key_id; // empty if it has none
} Key;

// From PEM, DER or PKCS #12. A certificate that comes with the key is kept. `password` may be NULL.
bool key_read_private(Key *key, Text bytes, const char *password, Failure *failure);

// From PEM or DER. With a private key, it takes the first certificate that belongs to it.
bool key_read_certificate(Key *key, Text bytes, Failure *failure);

// Checks that there is a certificate, of a kind that can be used, and fills in its names.
bool key_describe(Key *key, Failure *failure);

// "rsa" or "ecdsa", as the names of signature algorithms have it; NULL for any other kind.
const char *key_algorithm(const Key *key);

void key_free(Key *key);

#endif
