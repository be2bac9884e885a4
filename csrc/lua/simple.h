// Each adds its functions to the table on top of the stack.
#ifndef WSDL_LUA_SIMPLE_H
#define WSDL_LUA_SIMPLE_H

#include "compat/compat.h"

void simple_open(lua_State *L);
void sample_open(lua_State *L);

#endif
