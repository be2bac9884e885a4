// The standalone interpreters turn Ctrl-C into the error "interrupted!", raised in whatever Lua code is running. Code
// that catches the errors of a user's function must let that one pass, or the script would go on.
#ifndef WSDL_COMPAT_INTERRUPT_H
#define WSDL_COMPAT_INTERRUPT_H

#include "compat/compat.h"

// Whether the value at `index` is that error. In nginx, which has no such error, it never is. Needs two stack slots.
bool is_interrupt(lua_State *L, int index);

#endif
