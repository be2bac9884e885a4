// A Map of global components of one kind, which finds them by full name or by local name alone.
// All spellings of a well-known namespace count as one.
#ifndef WSDL_SCHEMA_CATALOG_H
#define WSDL_SCHEMA_CATALOG_H

#include "schema/schema.h"

// The name must be new. False when memory runs out.
bool catalog_add(const Schema *schema, Map *catalog, Arena *arena, QName name, const void *item);

void *catalog_find(const Schema *schema, const Map *catalog, QName name);

// The only item with this local name, or NULL; then `several` says whether there were more.
// What was put straight into the map, by namespace and local name, is not seen.
void *catalog_only(const Map *catalog, const Symbol *local, bool *several);

#endif
