// Canonical XML and verifying for Lua. Each function gives nil and a record if it fails.
//
// An element is named by its place: the list of the positions, among child elements, that lead to it from the root.
// `tokens` lists what SecurityTokenReferences name, each as { place of the reference, place of the token or its
// canonical form }.
#include "xmlsec/canonical.h"
#include "xmlsec/module.h"
#include "xmlsec/signature.h"

#define DOCUMENT "wsdl.xmlsec.document"

typedef struct DocumentBox {
    Document document;
    Signature signature; // the last one that was verified
    Buffer canonical;    // on its way to Lua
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
    while (tokens->count < MAX_TOKENS && compat_rawgeti(L, index, (int)tokens->count + 1) == LUA_TTABLE) {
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
    buffer_free(&box->canonical);
    document_free(&box->document);
    return 0;
}

// document:canonical(place, form, prefixes): the canonical form of an element, or with no place of the document.
// `form` is "exclusive", "inclusive" or "token", and `prefixes` the InclusiveNamespaces of the first as a list.
static int canonical(lua_State *L) {
    static const char *const forms[] = {"exclusive", "inclusive", "token", NULL};
    lua_settop(L, 4);
    DocumentBox *box = check_document(L);
    CanonicalForm form = (CanonicalForm)luaL_checkoption(L, 3, NULL, forms);
    luaL_checktype(L, 4, LUA_TTABLE);
    xmlChar *prefixes[MAX_PREFIXES + 1] = {NULL};
    for (int i = 0; i < MAX_PREFIXES && compat_rawgeti(L, 4, i + 1) == LUA_TSTRING; i++) {
        // The list keeps the string alive.
        prefixes[i] = (xmlChar *)lua_tostring(L, -1);
        lua_pop(L, 1);
    }
    lua_pushvalue(L, 2);
    xmlNode *element = lua_isnil(L, 2) ? NULL : pop_element(L, &box->document);
    box->canonical.length = 0;
    Work work;
    Failure *failure = work_begin(&work);
    if (!work_end(&work, canonical_write(box->document.tree, element, form, prefixes[0] ? prefixes : NULL,
                                         &box->canonical, failure))) {
        return work_push_failure(L, &work);
    }
    push_text(L, buffer_text(&box->canonical));
    return 1;
}

// Adds a prefix to the list on top of the stack, unless it is there or the list is full.
static void add_prefix(lua_State *L, Text prefix) {
    int count = 0;
    bool is_listed = false;
    while (!is_listed && compat_rawgeti(L, -1, count + 1) == LUA_TSTRING) {
        is_listed = text_equal(to_text(L, -1), prefix);
        lua_pop(L, 1);
        count++;
    }
    if (!is_listed) {
        lua_pop(L, 1);
    }
    if (!is_listed && count < MAX_PREFIXES) {
        push_text(L, prefix);
        lua_rawseti(L, -2, count + 1);
    }
}

// The prefix of the QName in an attribute such as xsi:type or arrayType; empty if there is none.
static Text type_prefix(const xmlAttr *attribute) {
    Text name = text_of((const char *)attribute->name);
    if (name.length < 3 || !text_is(text_after(name, name.length - 3), "ype")) {
        return (Text){0};
    }
    Text value = text_trim(attribute_value(attribute));
    Text prefix = {value.data, strcspn(value.data, ": \t\r\n\"&<>#")};
    return prefix.data[prefix.length] == ':' && prefix.data[prefix.length + 1] != '/' ? prefix : (Text){0};
}

// document:type_prefixes(place, prefixes): a new list of those prefixes, and the ones of the types that an element and
// its descendants name.
static int type_prefixes(lua_State *L) {
    const Document *document = &check_document(L)->document;
    luaL_checktype(L, 3, LUA_TTABLE);
    lua_pushvalue(L, 2);
    xmlNode *root = pop_element(L, document);
    lua_newtable(L);
    for (int i = 1; compat_rawgeti(L, 3, i) == LUA_TSTRING; i++) {
        // The list keeps the string alive.
        Text prefix = to_text(L, -1);
        lua_pop(L, 1);
        add_prefix(L, prefix);
    }
    lua_pop(L, 1);
    EACH_ELEMENT(element, root) {
        for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next) {
            Text prefix = type_prefix(attribute);
            if (prefix.length > 0) {
                add_prefix(L, prefix);
            }
        }
    }
    return 1;
}

// document:verify(key, place, tokens, is_standalone), where `key` is a certificate's handle or the secret of an HMAC.
// It gives the list of the places that the signature covers, with its canonical SignedInfo as `signed_info`.
// `covers_absent_token` says that it also covers a token that was given in canonical form. For a standalone signature,
// each place has the bytes that were digested as `content`.
static int verify(lua_State *L) {
    lua_settop(L, 5);
    DocumentBox *box = check_document(L);
    Signature *signature = &box->signature;
    signature_free(signature);
    if (lua_type(L, 2) == LUA_TSTRING) {
        signature->secret = to_text(L, 2);
    } else {
        signature->key = check_certificate(L, 2);
    }
    signature->is_standalone = lua_toboolean(L, 5);
    lua_pushvalue(L, 3);
    signature->element = pop_element(L, &box->document);
    check_tokens(L, 4, box);
    Work work;
    if (!work_end(&work, signature_verify(signature, &box->document, work_begin(&work)))) {
        return work_push_failure(L, &work);
    }
    lua_newtable(L);
    set_text(L, "signed_info", buffer_text(&signature->signed_info));
    for (size_t i = 0; i < signature->coverage.count; i++) {
        if (signature->coverage.elements[i]) {
            push_place(L, signature->coverage.elements[i]);
            set_text(L, "content", buffer_text(&signature->contents[i]));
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
    luaL_argcheck(L, compat_rawlen(L, 2) <= MAX_REFERENCES, 2, "no signature covers so many");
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
        {"canonical", canonical},  {"type_prefixes", type_prefixes}, {"verify", verify}, {"check_links", check_links},
        {"close", close_document}, {"__gc", close_document},         {NULL, NULL}};
    define_methods(L, DOCUMENT, methods);
    lua_pushcfunction(L, read_document);
    lua_setfield(L, -2, "read");
}
