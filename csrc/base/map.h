// A hash map in an arena, keyed by a pair of pointers: mostly a namespace and a local name, as symbols.
// A zeroed Map is an empty one. Outsiders don't choose addresses, so the hash needs no seed.
#ifndef WSDL_BASE_MAP_H
#define WSDL_BASE_MAP_H

#include <stdint.h>

#include "base/arena.h"

typedef struct MapEntry {
    const void *first, *second;
    void *value; // NULL marks a free entry
} MapEntry;

typedef struct Map {
    MapEntry *entries;
    uint32_t mask, count;
} Map;

// The entry that holds the key, or the free one where it belongs. The map must have entries.
static inline MapEntry *map_probe(const Map *map, const void *first, const void *second) {
    uint64_t mixed = ((uintptr_t)first * 31 + (uintptr_t)second) * UINT64_C(0x9E3779B97F4A7C15);
    for (uint32_t at = (uint32_t)(mixed >> 35);; at++) {
        MapEntry *entry = &map->entries[at & map->mask];
        if ((entry->second == second && entry->first == first) || !entry->value) {
            return entry;
        }
    }
}

static inline void *map_get(const Map *map, const void *first, const void *second) {
    return map->entries ? map_probe(map, first, second)->value : NULL;
}

// Adds or replaces; `value` must not be NULL. False when memory runs out.
bool map_put(Map *map, Arena *arena, const void *first, const void *second, const void *value);

#endif
