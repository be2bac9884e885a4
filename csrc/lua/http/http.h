// The parts of wsdl.core that lua/wsdl/http/ uses. Each `open` adds its functions to the table on top of the stack.
#ifndef WSDL_LUA_HTTP_H
#define WSDL_LUA_HTTP_H

#include "http/transfer.h"
#include "lua/module.h"
#include "lua/support.h"

void http_headers_open(lua_State *L);
void http_inflate_open(lua_State *L);
void http_mail_open(lua_State *L);
void http_spool_open(lua_State *L);
void http_transfer_class_open(lua_State *L);
void http_watcher_open(lua_State *L);

// Raises unless the value is a transfer that is open.
HttpTransfer *check_http_transfer(lua_State *L, int index);

// The strings belong to the table at `index`.
HttpSettings check_http_settings(lua_State *L, int index);

// Pushes a table of the fields in the lines of a head, by lower-case name. Lines that are no fields are passed over.
void push_http_headers(lua_State *L, Text head);

// Pushes nil and `cause`, and gives 2.
int push_http_failure(lua_State *L, const char *cause);

#endif
