// The entry point of wsdl.xmlsec, which is private to the Lua modules of this library.
// Lua is never called while a Hush is open, and all that outlives one belongs to a userdata.
#include "compat/compat.h"
#include "xmlsec/library.h"
#include "xmlsec/signature.h"

#define KEY "wsdl.xmlsec.key"
#define DOCUMENT "wsdl.xmlsec.document"
#define XOP "http://www.w3.org/2004/08/xop/include"

// A stretch of work in xmlsec, libxml2 or OpenSSL.
typedef struct Work {
    Hush hush;
    Failure failure;
} Work;

static Failure *begin(Work *work) {
    work->failure.kind = FAILURE_NONE;
    hush_open(&work->hush);
    return &work->failure;
}

// True if all went well. What libxml2 reported meanwhile says more than the failure that followed from it.
static bool end(Work *work, bool succeeded) {
    hush_close(&work->hush);
    if (work->hush.out_of_memory) {
        work->failure.kind = FAILURE_NONE;
        return failure_set_no_memory(&work->failure);
    }
    if (work->hush.relative_namespace) {
        work->failure.kind = FAILURE_NONE;
        return failure_set(&work->failure, FAILURE_DATA,
                           "the message has a namespace that is no absolute URI, which XML signatures forbid");
    }
    return succeeded;
}

// Sets a field of the table on top of the stack.
static void set_text(lua_State *L, const char *name, Text text) {
    push_text(L, text);
    lua_setfield(L, -2, name);
}

// Gives nil and a record for errors.adopt.
static int fail(lua_State *L, const Work *work) {
    lua_pushnil(L);
    lua_createtable(L, 0, 2);
    set_text(L, "kind", text_of(work->failure.kind == FAILURE_LIMIT ? "limit" : "security"));
    set_text(L, "message", text_of(work->failure.message));
    return 2;
}

static void *push_zeroed(lua_State *L, const char *class, size_t size) {
    void *object = memset(lua_newuserdata(L, size), 0, size);
    luaL_setmetatable(L, class);
    return object;
}

static const Key *check_key(lua_State *L, int index) {
    const Key *key = luaL_checkudata(L, index, KEY);
    luaL_argcheck(L, key->certificate, index, "the key has been collected");
    return key;
}

static Document *check_document(lua_State *L) {
    Document *document = luaL_checkudata(L, 1, DOCUMENT);
    luaL_argcheck(L, document->tree, 1, "the document is closed");
    return document;
}

// Arguments 3 and 4 are the positions of the Security block in the Header, and of the signature in that.
static xmlNode *check_signature(lua_State *L, const Document *document) {
    xmlNode *signature =
        element_child(element_child(document->header, luaL_checkinteger(L, 3)), luaL_checkinteger(L, 4));
    luaL_argcheck(L, signature, 4, "there is no such element");
    return signature;
}

// xmlsec.key(certificate or nil, private key or nil, password or nil), from the bytes of files.
// Gives the key and { algorithm, der, issuer, serial, subject_key_id }.
static int read_key(lua_State *L) {
    Text certificate = lua_isnoneornil(L, 1) ? (Text){0} : check_text(L, 1);
    Text private_key = lua_isnoneornil(L, 2) ? (Text){0} : check_text(L, 2);
    const char *password = luaL_optstring(L, 3, NULL);
    Key *key = push_zeroed(L, KEY, sizeof *key);
    Work work;
    Failure *failure = begin(&work);
    if (!end(&work, (!private_key.data || key_read_private(key, private_key, password, failure)) &&
                        (!certificate.data || key_read_certificate(key, certificate, failure)) &&
                        key_describe(key, failure))) {
        return fail(L, &work);
    }
    char *issuer;
    long issuer_length = BIO_get_mem_data(key->issuer, &issuer);
    lua_createtable(L, 0, 5);
    set_text(L, "algorithm", text_of(key_algorithm(key)));
    set_text(L, "serial", text_of(key->serial));
    set_text(L, "der", (Text){(const char *)key->der, key->der_length});
    set_text(L, "issuer", (Text){issuer, (size_t)issuer_length});
    set_text(L, "subject_key_id", key->subject_key_id);
    return 2;
}

static int collect_key(lua_State *L) {
    key_free(luaL_checkudata(L, 1, KEY));
    return 0;
}

