// What the two halves of core.describe share. docs/describe.md gives the format.
#ifndef WSDL_LUA_DESCRIBE_H
#define WSDL_LUA_DESCRIBE_H

#include "lua/support.h"

// All that grows is in Lua tables on the stack, so either Lua or `failure` may raise at any time.
typedef struct Describer {
    lua_State *L;
    Model *model;
    Schema *schema; // the model's
    Failure *failure;
    int types;   // id to description
    int ids;     // Type or Simple to id
    int owners;  // Simple to the first named Type that has it
    int uses;    // an anonymous id to the number of times that it was asked for
    int pending; // those that have an id, in order, each as a pointer and whether that is a Type
    int queued;  // the length of `pending`
} Describer;

// Pushes the describer's tables, and gives an id to each type that the schemas name.
void describe_types_start(Describer *describer);

// Describes each type that has an id, and those that they lead to.
void describe_types_finish(Describer *describer);

// Sets `type` in the table on top of the stack. An anonymous type that is new is called "#owner.place", or "#owner".
void describe_set_type(Describer *describer, const Type *type, const char *owner, const char *place);

// Whether a standard defines the name, and not the service.
static inline bool is_standard(QName name) {
    return vocabulary_of(name.ns) != VOCABULARY_OTHER;
}

// Each sets a field of the table on top of the stack.
static inline void set_qname(lua_State *L, const char *key, QName name) {
    push_qname(L, name);
    lua_setfield(L, -2, key);
}

static inline void set_names(lua_State *L, QName name) {
    set_symbol(L, "name", name.local);
    set_symbol(L, "namespace", name.ns);
}

// Moves the value on top of the stack to the end of the list below it.
static inline void append(lua_State *L) {
    lua_rawseti(L, -2, (int)compat_rawlen(L, -2) + 1);
}

// Sets `facets`, unless there are none.
void describe_set_facets(lua_State *L, const Simple *simple);

#endif
