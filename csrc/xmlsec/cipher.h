// The algorithms of XML Encryption 1.1, section 5, on bytes. Call these under an ErrorTrap.
//
// They use OpenSSL directly. xmlsec would parse what it decrypts with none of our limits, and before version 1.3 it
// has RSA-OAEP with SHA-1 only.
#ifndef WSDL_XMLSEC_CIPHER_H
#define WSDL_XMLSEC_CIPHER_H

#include <openssl/evp.h>
#include <openssl/rsa.h>

#include "xmlsec/key.h"

enum {
    CIPHER_MOST_OVERHEAD = 48, // by which a text grows: the IV, and padding or a tag
    CIPHER_SHORTEST_SECRET = 16,
    CIPHER_LONGEST_WRAPPED = OPENSSL_RSA_MAX_MODULUS_BITS / 8
};

// The output of each function goes to `data`, which has the room that it names. `length` is then set.
typedef struct Output {
    unsigned char *data;
    size_t length;
} Output;

static inline const unsigned char *bytes_of(Text text) {
    return (const unsigned char *)text.data;
}

// The cipher is in CBC or GCM mode, and `secret` is of its key's length. `output` has room for the input and the
// overhead.
bool cipher_encrypt(const EVP_CIPHER *cipher, Text secret, Text plain, Output *output);
bool cipher_decrypt(const EVP_CIPHER *cipher, Text secret, Text encrypted, Output *output);

// RSA-OAEP; or RSA 1.5 if `digest` is NULL.
typedef struct KeyTransport {
    const EVP_MD *digest, *mask_digest;
    Text label;
} KeyTransport;

// `output` has room for CIPHER_LONGEST_WRAPPED bytes.
bool cipher_wrap(const Key *key, const KeyTransport *transport, Text secret, Output *output);

// Fills `secret`, which has room for EVP_MAX_KEY_LENGTH bytes. Its length is given, or is 0 for any from
// CIPHER_SHORTEST_SECRET up. If `wrapped` holds no such secret, it gets random bytes, so that the failure shows only
// later, as any other does (section 6.1.2). False only if there are no random bytes.
bool cipher_unwrap(const Key *key, const KeyTransport *transport, Text wrapped, Output *secret);

#endif
