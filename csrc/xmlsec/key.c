#include "xmlsec/key.h"

#include <limits.h>
#include <openssl/pem.h>
#include <openssl/pkcs12.h>
#if OPENSSL_VERSION_MAJOR >= 3
#include <openssl/provider.h>
#endif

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

// Takes the certificate over. False if it is NULL, or memory ran out.
static bool add_other(Key *key, X509 *certificate) {
    if (certificate && !key->others) {
        key->others = sk_X509_new_null();
    }
    if (!certificate || !key->others || sk_X509_push(key->others, certificate) <= 0) {
        X509_free(certificate);
        return false;
    }
    return true;
}

// Adds all the certificates of a PEM or DER file to `others`. False if it has none.
static bool read_certificates(Key *key, BIO *source) {
    bool is_read = false;
    (void)BIO_reset(source);
    while (add_other(key, PEM_read_bio_X509(source, NULL, give_password, NULL))) {
        is_read = true;
    }
    return is_read || (BIO_reset(source) == 1 && add_other(key, d2i_X509_bio(source, NULL)));
}

// By their names. Two certificates of one subject are an old one and its successor.
static bool has_issued(const X509 *issuer, const X509 *certificate) {
    const X509_NAME *name = X509_get_subject_name(issuer);
    return X509_NAME_cmp(name, X509_get_issuer_name(certificate)) == 0 &&
           X509_NAME_cmp(name, X509_get_subject_name(certificate)) != 0;
}

static bool is_leaf(const Key *key, const X509 *candidate) {
    for (int i = 0; i < sk_X509_num(key->others); i++) {
        if (has_issued(candidate, sk_X509_value(key->others, i))) {
            return false;
        }
    }
    return true;
}

// Moves the key's own certificate out of `others`, from position `first` on: the first that belongs to the private key,
// or with none the first that has issued no other.
static bool choose_certificate(Key *key, int first) {
    for (int i = first; i < sk_X509_num(key->others); i++) {
        X509 *candidate = sk_X509_value(key->others, i);
        if (key->private_key ? X509_check_private_key(candidate, key->private_key) == 1 : is_leaf(key, candidate)) {
            X509_free(key->certificate);
            key->certificate = sk_X509_delete(key->others, i);
            return true;
        }
    }
    return false;
}

static void read_pkcs8(Key *key, BIO *source, const char *password) {
    X509_SIG *wrapped = BIO_reset(source) == 1 ? PEM_read_bio_PKCS8(source, NULL, give_password, NULL) : NULL;
    if (!wrapped && BIO_reset(source) == 1) {
        wrapped = d2i_PKCS8_bio(source, NULL);
    }
    PKCS8_PRIV_KEY_INFO *plain = wrapped && password ? PKCS8_decrypt(wrapped, password, -1) : NULL;
    key->private_key = plain ? EVP_PKCS82PKEY(plain) : NULL;
    PKCS8_PRIV_KEY_INFO_free(plain);
    X509_SIG_free(wrapped);
}

// Encrypted PKCS #8, or PKCS #12.
static void read_encrypted(Key *key, BIO *source, const char *password) {
    read_pkcs8(key, source, password);
    PKCS12 *bundle = !key->private_key && BIO_reset(source) == 1 ? d2i_PKCS12_bio(source, NULL) : NULL;
    if (bundle) {
        (void)PKCS12_parse(bundle, password, &key->private_key, &key->certificate, &key->others);
        PKCS12_free(bundle);
    }
}

#if OPENSSL_VERSION_MAJOR >= 3
// OpenSSL 3 has RC2 and DES, which old files are encrypted with, only in its legacy provider. That is loaded into a
// context of our own, so that the rest of the process doesn't gain weak ciphers. What is read there belongs to that
// context, and so is carried out of it as PEM.
static void read_with_old_ciphers(Key *key, BIO *source, const char *password) {
    OSSL_LIB_CTX *context = OSSL_LIB_CTX_new();
    BIO *plain = BIO_new(BIO_s_secmem());
    if (context && plain) {
        OSSL_PROVIDER *providers[] = {OSSL_PROVIDER_load(context, "default"), OSSL_PROVIDER_load(context, "legacy")};
        OSSL_LIB_CTX *usual = OSSL_LIB_CTX_set0_default(context);
        Key old = {0};
        read_encrypted(&old, source, password);
        if (old.private_key && PEM_write_bio_PrivateKey(plain, old.private_key, NULL, NULL, 0, NULL, NULL) == 1 &&
            old.certificate) {
            (void)PEM_write_bio_X509(plain, old.certificate);
        }
        for (int i = 0; i < sk_X509_num(old.others); i++) {
            (void)PEM_write_bio_X509(plain, sk_X509_value(old.others, i));
        }
        key_free(&old);
        (void)OSSL_LIB_CTX_set0_default(usual);
        for (size_t i = 0; i < sizeof providers / sizeof *providers; i++) {
            if (providers[i]) {
                (void)OSSL_PROVIDER_unload(providers[i]);
            }
        }
        key->private_key = PEM_read_bio_PrivateKey(plain, NULL, give_password, NULL);
        key->certificate = PEM_read_bio_X509(plain, NULL, give_password, NULL);
        while (add_other(key, PEM_read_bio_X509(plain, NULL, give_password, NULL))) {
        }
    }
    BIO_free(plain);
    OSSL_LIB_CTX_free(context);
}
#else
#define read_with_old_ciphers read_encrypted
#endif

