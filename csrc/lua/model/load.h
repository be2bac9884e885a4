// The parts of wsdl.core that load a model and tell the Lua modules what is in it.
#ifndef WSDL_LUA_LOAD_H
#define WSDL_LUA_LOAD_H

#include "lua/model/export.h"
#include "lua/module.h"

// Each adds its functions to the table on top of the stack.
void describe_open(lua_State *L);
void form_open(lua_State *L);
void outline_open(lua_State *L);
void policies_open(lua_State *L);
void sample_open(lua_State *L);

#endif
