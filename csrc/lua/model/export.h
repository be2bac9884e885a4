// The model as Lua tables. Each component's table is begun here, once, with the keys that all its readers share.
// core.describe adds ids and types to it, and core.outline and core.operation what it takes to drive a call.
#ifndef WSDL_LUA_EXPORT_H
#define WSDL_LUA_EXPORT_H

#include "lua/support.h"

// All that grows is in Lua tables on the stack, so either Lua or `failure` may raise at any time.
typedef struct Exporter {
    lua_State *L;
    Model *model;
    Failure *failure;
} Exporter;

// For the model at stack index 1. It pushes a userdata to hold the failure, since a variable on the C stack that has
// changed may not be read after a longjmp.
Exporter export_begin(lua_State *L);

// Runs `work`. If that raises through the failure, it takes the stack back to where it was and gives false.
bool export_try(Exporter *exporter, void (*work)(Exporter *, const void *), const void *subject);

// Sets a list in the table on top of the stack, with the value that `push` makes of each item.
typedef void ExportItem(Exporter *exporter, const void *item);
void export_list(Exporter *exporter, const char *key, List list, ExportItem *push);

// Each pushes a table.
void export_port(lua_State *L, const Port *port);
void export_binding(lua_State *L, const Binding *binding);
void export_signature(lua_State *L, const Signature *signature);
void export_operation(lua_State *L, const Operation *operation);

// `part_key` is where an attachment's table has the name of its part.
void export_message(Exporter *exporter, const Operation *operation, Direction direction, const char *part_key);

// export_parameters.c: pushes the list of an Operation's request keys in positional order, attachments included.
void export_parameters(Exporter *exporter, const void *subject);

// export_actions.c: each pushes an action for WS-Addressing, explicit or else by the default pattern.
void export_action(lua_State *L, const Operation *operation, Direction direction);
void export_fault_action(lua_State *L, const Operation *operation, const Block *fault);

// The item that the argument at `index` counts to, from `first`. Raises if there is none.
void *check_item(lua_State *L, int index, const List *list, lua_Integer first);

// Each sets fields of the table on top of the stack.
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

#endif
