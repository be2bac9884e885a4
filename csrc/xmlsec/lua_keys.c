// Keys and certificates for Lua. Each function gives nil and a record if it fails.
#include "xmlsec/certificate.h"
#include "xmlsec/module.h"

#define KEY "wsdl.xmlsec.key"

typedef struct KeyBox {
    Key key;
    BIO *fact; // the one that is on its way to Lua
} KeyBox;

const Key *check_certificate(lua_State *L, int index) {
    const KeyBox *box = luaL_checkudata(L, index, KEY);
    luaL_argcheck(L, box->key.certificate, index, "it has no certificate");
    return &box->key;
}

const Key *check_private_key(lua_State *L, int index) {
    const KeyBox *box = luaL_checkudata(L, index, KEY);
    luaL_argcheck(L, box->key.private_key, index, "it is no private key");
    return &box->key;
}

static bool write_fact(KeyBox *box, X509 *certificate, CertificateFact fact, Failure *failure) {
    BIO_free(box->fact);
    box->fact = BIO_new(BIO_s_mem());
    return (box->fact && certificate_write_fact(certificate, fact, box->fact)) ||
           failure_set(failure, FAILURE_DATA, "the certificate is damaged");
}

static bool push_fact(lua_State *L, KeyBox *box, X509 *certificate, CertificateFact fact, Work *work) {
    if (!work_end(work, write_fact(box, certificate, fact, work_begin(work)))) {
        return false;
    }
    char *bytes;
    long length = BIO_get_mem_data(box->fact, &bytes);
    push_text(L, (Text){bytes, (size_t)length});
    return true;
}

// Sets `others` and `issuers` in the table on top of the stack.
static bool set_other_certificates(lua_State *L, KeyBox *box, Work *work) {
    const Key *key = &box->key;
    lua_newtable(L);
    for (int i = 0; i < sk_X509_num(key->others); i++) {
        if (!push_fact(L, box, sk_X509_value(key->others, i), FACT_DER, work)) {
            return false;
        }
        lua_rawseti(L, -2, i + 1);
    }
    lua_setfield(L, -2, "others");
    lua_newtable(L);
    X509 *issuer = key->certificate;
    for (int count = 1; issuer && count < LONGEST_PATH && (issuer = key_issuer_of(key, issuer)); count++) {
        if (!push_fact(L, box, issuer, FACT_DER, work)) {
            return false;
        }
        lua_rawseti(L, -2, count);
    }
    lua_setfield(L, -2, "issuers");
    return true;
}

// Gives a wsdl.Key for the box on top of the stack, which has just been read, or has failed to be.
static int describe_key(lua_State *L, KeyBox *box, Work *work, bool is_read) {
    static const char *const names[CERTIFICATE_FACT_COUNT] = {
        "der", "pem", "issuer", "subject", "subject_by_rfc", "serial", "subject_key_id"};
    const char *algorithm = is_read ? key_algorithm(&box->key) : NULL;
    if (!work_end(work, algorithm || failure_set(&work->failure, FAILURE_DATA, "the key is neither RSA nor ECDSA"))) {
        return work_push_failure(L, work);
    }
    lua_createtable(L, 0, CERTIFICATE_FACT_COUNT + 5);
    lua_pushvalue(L, -2);
    lua_setfield(L, -2, "handle");
    lua_pushstring(L, algorithm);
    lua_setfield(L, -2, "algorithm");
    lua_pushinteger(L, key_bits(&box->key));
    lua_setfield(L, -2, "bits");
    for (CertificateFact fact = FACT_DER; box->key.certificate && fact < CERTIFICATE_FACT_COUNT; fact++) {
        if (!push_fact(L, box, box->key.certificate, fact, work)) {
            return work_push_failure(L, work);
        }
        lua_setfield(L, -2, names[fact]);
    }
    return set_other_certificates(L, box, work) ? 1 : work_push_failure(L, work);
}

// xmlsec.key(certificate or nil, private key or nil, password or nil), from the bytes of files.
static int read_key(lua_State *L) {
    Text certificate = lua_isnoneornil(L, 1) ? (Text){0} : check_text(L, 1);
    Text private_key = lua_isnoneornil(L, 2) ? (Text){0} : check_text(L, 2);
    const char *password = luaL_optstring(L, 3, NULL);
    KeyBox *box = push_zeroed(L, KEY, sizeof *box);
    Work work;
    Failure *failure = work_begin(&work);
    bool is_read = (!private_key.data || key_read_private(&box->key, private_key, password, failure)) &&
                   (!certificate.data || key_read_certificate(&box->key, certificate, failure));
    return describe_key(L, box, &work, is_read);
}

// xmlsec.path(bytes): the leaf of a PkiPath.
static int read_path(lua_State *L) {
    Text bytes = check_text(L, 1);
    KeyBox *box = push_zeroed(L, KEY, sizeof *box);
    Work work;
    bool is_read = key_read_path(&box->key, bytes, work_begin(&work));
    return describe_key(L, box, &work, is_read);
}

// xmlsec.authority(bytes): for handle:check.
static int read_authority(lua_State *L) {
    Text bytes = check_text(L, 1);
    KeyBox *box = push_zeroed(L, KEY, sizeof *box);
    Work work;
    return work_end(&work, key_read_authority(&box->key, bytes, work_begin(&work))) ? 1 : work_push_failure(L, &work);
}

// handle:check(authority, now): true if that vouches for this certificate at that Unix time.
static int check_with_authority(lua_State *L) {
    const Key *key = check_certificate(L, 1);
    const KeyBox *authority = luaL_checkudata(L, 2, KEY);
    time_t now = (time_t)luaL_checknumber(L, 3);
    Work work;
    if (!work_end(&work, certificate_check(key, &authority->key, now, work_begin(&work)))) {
        return work_push_failure(L, &work);
    }
    lua_pushboolean(L, true);
    return 1;
}

static int collect_key(lua_State *L) {
    KeyBox *box = luaL_checkudata(L, 1, KEY);
    key_free(&box->key);
    BIO_free(box->fact);
    box->fact = NULL;
    return 0;
}

void keys_open(lua_State *L) {
    static const luaL_Reg methods[] = {{"check", check_with_authority}, {"__gc", collect_key}, {NULL, NULL}};
    static const luaL_Reg functions[] = {
        {"key", read_key}, {"path", read_path}, {"authority", read_authority}, {NULL, NULL}};
    define_methods(L, KEY, methods);
    luaL_setfuncs(L, functions, 0);
}
