#ifndef WSDL_LUA_SPANS_H
#define WSDL_LUA_SPANS_H

#include "compat/compat.h"
#include "xml/tree.h"

// The tree of the core.span_tree at a stack index, and the text that it is of. Raises unless it is open, and its names
// were interned beside these symbols of a model.
XmlTree *span_tree_check(lua_State *L, int index, const Symbols *of_model, Text *text);

// Adds core.spans and core.span_tree to the table on top of the stack.
void spans_open(lua_State *L);

#endif
