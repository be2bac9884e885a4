// What the HTTP binding must know of a request's types, to turn its XML into name=value pairs and back.
#ifndef WSDL_LUA_FORM_H
#define WSDL_LUA_FORM_H

#include "compat/compat.h"

// core.form_outline(model, id): a list of the request's parts, with `root` if an element holds them.
// Each element is { tag, ns, name, wraps = element }, and has either `item` (it is a list) or its fields in its list
// part.
int form_outline(lua_State *L);

#endif
