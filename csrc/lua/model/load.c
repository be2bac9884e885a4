// core.loader: is handed documents one by one, says which others they want, and compiles them into a model.
#include "lua/model/load.h"

#include "model/wsdl.h"
#include "schema/builtins.h"
#include "schema/xsd.h"

#define LOADER "wsdl.loader"

// The loader's table holds its model, which is thus never collected first.
static Wsdl *check_loader(lua_State *L) {
    Wsdl *wsdl = luaL_checkudata(L, 1, LOADER);
    luaL_argcheck(L, wsdl->reader.schema, 1, "the loader is closed");
    return wsdl;
}

// loader:close() frees the documents now, rather than when the collector comes to it.
static int close_loader(lua_State *L) {
    Wsdl *wsdl = luaL_checkudata(L, 1, LOADER);
    reader_free(&wsdl->reader);
    return 0;
}

static void set_integer(lua_State *L, const char *key, uint32_t value) {
    lua_pushinteger(L, value);
    lua_setfield(L, -2, key);
}

// A failure closes the loader. Its record also has `document`, the number of the one at fault, if that is known.
static int give_up(lua_State *L, Wsdl *wsdl) {
    const Source *source = wsdl->reader.source;
    uint32_t document = source ? source->document->number : 0;
    Failure failure = wsdl->reader.failure;
    reader_free(&wsdl->reader);
    push_failure(L, &failure, "load");
    if (document > 0) {
        set_integer(L, "document", document);
    }
    return 2;
}

// core.loader(limits, replace_illegal) gives a loader, or nil and a record.
static int new_loader(lua_State *L) {
    XmlOptions options = {.limits = check_limits(L, 1), .replace_illegal = lua_toboolean(L, 2)};
    Wsdl *wsdl = push_object(L, LOADER, sizeof *wsdl);
    lua_createtable(L, 1, 0);
    wsdl->model = push_model(L);
    lua_rawseti(L, -2, 1);
    compat_set_table_of(L, -2);
    wsdl->reader.schema = &wsdl->model->schema;
    wsdl->reader.options = options;
    if (setjmp(wsdl->reader.failure.exit)) {
        return give_up(L, wsdl);
    }
    reader_start(&wsdl->reader);
    return 1;
}

static void push_links(lua_State *L, const Document *document) {
    lua_createtable(L, (int)document->links.count, 0);
    for (size_t i = 0; i < document->links.count; i++) {
        const Link *link = document->links.items[i];
        lua_createtable(L, 0, 4);
        if (link->location.data) {
            push_text(L, link->location);
            lua_setfield(L, -2, "location");
        }
        set_symbol(L, "namespace", link->ns);
        set_flag(L, "built_in", link->built_in);
        set_string(L, "schema", builtin_schema(link->ns));
        set_integer(L, "line", xml_line(&document->tree, link->node));
        lua_rawseti(L, -2, (int)i + 1);
    }
}

// loader:add(bytes, charset) gives the document's links, as { location, namespace, built_in, schema, line }, or nil
// and a record. `schema` is the text of a built-in schema, with no target namespace. Documents are numbered from 1,
// which is the WSDL.
static int add_document(lua_State *L) {
    Wsdl *wsdl = check_loader(L);
    if (setjmp(wsdl->reader.failure.exit)) {
        return give_up(L, wsdl);
    }
    push_links(L, sources_add_document(&wsdl->reader, check_text(L, 2), luaL_optstring(L, 3, NULL)));
    return 1;
}

// loader:link(document, link, target) says, by their numbers, which document a link leads to.
static int link_document(lua_State *L) {
    const List *documents = &check_loader(L)->reader.documents;
    const Document *document = check_item(L, 2, documents, 1);
    Link *link = check_item(L, 3, &document->links, 1);
    link->target = check_item(L, 4, documents, 1);
    return 0;
}

static void push_warnings(lua_State *L, const List *warnings) {
    lua_createtable(L, (int)warnings->count, 0);
    for (size_t i = 0; i < warnings->count; i++) {
        const Warning *warning = warnings->items[i];
        lua_createtable(L, 0, 3);
        set_integer(L, "document", warning->document);
        set_integer(L, "line", warning->line);
        set_string(L, "message", warning->message);
        set_flag(L, "is_remark", warning->is_remark);
        lua_rawseti(L, -2, (int)i + 1);
    }
}

// loader:finish() gives the model and its warnings, as { document, line, message, is_remark }, or nil and a record.
// Either way it closes the loader.
static int finish(lua_State *L) {
    Wsdl *wsdl = check_loader(L);
    luaL_argcheck(L, wsdl->reader.documents.count > 0, 1, "the loader has no document");
    if (setjmp(wsdl->reader.failure.exit)) {
        return give_up(L, wsdl);
    }
    wsdl_read(wsdl);
    compat_get_table_of(L, 1);
    lua_rawgeti(L, -1, 1);
    push_warnings(L, &wsdl->reader.warnings);
    reader_free(&wsdl->reader);
    return 2;
}

void load_open(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"add", add_document}, {"link", link_document}, {"finish", finish}, {"close", close_loader}, {NULL, NULL},
    };
    define_class(L, LOADER, methods, close_loader);
    lua_pushcfunction(L, new_loader);
    lua_setfield(L, -2, "loader");
    describe_open(L);
    form_open(L);
    outline_open(L);
    policies_open(L);
    sample_open(L);
}
