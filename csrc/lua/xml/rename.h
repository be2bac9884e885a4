// Registers core.rename_namespaces.
#ifndef WSDL_LUA_XML_RENAME_H
#define WSDL_LUA_XML_RENAME_H

#include "compat/compat.h"

void rename_open(lua_State *L);

#endif
