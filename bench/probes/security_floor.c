// A Lua module for the floor of signing and verifying: one DOM, its canonical form, and the SHA-256 of that.
#include <lauxlib.h>
#include <libxml/c14n.h>
#include <libxml/parser.h>
#include <openssl/evp.h>

static int add_to_digest(void *digest, const char *bytes, int length) {
    return EVP_DigestUpdate(digest, bytes, (size_t)length) == 1 ? length : -1;
}

static int canonical_digest(lua_State *L) {
    size_t length;
    const char *text = luaL_checklstring(L, 1, &length);
    xmlDoc *tree = xmlReadMemory(text, (int)length, NULL, NULL, XML_PARSE_NONET | XML_PARSE_HUGE | XML_PARSE_COMPACT);
    EVP_MD_CTX *digest = EVP_MD_CTX_new();
    EVP_DigestInit(digest, EVP_sha256());
    xmlOutputBuffer *output = xmlOutputBufferCreateIO(add_to_digest, NULL, digest, NULL);
    int status = xmlC14NExecute(tree, NULL, NULL, XML_C14N_EXCLUSIVE_1_0, NULL, 0, output);
    xmlOutputBufferClose(output);
    unsigned char value[EVP_MAX_MD_SIZE];
    unsigned int size = 0;
    EVP_DigestFinal(digest, value, &size);
    EVP_MD_CTX_free(digest);
    xmlFreeDoc(tree);
    if (status < 0) {
        return luaL_error(L, "the text has no canonical form");
    }
    lua_pushlstring(L, (const char *)value, size);
    return 1;
}

int luaopen_security_floor(lua_State *L);

int luaopen_security_floor(lua_State *L) {
    lua_pushcfunction(L, canonical_digest);
    return 1;
}
