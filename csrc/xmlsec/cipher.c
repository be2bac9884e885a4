#include "xmlsec/cipher.h"

#include <limits.h>
#include <openssl/rand.h>

enum {
    GCM_TAG_SIZE = 16
};

static size_t tag_size(const EVP_CIPHER *cipher) {
    return EVP_CIPHER_mode(cipher) == EVP_CIPH_GCM_MODE ? GCM_TAG_SIZE : 0;
}

// Runs the cipher over all of `input`, and adds to `output`.
static bool run(EVP_CIPHER_CTX *context, Text input, Output *output) {
    int count = 0, last_count = 0;
    bool is_done =
        input.length <= INT_MAX - CIPHER_MOST_OVERHEAD &&
        EVP_CipherUpdate(context, output->data + output->length, &count, bytes_of(input), (int)input.length) == 1 &&
        EVP_CipherFinal_ex(context, output->data + output->length + count, &last_count) == 1;
    output->length += (size_t)count + (size_t)last_count;
    return is_done;
}

bool cipher_encrypt(const EVP_CIPHER *cipher, Text secret, Text plain, Output *output) {
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    size_t tag = tag_size(cipher);
    output->length = (size_t)EVP_CIPHER_iv_length(cipher);
    bool is_done =
        context && RAND_bytes(output->data, (int)output->length) == 1 &&
        EVP_EncryptInit_ex(context, cipher, NULL, bytes_of(secret), output->data) == 1 && run(context, plain, output) &&
        (tag == 0 || EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_GCM_GET_TAG, (int)tag, output->data + output->length) == 1);
    output->length += tag;
    EVP_CIPHER_CTX_free(context);
    return is_done;
}

// Section 5.2.1: only the last byte of the padding counts. The others are arbitrary, which OpenSSL would refuse.
static bool remove_padding(const EVP_CIPHER *cipher, Output *output) {
    size_t padding = output->length > 0 ? output->data[output->length - 1] : 0;
    if (padding == 0 || padding > (size_t)EVP_CIPHER_block_size(cipher)) {
        return false;
    }
    output->length -= padding;
    return true;
}

bool cipher_decrypt(const EVP_CIPHER *cipher, Text secret, Text encrypted, Output *output) {
    size_t iv = (size_t)EVP_CIPHER_iv_length(cipher), tag = tag_size(cipher);
    if (encrypted.length < iv + tag) {
        return false;
    }
    Text middle = {encrypted.data + iv, encrypted.length - iv - tag};
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    output->length = 0;
    bool is_done = context && EVP_DecryptInit_ex(context, cipher, NULL, bytes_of(secret), bytes_of(encrypted)) == 1 &&
                   (tag == 0 ? EVP_CIPHER_CTX_set_padding(context, 0)
                             : EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_GCM_SET_TAG, (int)tag,
                                                   (char *)middle.data + middle.length)) == 1 &&
                   run(context, middle, output);
    EVP_CIPHER_CTX_free(context);
    return is_done && (tag > 0 || remove_padding(cipher, output));
}

static bool set_label(EVP_PKEY_CTX *context, Text label) {
    void *copy = label.length <= INT_MAX ? OPENSSL_memdup(label.data, label.length) : NULL;
    if (!copy || EVP_PKEY_CTX_set0_rsa_oaep_label(context, copy, (int)label.length) <= 0) {
        OPENSSL_free(copy);
        return false;
    }
    return true;
}

static bool set_transport(EVP_PKEY_CTX *context, const KeyTransport *transport) {
    if (!transport->digest) {
        return EVP_PKEY_CTX_set_rsa_padding(context, RSA_PKCS1_PADDING) > 0;
    }
    return EVP_PKEY_CTX_set_rsa_padding(context, RSA_PKCS1_OAEP_PADDING) > 0 &&
           EVP_PKEY_CTX_set_rsa_oaep_md(context, transport->digest) > 0 &&
           EVP_PKEY_CTX_set_rsa_mgf1_md(context, transport->mask_digest) > 0 &&
           (transport->label.length == 0 || set_label(context, transport->label));
}

bool cipher_wrap(const Key *key, const KeyTransport *transport, Text secret, Output *output) {
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(X509_get0_pubkey(key->certificate), NULL);
    output->length = CIPHER_LONGEST_WRAPPED;
    bool is_done = context && EVP_PKEY_encrypt_init(context) == 1 && set_transport(context, transport) &&
                   EVP_PKEY_encrypt(context, output->data, &output->length, bytes_of(secret), secret.length) == 1;
    EVP_PKEY_CTX_free(context);
    return is_done;
}

bool cipher_unwrap(const Key *key, const KeyTransport *transport, Text wrapped, Output *secret) {
    size_t shortest = secret->length ? secret->length : CIPHER_SHORTEST_SECRET;
    size_t longest = secret->length ? secret->length : EVP_MAX_KEY_LENGTH;
    if (RAND_bytes(secret->data, (int)longest) != 1) {
        return false;
    }
    unsigned char found[CIPHER_LONGEST_WRAPPED] = {0};
    size_t length = sizeof found;
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key->private_key, NULL);
    int is_unwrapped = context && EVP_PKEY_decrypt_init(context) == 1 && set_transport(context, transport) &&
                       EVP_PKEY_decrypt(context, found, &length, bytes_of(wrapped), wrapped.length) == 1;
    // A mask and no branch, so that the time says as little as it can.
    size_t keep = -(size_t)(is_unwrapped & (length >= shortest) & (length <= longest));
    secret->length = (length & keep) | (longest & ~keep);
    for (size_t i = 0; i < longest; i++) {
        secret->data[i] = (unsigned char)((found[i] & keep) | (secret->data[i] & ~keep));
    }
    OPENSSL_cleanse(found, sizeof found);
    EVP_PKEY_CTX_free(context);
    return true;
}
