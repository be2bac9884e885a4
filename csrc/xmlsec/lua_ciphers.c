// Ciphers, digests and signature values for Lua. Algorithms go by OpenSSL's names. A failure gives nil, and never a
// reason.
#include <limits.h>
#include <openssl/hmac.h>

#include "xmlsec/module.h"
#include "xmlsec/signature_value.h"

static int push_output(lua_State *L, Work *work, bool succeeded, const Output *output) {
    if (work_end(work, succeeded)) {
        push_text(L, (Text){(const char *)output->data, output->length});
    } else {
        lua_pushnil(L);
    }
    return 1;
}

static int run_cipher(lua_State *L, bool (*run)(const EVP_CIPHER *, Text, Text, Output *)) {
    const EVP_CIPHER *cipher = EVP_get_cipherbyname(luaL_checkstring(L, 1));
    Text secret = check_text(L, 2), input = check_text(L, 3);
    Output output = {lua_newuserdata(L, input.length + CIPHER_MOST_OVERHEAD), 0};
    Work work;
    (void)work_begin(&work);
    bool fits = cipher && secret.length == (size_t)EVP_CIPHER_key_length(cipher);
    return push_output(L, &work, fits && run(cipher, secret, input, &output), &output);
}

// xmlsec.encrypt(cipher, secret, bytes) and xmlsec.decrypt(cipher, secret, bytes)
static int encrypt_bytes(lua_State *L) {
    return run_cipher(L, cipher_encrypt);
}

static int decrypt_bytes(lua_State *L) {
    return run_cipher(L, cipher_decrypt);
}

static const EVP_MD *check_digest(lua_State *L, int index) {
    const EVP_MD *digest = EVP_get_digestbyname(luaL_checkstring(L, index));
    luaL_argcheck(L, digest, index, "OpenSSL has no such digest");
    return digest;
}

// The last arguments of wrap and unwrap: none for RSA 1.5; for RSA-OAEP its digest, its mask's digest and a label.
static KeyTransport check_transport(lua_State *L, int first) {
    if (lua_isnoneornil(L, first)) {
        return (KeyTransport){0};
    }
    return (KeyTransport){check_digest(L, first), check_digest(L, first + 1), check_text(L, first + 2)};
}

// xmlsec.wrap(handle, secret, ...)
static int wrap_secret(lua_State *L) {
    const Key *key = check_certificate(L, 1);
    Text secret = check_text(L, 2);
    KeyTransport transport = check_transport(L, 3);
    unsigned char room[CIPHER_LONGEST_WRAPPED];
    Output output = {room, 0};
    Work work;
    (void)work_begin(&work);
    return push_output(L, &work, cipher_wrap(key, &transport, secret, &output), &output);
}

// xmlsec.unwrap(handle, bytes, size, ...): a secret of that size, or with 0 of any, which is random if the bytes hold
// none.
static int unwrap_secret(lua_State *L) {
    const Key *key = check_private_key(L, 1);
    Text wrapped = check_text(L, 2);
    lua_Integer size = luaL_checkinteger(L, 3);
    luaL_argcheck(L, size >= 0 && size <= EVP_MAX_KEY_LENGTH, 3, "no key has this size");
    KeyTransport transport = check_transport(L, 4);
    unsigned char room[EVP_MAX_KEY_LENGTH];
    Output secret = {room, (size_t)size};
    Work work;
    (void)work_begin(&work);
    return push_output(L, &work, cipher_unwrap(key, &transport, wrapped, &secret), &secret);
}

// xmlsec.digest(digest, bytes), or with a third argument the HMAC by that secret.
static int digest_bytes(lua_State *L) {
    const EVP_MD *digest = check_digest(L, 1);
    Text bytes = check_text(L, 2), secret = lua_isnone(L, 3) ? (Text){0} : check_text(L, 3);
    luaL_argcheck(L, secret.length <= INT_MAX, 3, "no key has this size");
    unsigned char room[EVP_MAX_MD_SIZE];
    unsigned int length = 0;
    Work work;
    (void)work_begin(&work);
    bool is_made = secret.data ? HMAC(digest, secret.data, (int)secret.length, bytes_of(bytes), bytes.length, room,
                                      &length) != NULL
                               : EVP_Digest(bytes.data, bytes.length, room, &length, digest, NULL) == 1;
    return push_output(L, &work, is_made, &(Output){room, length});
}

// xmlsec.sign(handle, digest, bytes): a SignatureValue. With a fourth argument, which is a signature that was made
// elsewhere, the handle needs only a certificate, and that signature is checked and put in this form.
static int sign_bytes(lua_State *L) {
    Text made = lua_isnone(L, 4) ? (Text){0} : check_text(L, 4);
    const Key *key = made.data ? check_certificate(L, 1) : check_private_key(L, 1);
    const EVP_MD *digest = check_digest(L, 2);
    Text bytes = check_text(L, 3);
    unsigned char room[SIGNATURE_MAX_SIZE];
    Output output = {room, 0};
    Work work;
    (void)work_begin(&work);
    bool is_made = made.data ? signature_value_adopt(key, digest, bytes, made, &output)
                             : signature_value_make(key, digest, bytes, &output);
    return push_output(L, &work, is_made, &output);
}

void ciphers_open(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"encrypt", encrypt_bytes}, {"decrypt", decrypt_bytes}, {"wrap", wrap_secret}, {"unwrap", unwrap_secret},
        {"digest", digest_bytes},   {"sign", sign_bytes},       {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
