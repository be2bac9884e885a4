// Signing and verifying for Lua. Each function gives nil and a record if it fails.
//
// An element is named by its place: the list of the positions, among child elements, that lead to it from the root.
// `tokens` lists what SecurityTokenReferences name, each as { place of the reference, place of the token or its
// canonical form }.
#include "xmlsec/module.h"
#include "xmlsec/signature.h"

#define DOCUMENT "wsdl.xmlsec.document"

typedef struct DocumentBox {
    Document document;
    Signature signature; // the last one that was worked on
} DocumentBox;

static DocumentBox *check_document(lua_State *L) {
    DocumentBox *box = luaL_checkudata(L, 1, DOCUMENT);
    luaL_argcheck(L, box->document.tree, 1, "the document is closed");
    return box;
}

// The element at the place that is on top of the stack, which it pops.
static xmlNode *pop_element(lua_State *L, const Document *document) {
    luaL_checktype(L, -1, LUA_TTABLE);
    xmlNode *element = xmlDocGetRootElement(document->tree);
    for (int level = 1; compat_rawgeti(L, -1, level) != LUA_TNIL; level++) {
        element = element_child(element, lua_tointeger(L, -1));
        lua_pop(L, 1);
    }
    lua_pop(L, 2);
    if (!element) {
        luaL_error(L, "there is no element at this place");
    }
    return element;
}

static void push_place(lua_State *L, xmlNode *element) {
    int depth = 0;
    for (const xmlNode *at = element; at->parent->type == XML_ELEMENT_NODE; at = at->parent) {
        depth++;
    }
    lua_createtable(L, depth, 0);
    for (; depth > 0; depth--, element = element->parent) {
        lua_pushinteger(L, (lua_Integer)element_position(element));
        lua_rawseti(L, -2, depth);
    }
}

static void check_tokens(lua_State *L, int index, DocumentBox *box) {
    Tokens *tokens = &box->signature.tokens;
    luaL_checktype(L, index, LUA_TTABLE);
    while (tokens->count < MOST_TOKENS && compat_rawgeti(L, index, (int)tokens->count + 1) == LUA_TTABLE) {
        Token *token = &tokens->items[tokens->count++];
        lua_rawgeti(L, -1, 1);
        token->reference = pop_element(L, &box->document);
        if (compat_rawgeti(L, -1, 2) != LUA_TSTRING) {
            token->element = pop_element(L, &box->document);
        } else if (!buffer_add(&token->canonical, to_text(L, -1))) {
            luaL_error(L, "not enough memory");
        }
        lua_settop(L, index);
    }
}

// Reads the arguments of sign and verify that follow the key: the signature's place, and the tokens.
static Signature *check_signature(lua_State *L, DocumentBox *box, const Key *key) {
    lua_settop(L, 4);
    signature_free(&box->signature);
    box->signature.key = key;
    lua_pushvalue(L, 3);
    box->signature.element = pop_element(L, &box->document);
    check_tokens(L, 4, box);
    return &box->signature;
}

// xmlsec.read(xml): a document. Close it soon, since the collector doesn't know its size.
static int read_document(lua_State *L) {
    Text xml = check_text(L, 1);
    DocumentBox *box = push_zeroed(L, DOCUMENT, sizeof *box);
    Work work;
    if (!work_end(&work, document_read(&box->document, xml, work_begin(&work)))) {
        document_free(&box->document);
        return work_push_failure(L, &work);
    }
    return 1;
}

static int close_document(lua_State *L) {
    DocumentBox *box = luaL_checkudata(L, 1, DOCUMENT);
    signature_free(&box->signature);
    document_free(&box->document);
    return 0;
}

// document:sign(key, place, tokens): the text of that signature, filled in.
static int sign(lua_State *L) {
    DocumentBox *box = check_document(L);
    Signature *signature = check_signature(L, box, check_private_key(L, 2));
    Text xml = {0};
    Work work;
    Failure *failure = work_begin(&work);
    if (!work_end(&work, signature_make(signature, &box->document, failure) &&
                             document_write(&box->document, signature->element, &xml, failure))) {
        return work_push_failure(L, &work);
    }
    push_text(L, xml);
    return 1;
}

// document:verify(key, place, tokens): the list of the places that it covers, with its canonical SignedInfo as
// `signed_info`. `covers_absent_token` says that it also covers a token that was given in canonical form.
static int verify(lua_State *L) {
    DocumentBox *box = check_document(L);
    Signature *signature = check_signature(L, box, check_certificate(L, 2));
    Work work;
    if (!work_end(&work, signature_verify(signature, &box->document, work_begin(&work)))) {
        return work_push_failure(L, &work);
    }
    lua_newtable(L);
    set_text(L, "signed_info", buffer_text(&signature->signed_info));
    for (size_t i = 0; i < signature->coverage.count; i++) {
        if (signature->coverage.elements[i]) {
            push_place(L, signature->coverage.elements[i]);
            lua_rawseti(L, -2, (int)compat_rawlen(L, -2) + 1);
        } else {
            lua_pushboolean(L, true);
            lua_setfield(L, -2, "covers_absent_token");
        }
    }
    return 1;
}

// document:check_links(places): true if no SOAP-encoded reference leads from these elements to any other.
static int check_links(lua_State *L) {
    const Document *document = &check_document(L)->document;
    luaL_checktype(L, 2, LUA_TTABLE);
    luaL_argcheck(L, compat_rawlen(L, 2) <= MOST_REFERENCES, 2, "no signature covers so many");
    Coverage coverage = {.count = compat_rawlen(L, 2)};
    for (size_t i = 0; i < coverage.count; i++) {
        lua_rawgeti(L, 2, (int)i + 1);
        coverage.elements[i] = pop_element(L, document);
    }
    Work work;
    if (!work_end(&work, coverage_check_links(&coverage, document, work_begin(&work)))) {
        return work_push_failure(L, &work);
    }
    lua_pushboolean(L, true);
    return 1;
}

void documents_open(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"sign", sign},           {"verify", verify}, {"check_links", check_links}, {"close", close_document},
        {"__gc", close_document}, {NULL, NULL}};
    define_methods(L, DOCUMENT, methods);
    lua_pushcfunction(L, read_document);
    lua_setfield(L, -2, "read");
}
