// The parts of wsdl.curl. Each `open` adds its functions to the table on top of the stack.
#ifndef WSDL_CURL_MODULE_H
#define WSDL_CURL_MODULE_H

#include "compat/class.h"
#include "curl/settings.h"

void http_mail_open(lua_State *L);
void http_transfer_class_open(lua_State *L);

// The strings belong to the table at `index`.
HttpSettings check_http_settings(lua_State *L, int index);

#endif