// A PKCS #12 file tells by its MAC whether the password is right.
static bool explain_unread(BIO *source, const char *password, Failure *failure) {
    PKCS12 *bundle = BIO_reset(source) == 1 ? d2i_PKCS12_bio(source, NULL) : NULL;
    bool is_opened = bundle && PKCS12_verify_mac(bundle, password ? password : "", -1) == 1;
    PKCS12_free(bundle);
    if (is_opened) {
        return failure_set(failure, FAILURE_DATA,
                           "key_file is PKCS #12 and its password is right, but it holds no private key, or is "
                           "encrypted with an old cipher such as RC2 that this OpenSSL lacks; convert it, where "
                           "OpenSSL has its legacy provider, with: openssl pkcs12 -legacy -in old.p12 -out key.pem");
    }
    return failure_set(failure, FAILURE_DATA, "key_file holds no private key in PEM, DER or PKCS #12 form, or %s",
                       password ? "key_password is wrong" : "it needs a key_password");
}

bool key_read_private(Key *key, Text bytes, const char *password, Failure *failure) {
    BIO *source = open_bytes(bytes);
    if (!source) {
        return failure_set_no_memory(failure);
    }
    key->private_key = PEM_read_bio_PrivateKey(source, NULL, give_password, (void *)password);
    if (!key->private_key && BIO_reset(source) == 1) {
        key->private_key = d2i_PrivateKey_bio(source, NULL);
    }
    if (!key->private_key) {
        read_encrypted(key, source, password);
    }
    if (!key->private_key) {
        key_free(key);
        read_with_old_ciphers(key, source, password);
    }
    if (key->private_key && !key->certificate && read_certificates(key, source)) {
        (void)choose_certificate(key, 0);
    }
    bool is_read = key->private_key || explain_unread(source, password, failure);
    BIO_free(source);
    return is_read;
}

bool key_read_certificate(Key *key, Text bytes, Failure *failure) {
    BIO *source = open_bytes(bytes);
    if (!source) {
        return failure_set_no_memory(failure);
    }
    int known = key->others ? sk_X509_num(key->others) : 0;
    bool is_read = read_certificates(key, source);
    BIO_free(source);
    if (!is_read) {
        return failure_set(failure, FAILURE_DATA, "cert_file holds no certificate in PEM or DER form");
    }
    return choose_certificate(key, known) ||
           failure_set(failure, FAILURE_DATA, "%s",
                       key->private_key ? "the certificate in cert_file doesn't belong to the key in key_file"
                                        : "each certificate in cert_file has issued another");
}

bool key_read_path(Key *key, Text bytes, Failure *failure) {
    const unsigned char *at = (const unsigned char *)bytes.data;
    long length = 0;
    int tag = 0, class = 0;
    bool is_read = bytes.length <= INT_MAX &&
                   ASN1_get_object(&at, &length, &tag, &class, (long)bytes.length) == V_ASN1_CONSTRUCTED &&
                   tag == V_ASN1_SEQUENCE;
    const unsigned char *end = is_read ? at + length : at;
    for (int count = 0; is_read && at < end; count++) {
        is_read = count < LONGEST_PATH && add_other(key, d2i_X509(NULL, &at, end - at));
    }
    return (is_read && choose_certificate(key, 0)) ||
           failure_set(failure, FAILURE_DATA, "the token is no path of 1 to %d certificates", LONGEST_PATH);
}

bool key_read_authority(Key *key, Text bytes, Failure *failure) {
    BIO *source = open_bytes(bytes);
    if (!source) {
        return failure_set_no_memory(failure);
    }
    bool is_read = read_certificates(key, source);
    BIO_free(source);
    return is_read || failure_set(failure, FAILURE_DATA, "ca_file holds no certificate in PEM or DER form");
}

X509 *key_issuer_of(const Key *key, const X509 *certificate) {
    for (int i = 0; i < sk_X509_num(key->others); i++) {
        if (has_issued(sk_X509_value(key->others, i), certificate)) {
            return sk_X509_value(key->others, i);
        }
    }
    return NULL;
}

static EVP_PKEY *either_half(const Key *key) {
    return key->certificate ? X509_get0_pubkey(key->certificate) : key->private_key;
}

int key_bits(const Key *key) {
    return EVP_PKEY_bits(either_half(key));
}

const char *key_algorithm(const Key *key) {
    const EVP_PKEY *either = either_half(key);
    int kind = either ? EVP_PKEY_base_id(either) : EVP_PKEY_NONE;
    return kind == EVP_PKEY_RSA ? "rsa" : kind == EVP_PKEY_EC ? "ecdsa" : NULL;
}

void key_free(Key *key) {
    X509_free(key->certificate);
    EVP_PKEY_free(key->private_key);
    sk_X509_pop_free(key->others, X509_free);
    *key = (Key){0};
}