// xmlsec.read(xml): a document. Close it soon, since the collector doesn't know its size.
static int read_document(lua_State *L) {
    Text xml = check_text(L, 1);
    Document *document = push_zeroed(L, DOCUMENT, sizeof *document);
    Work work;
    if (!end(&work, document_read(document, xml, begin(&work)))) {
        document_free(document);
        return fail(L, &work);
    }
    return 1;
}

static int close_document(lua_State *L) {
    document_free(luaL_checkudata(L, 1, DOCUMENT));
    return 0;
}

// document:inline(text_of): puts text_of(href) in place of each xop:Include, and gives their number.
// If text_of gives nil and an error, so does this.
static int inline_parts(lua_State *L) {
    xmlNode *root = xmlDocGetRootElement(check_document(L)->tree);
    lua_Integer count = 0;
    EACH_ELEMENT(element, root) {
        if (element == root || !element->ns || !name_is(element->name, "Include") || !name_is(element->ns->href, XOP)) {
            continue;
        }
        lua_settop(L, 2);
        lua_pushvalue(L, 2);
        push_text(L, element_attribute(element, "href"));
        lua_call(L, 1, 2);
        if (lua_isnil(L, 3)) {
            return 2;
        }
        Text text = check_text(L, 3);
        xmlNode *holder = element->parent;
        Work work;
        if (!end(&work, document_inline(element, text, begin(&work)))) {
            return fail(L, &work);
        }
        element = holder;
        count++;
    }
    lua_pushinteger(L, count);
    return 1;
}

static int push_written(lua_State *L, Document *document, xmlNode *element) {
    Text xml;
    Work work;
    if (!end(&work, document_write(document, element, &xml, begin(&work)))) {
        return fail(L, &work);
    }
    push_text(L, xml);
    return 1;
}

// document:text(): the Envelope as it is now, in UTF-8.
static int text(lua_State *L) {
    Document *document = check_document(L);
    return push_written(L, document, document->body->parent);
}

// document:sign(key, block, child): the text of that signature, filled in.
static int sign(lua_State *L) {
    Document *document = check_document(L);
    const Key *key = check_key(L, 2);
    luaL_argcheck(L, key->private_key, 2, "it is no private key");
    xmlNode *signature = check_signature(L, document);
    Work work;
    if (!end(&work, signature_make(document, signature, key, begin(&work)))) {
        return fail(L, &work);
    }
    return push_written(L, document, signature);
}

// document:verify(key, block, child): the set of what is signed, which holds the "{namespace}local" of each element,
// and the position of each that is a header block.
static int verify(lua_State *L) {
    Document *document = check_document(L);
    const Key *key = check_key(L, 2);
    xmlNode *signature = check_signature(L, document);
    Coverage coverage;
    Work work;
    if (!end(&work, signature_verify(document, signature, key, &coverage, begin(&work)))) {
        return fail(L, &work);
    }
    lua_newtable(L);
    for (size_t i = 0; i < coverage.count; i++) {
        const xmlNode *element = coverage.elements[i];
        lua_pushfstring(L, "{%s}%s", element->ns ? (const char *)element->ns->href : "", element->name);
        lua_pushboolean(L, true);
        lua_rawset(L, -3);
    }
    int position = 0;
    EACH_CHILD(block, document->header) {
        position++;
        if (coverage_has(&coverage, block) || coverage_has(&coverage, document->header)) {
            lua_pushboolean(L, true);
            lua_rawseti(L, -2, position);
        }
    }
    return 1;
}

__attribute__((visibility("default"))) int luaopen_wsdl_xmlsec(lua_State *L);

int luaopen_wsdl_xmlsec(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"inline", inline_parts},  {"text", text},           {"sign", sign}, {"verify", verify},
        {"close", close_document}, {"__gc", close_document}, {NULL, NULL}};
    static const luaL_Reg functions[] = {{"key", read_key}, {"read", read_document}, {NULL, NULL}};
    if (!library_start()) {
        return luaL_error(L, "xmlsec did not start");
    }
    luaL_newmetatable(L, KEY);
    lua_pushcfunction(L, collect_key);
    lua_setfield(L, -2, "__gc");
    luaL_newmetatable(L, DOCUMENT);
    luaL_setfuncs(L, methods, 0);
    lua_pushvalue(L, -1);
    lua_setfield(L, -2, "__index");
    lua_newtable(L);
    luaL_setfuncs(L, functions, 0);
    return 1;
}
