// What the functions of wsdl.core share.
#ifndef WSDL_LUA_SUPPORT_H
#define WSDL_LUA_SUPPORT_H

#include "codec/values.h"
#include "compat/class.h"
#include "model/model.h"
#include "xml/read.h"

// Pushes a zeroed model, whose schema's arena is freed when it is collected.
Model *push_model(lua_State *L);

// Raises unless the value is a model that has not been collected.
Model *check_model(lua_State *L, int index);

// A model's userdata, and its model, which raises once that has been collected.
typedef struct ModelBox {
    Model model;
    bool collected; // another finalizer may still reach it
} ModelBox;

Model *model_in(lua_State *L, ModelBox *box);

// Reads a `limits` table in which every limit is filled in; or, for JSON, those two alone.
XmlLimits check_limits(lua_State *L, int index);
XmlLimits check_size_and_depth(lua_State *L, int index);
size_t check_limit(lua_State *L, int index, const char *name, size_t most);

// Pushes nil and { kind, message, line }, for errors.adopt, and gives 2. `kind` is used unless a limit was passed.
int push_failure(lua_State *L, const Failure *failure, const char *kind);

void model_open(lua_State *L);

#endif
