// The parts of wsdl.core that load a model and tell the Lua modules what is in it.
#ifndef WSDL_LUA_LOAD_H
#define WSDL_LUA_LOAD_H

#include "lua/module.h"
#include "lua/support.h"

// Each adds its functions to the table on top of the stack.
void describe_open(lua_State *L);
void form_open(lua_State *L);
void outline_open(lua_State *L);
void policies_open(lua_State *L);
void sample_open(lua_State *L);

// The item that the argument at `index` counts to, from `first`. Raises if there is none.
void *check_item(lua_State *L, int index, const List *list, lua_Integer first);

// Sets `protocol`, `transport`, `verb`, `charset`, `addressing` and `mime` in the table on top of the stack.
void set_binding_traits(lua_State *L, const Binding *binding);

// Pushes the list of the request's keys in positional order, attachments included. Raises through `failure`.
void push_parameters(lua_State *L, Model *model, const Operation *operation, Failure *failure);

// Pushes the WS-Addressing action of a message that the operation has: explicit, or else by the default pattern.
void push_action(lua_State *L, const Operation *operation, Direction direction);

#endif
