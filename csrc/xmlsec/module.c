// The entry point of wsdl.xmlsec.
#include "xmlsec/module.h"

#include <errno.h>

Failure *work_begin(Work *work) {
    work->failure.kind = FAILURE_NONE;
    error_trap_open(&work->trap);
    errno = 0;
    return &work->failure;
}

// What libxml2 reported meanwhile says more than the failure that followed from it.
bool work_end(Work *work, bool succeeded) {
    // Neither library reports every allocation that failed as such.
    bool lacks_memory = work->trap.out_of_memory || (!succeeded && errno == ENOMEM);
    error_trap_close(&work->trap);
    if (lacks_memory) {
        work->failure.kind = FAILURE_NONE;
        return failure_set_no_memory(&work->failure);
    }
    if (work->trap.relative_namespace) {
        work->failure.kind = FAILURE_NONE;
        return failure_set(&work->failure, FAILURE_DATA,
                           "the message has a namespace that is no absolute URI, which XML signatures forbid");
    }
    return succeeded;
}

void set_text(lua_State *L, const char *name, Text text) {
    push_text(L, text);
    lua_setfield(L, -2, name);
}

int work_push_failure(lua_State *L, const Work *work) {
    lua_pushnil(L);
    lua_createtable(L, 0, 2);
    set_text(L, "kind", text_of(work->failure.kind == FAILURE_LIMIT ? "limit" : "security"));
    set_text(L, "message", text_of(work->failure.message));
    return 2;
}

void define_methods(lua_State *L, const char *class, const luaL_Reg *methods) {
    luaL_newmetatable(L, class);
    luaL_setfuncs(L, methods, 0);
    lua_pushvalue(L, -1);
    lua_setfield(L, -2, "__index");
    lua_pop(L, 1);
}

void *push_zeroed(lua_State *L, const char *class, size_t size) {
    void *object = memset(lua_newuserdata(L, size), 0, size);
    luaL_setmetatable(L, class);
    return object;
}

__attribute__((visibility("default"))) int luaopen_wsdl_xmlsec(lua_State *L);

int luaopen_wsdl_xmlsec(lua_State *L) {
    if (!library_start()) {
        return luaL_error(L, "xmlsec did not start");
    }
    lua_newtable(L);
    ciphers_open(L);
    documents_open(L);
    keys_open(L);
    return 1;
}
