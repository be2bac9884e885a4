#include "xmlsec/signature_value.h"

#include <openssl/ec.h>

static bool is_ecdsa(const EVP_PKEY *key) {
    return EVP_PKEY_base_id(key) == EVP_PKEY_EC;
}

// Rewrites an ECDSA signature from DER to its two numbers, each as wide as the curve's order.
static bool unpack_der(const EVP_PKEY *key, Output *signature) {
    const unsigned char *at = signature->data;
    ECDSA_SIG *pair = d2i_ECDSA_SIG(NULL, &at, (long)signature->length);
    int width = (EVP_PKEY_bits(key) + 7) / 8;
    bool is_done = pair && BN_bn2binpad(ECDSA_SIG_get0_r(pair), signature->data, width) == width &&
                   BN_bn2binpad(ECDSA_SIG_get0_s(pair), signature->data + width, width) == width;
    signature->length = 2 * (size_t)width;
    ECDSA_SIG_free(pair);
    return is_done;
}

// The reverse. DER adds a few bytes, which the room has for the signature of any curve.
static bool pack_der(const EVP_PKEY *key, Output *signature) {
    int width = (EVP_PKEY_bits(key) + 7) / 8;
    if (signature->length != 2 * (size_t)width) {
        return false;
    }
    ECDSA_SIG *pair = ECDSA_SIG_new();
    BIGNUM *r = BN_bin2bn(signature->data, width, NULL), *s = BN_bin2bn(signature->data + width, width, NULL);
    bool is_set = pair && r && s && ECDSA_SIG_set0(pair, r, s) == 1;
    unsigned char *at = signature->data;
    int length = is_set ? i2d_ECDSA_SIG(pair, &at) : 0;
    if (!is_set) {
        BN_free(r);
        BN_free(s);
    }
    ECDSA_SIG_free(pair);
    signature->length = length > 0 ? (size_t)length : 0;
    return length > 0;
}

bool signature_value_make(const Key *key, const EVP_MD *digest, Text signed_info, Output *output) {
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    output->length = SIGNATURE_MAX_SIZE;
    bool is_made =
        context && EVP_DigestSignInit(context, NULL, digest, NULL, key->private_key) == 1 &&
        EVP_DigestSign(context, output->data, &output->length, bytes_of(signed_info), signed_info.length) == 1;
    EVP_MD_CTX_free(context);
    return is_made && (!is_ecdsa(key->private_key) || unpack_der(key->private_key, output));
}

static bool holds(EVP_PKEY *key, const EVP_MD *digest, Text signed_info, const Output *signature) {
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    bool is_valid =
        context && EVP_DigestVerifyInit(context, NULL, digest, NULL, key) == 1 &&
        EVP_DigestVerify(context, signature->data, signature->length, bytes_of(signed_info), signed_info.length) == 1;
    EVP_MD_CTX_free(context);
    return is_valid;
}

bool signature_value_adopt(const Key *key, const EVP_MD *digest, Text signed_info, Text signature, Output *output) {
    EVP_PKEY *public_key = X509_get0_pubkey(key->certificate);
    if (!public_key || signature.length > SIGNATURE_MAX_SIZE) {
        return false;
    }
    memcpy(output->data, signature.data, signature.length);
    output->length = signature.length;
    if (!is_ecdsa(public_key)) {
        return holds(public_key, digest, signed_info, output);
    }
    return (holds(public_key, digest, signed_info, output) ||
            (pack_der(public_key, output) && holds(public_key, digest, signed_info, output))) &&
           unpack_der(public_key, output);
}
