// What the two halves of core.describe share. docs/describe.md gives the format.
#ifndef WSDL_LUA_DESCRIBE_H
#define WSDL_LUA_DESCRIBE_H

#include "lua/model/export.h"

typedef struct Describer {
    Exporter exporter; // first, so that the items of export_list can get at the rest
    int types;         // id to description
    int ids;           // Type or Simple to id
    int owners;        // Simple to the first named Type that has it
    int uses;          // an anonymous id to the number of times that it was asked for
    int pending;       // those that have an id, in order, each as a pointer and whether that is a Type
    int queued;        // the length of `pending`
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

// Sets `facets`, unless there are none.
void describe_set_facets(lua_State *L, const Simple *simple);

#endif
