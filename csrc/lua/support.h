// What the functions of wsdl.core share.
#ifndef WSDL_LUA_SUPPORT_H
#define WSDL_LUA_SUPPORT_H

#include "lua/compat.h"
#include "model/model.h"
#include "xml/read.h"

// Registers a userdata type whose metatable Lua code can't reach. `methods` may be NULL.
void define_class(lua_State *L, const char *name, const luaL_Reg *methods, lua_CFunction collect);

// Pushes a zeroed userdata of that type.
void *push_object(lua_State *L, const char *name, size_t size);

// Pushes a zeroed model, whose schema's arena is freed when it is collected.
Model *push_model(lua_State *L);

// Raises unless the value is a model that has not been collected.
Model *check_model(lua_State *L, int index);

// Reads a `limits` table in which every limit is filled in.
XmlLimits check_limits(lua_State *L, int index);

// Pushes nil and { kind, message, line }, for errors.adopt, and gives 2. `kind` is used unless a limit was passed.
int push_failure(lua_State *L, const Failure *failure, const char *kind);

// Each sets a field of the table on top of the stack. NULL and false set nothing.
void set_string(lua_State *L, const char *key, const char *value);
void set_symbol(lua_State *L, const char *key, const Symbol *value);
void set_flag(lua_State *L, const char *key, bool value);

// Pushes "{namespace}local", or "local" if there is no namespace.
void push_qname(lua_State *L, QName name);

void model_open(lua_State *L);

#endif
