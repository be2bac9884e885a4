// The parts of wsdl.core that lua/wsdl/files/ uses. Each `open` adds its functions to the table on top of the stack.
#ifndef WSDL_LUA_FILES_H
#define WSDL_LUA_FILES_H

#include "lua/module.h"
#include "lua/support.h"

// The bytes of a string, or of what core.piece gave.
Text check_piece(lua_State *L, int index);

void body_open(lua_State *L);
void extractor_open(lua_State *L);
void piece_open(lua_State *L);

#endif
