// What the parts of core.describe and core.describer share. docs/describe.md gives the format.
#ifndef WSDL_LUA_DESCRIBE_H
#define WSDL_LUA_DESCRIBE_H

#include "lua/model/export.h"

typedef struct Describer {
    Exporter exporter; // first, so that the items of export_list can get at the rest
    int types;         // id to description; for core.describer, to its position in `pending`
    int ids;           // Type or Simple to id
    int owners;        // Simple to the first named Type that has it
    int uses;          // an anonymous id to the number of times that it was asked for
    int pending;       // those that have an id, in order, each as a pointer and whether that is a Type
    int queued;        // the length of `pending`
    Arena *scratch;    // for core.describer: holds the shapes that the model lacks, so that it doesn't grow
    bool is_brief;     // a complex type is described without its content
} Describer;

enum {
    DESCRIBER_TABLES = 5
};

// Takes the DESCRIBER_TABLES values on top of the stack as the describer's tables.
void describe_types_attach(Describer *describer);

// Pushes the describer's tables.
void describe_types_start(Describer *describer);

// Gives an id to each type that the schemas name.
void describe_types_enqueue_named(Describer *describer);

// Pushes the id of the type at this position of `pending`.
void describe_push_queued_id(Describer *describer, int at);

// Pushes that id, and then the type's description.
void describe_push_queued(Describer *describer, int at);

// Pushes the description of an Operation, or a table with the model's name, documentation and services.
void describe_push_operation(Exporter *exporter, const void *item);
void describe_push_overview(Exporter *exporter, const void *subject);

// describer.c: adds core.describer to the table on top of the stack.
void describer_open(lua_State *L);

// Sets `type` in the table on top of the stack. An anonymous type that is new is called "#owner.place", or "#owner".
void describe_set_type(Describer *describer, const Type *type, const char *owner, const char *place);

// Whether a standard defines the name, and not the service.
static inline bool is_standard(QName name) {
    return vocabulary_of(name.ns) != VOCABULARY_OTHER;
}

// Sets `facets`, unless there are none.
void describe_set_facets(lua_State *L, const Simple *simple);

#endif
