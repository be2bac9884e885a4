#include "schema/catalog.h"

// Its address stands for "any namespace" in a key, and for "more than one" as that key's value.
static const char ambiguous;

static const Symbol *standard_namespace(const Schema *schema, const Symbol *ns) {
    return vocabulary_of(ns) == VOCABULARY_OTHER ? ns : schema->standard[vocabulary_of(ns)];
}

bool catalog_add(const Schema *schema, Map *catalog, Arena *arena, QName name, const void *item) {
    const void *only = map_get(catalog, &ambiguous, name.local) ? &ambiguous : item;
    return map_put(catalog, arena, standard_namespace(schema, name.ns), name.local, item) &&
           map_put(catalog, arena, &ambiguous, name.local, only);
}

void *catalog_find(const Schema *schema, const Map *catalog, QName name) {
    return map_get(catalog, standard_namespace(schema, name.ns), name.local);
}

void *catalog_only(const Map *catalog, const Symbol *local, bool *several) {
    void *item = map_get(catalog, &ambiguous, local);
    *several = item == &ambiguous;
    return *several ? NULL : item;
}
