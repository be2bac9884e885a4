// What a decoded table was on the wire, where its keys can't say so. The mark is a metatable with no metamethods, so
// that `pairs` sees nothing but data.
#ifndef WSDL_CODEC_MARKED_H
#define WSDL_CODEC_MARKED_H

#include "compat/compat.h"

typedef enum TableMark {
    MARKED_NOT,
    MARKED_MAP,         // Apache's Map: every key is data
    MARKED_STRUCT,      // a struct of SOAP encoding that no schema describes
    MARKED_WCF_OBJECT,  // its element had WCF's z:Id
    MARKED_HREF_TARGET, // an href of a literal message led to it
    MARKED_DATASET,     // the plain form of a .NET DataSet, which can't be encoded
    MARKED_EMPTY_DATE,  // an optional date in it came empty, so its wsdl.null doesn't mean "leave it out"
    MARKED_JSON,        // a message that was decoded to JSON: its one item is that text
    MARKED_END,
} TableMark;

// Both need three free slots of Lua's stack.
void mark_table(lua_State *L, int at, TableMark mark);
TableMark table_mark(lua_State *L, int at);

#endif
