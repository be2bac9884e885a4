#ifndef WSDL_LUA_SPANS_H
#define WSDL_LUA_SPANS_H

#include "compat/compat.h"

// Adds core.spans to the table on top of the stack.
void spans_open(lua_State *L);

#endif
