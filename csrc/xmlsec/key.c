#include "xmlsec/key.h"

#include <limits.h>
#include <openssl/pem.h>
#include <openssl/pkcs12.h>
#include <openssl/x509v3.h>

static BIO *open_bytes(Text bytes) {
    return bytes.length <= INT_MAX ? BIO_new_mem_buf(bytes.data, (int)bytes.length) : NULL;
}

// Without a callback, OpenSSL would ask for the password on the terminal.
static int give_password(char *room, int size, int writing, void *password) {
    (void)writing;
    size_t length = password ? strlen(password) : 0;
    if (!password || length > (size_t)size) {
        return -1;
    }
    memcpy(room, password, length);
    return (int)length;
}

static void read_pkcs12(Key *key, BIO *source, const char *password) {
    PKCS12 *bundle = d2i_PKCS12_bio(source, NULL);
    if (bundle) {
        (void)PKCS12_parse(bundle, password, &key->private_key, &key->certificate, NULL);
        PKCS12_free(bundle);
    }
}

// Takes the certificate over, and keeps it if it is the one sought.
static bool offer_certificate(Key *key, X509 *certificate) {
    if (!certificate || (key->private_key && X509_check_private_key(certificate, key->private_key) != 1)) {
        X509_free(certificate);
        return false;
    }
    X509_free(key->certificate);
    key->certificate = certificate;
    return true;
}

// Gives whether one was kept, and counts those that it saw.
static bool find_certificate(Key *key, BIO *source, int *seen) {
    X509 *certificate;
    (void)BIO_reset(source);
    while ((certificate = PEM_read_bio_X509(source, NULL, give_password, NULL))) {
        ++*seen;
        if (offer_certificate(key, certificate)) {
            return true;
        }
    }
    (void)BIO_reset(source);
    certificate = d2i_X509_bio(source, NULL);
    *seen += certificate != NULL;
    return offer_certificate(key, certificate);
}

bool key_read_private(Key *key, Text bytes, const char *password, Failure *failure) {
    BIO *source = open_bytes(bytes);
    if (!source) {
        return failure_set_no_memory(failure);
    }
    key->private_key = PEM_read_bio_PrivateKey(source, NULL, give_password, (void *)password);
    if (key->private_key) {
        (void)find_certificate(key, source, &(int){0});
    }
    if (!key->private_key && BIO_reset(source) == 1) {
        key->private_key = d2i_PrivateKey_bio(source, NULL);
    }
    if (!key->private_key && BIO_reset(source) == 1) {
        read_pkcs12(key, source, password);
    }
    BIO_free(source);
    return key->private_key ||
           failure_set(failure, FAILURE_DATA, "key_file holds no private key in PEM, DER or PKCS #12 form, or %s",
                       password ? "key_password is wrong" : "it needs a key_password");
}

bool key_read_certificate(Key *key, Text bytes, Failure *failure) {
    BIO *source = open_bytes(bytes);
    if (!source) {
        return failure_set_no_memory(failure);
    }
    int seen = 0;
    bool found = find_certificate(key, source, &seen);
    BIO_free(source);
    return found || failure_set(failure, FAILURE_DATA, "%s",
                                seen > 0 ? "the certificate in cert_file doesn't belong to the key in key_file"
                                         : "cert_file holds no certificate in PEM or DER form");
}

const char *key_algorithm(const Key *key) {
    const EVP_PKEY *public_key = X509_get0_pubkey(key->certificate);
    int kind = public_key ? EVP_PKEY_base_id(public_key) : EVP_PKEY_NONE;
    return kind == EVP_PKEY_RSA ? "rsa" : kind == EVP_PKEY_EC ? "ecdsa" : NULL;
}

bool key_describe(Key *key, Failure *failure) {
    if (!key->certificate) {
        return failure_set(failure, FAILURE_DATA, "key_file holds no certificate for its key; give cert_file");
    }
    if (!key_algorithm(key)) {
        return failure_set(failure, FAILURE_DATA, "the certificate's key is neither RSA nor ECDSA");
    }
    const ASN1_OCTET_STRING *id = X509_get0_subject_key_id(key->certificate);
    if (id) {
        key->subject_key_id = (Text){(const char *)ASN1_STRING_get0_data(id), (size_t)ASN1_STRING_length(id)};
    }
    BIGNUM *serial = ASN1_INTEGER_to_BN(X509_get0_serialNumber(key->certificate), NULL);
    key->serial = serial ? BN_bn2dec(serial) : NULL;
    BN_free(serial);
    int length = i2d_X509(key->certificate, &key->der);
    key->der_length = length > 0 ? (size_t)length : 0;
    key->issuer = BIO_new(BIO_s_mem());
    return (key->serial && length > 0 && key->issuer &&
            X509_NAME_print_ex(key->issuer, X509_get_issuer_name(key->certificate), 0, XN_FLAG_RFC2253) >= 0) ||
           failure_set_no_memory(failure);
}

void key_free(Key *key) {
    X509_free(key->certificate);
    EVP_PKEY_free(key->private_key);
    OPENSSL_free(key->der);
    BIO_free(key->issuer);
    OPENSSL_free(key->serial);
    *key = (Key){0};
}
