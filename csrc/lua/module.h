// The parts of wsdl.core. Each adds its functions to the table on top of the stack.
#ifndef WSDL_LUA_MODULE_H
#define WSDL_LUA_MODULE_H

#include "compat/compat.h"

// bytes/
void digest_open(lua_State *L);
void mime_open(lua_State *L);

// codec/
void codec_open(lua_State *L);
void epoch_open(lua_State *L);
void json_open(lua_State *L);
void json_part_open(lua_State *L);

// files/
void files_open(lua_State *L);

// http/
void http_open(lua_State *L);

// model/
void load_open(lua_State *L);

#endif
