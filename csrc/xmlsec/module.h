// What the Lua functions of wsdl.xmlsec share. The module is private to the Lua modules of this library.
// Lua is never called while an ErrorTrap is open, and all that outlives one belongs to a userdata.
#ifndef WSDL_XMLSEC_MODULE_H
#define WSDL_XMLSEC_MODULE_H

#include "compat/compat.h"
#include "xmlsec/key.h"
#include "xmlsec/library.h"

// A stretch of work in xmlsec, libxml2 or OpenSSL.
typedef struct Work {
    ErrorTrap trap;
    Failure failure;
} Work;

Failure *work_begin(Work *work);

// True if all went well.
bool work_end(Work *work, bool succeeded);

// Pushes nil and a record for errors.adopt, and gives 2.
int work_push_failure(lua_State *L, const Work *work);

// Sets a field of the table on top of the stack.
void set_text(lua_State *L, const char *name, Text text);

void define_methods(lua_State *L, const char *class, const luaL_Reg *methods);
void *push_zeroed(lua_State *L, const char *class, size_t size);

// Each raises unless the argument is a key that has that half.
const Key *check_certificate(lua_State *L, int index);
const Key *check_private_key(lua_State *L, int index);

// Each adds its functions to the table on top of the stack.
void ciphers_open(lua_State *L);
void documents_open(lua_State *L);
void keys_open(lua_State *L);

#endif
