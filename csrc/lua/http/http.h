// The parts of wsdl.core that lua/wsdl/http/ uses. Each `open` adds its functions to the table on top of the stack.
#ifndef WSDL_LUA_HTTP_H
#define WSDL_LUA_HTTP_H

#include "lua/module.h"
#include "lua/support.h"

void http_headers_open(lua_State *L);
void http_inflate_open(lua_State *L);
void http_spool_open(lua_State *L);
void http_watcher_open(lua_State *L);

#endif
