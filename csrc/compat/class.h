// Types of userdata, and the usual way in which their methods fail.
#ifndef WSDL_COMPAT_CLASS_H
#define WSDL_COMPAT_CLASS_H

#include "compat/compat.h"

// Registers a userdata type whose metatable Lua code can't reach. `methods` may be NULL.
void define_class(lua_State *L, const char *name, const luaL_Reg *methods, lua_CFunction collect);

// Pushes a zeroed userdata of that type.
void *push_object(lua_State *L, const char *name, size_t size);

// Pushes nil and `cause`, and gives 2.
int push_nil_and_cause(lua_State *L, const char *cause);

#endif
