#include "base/map.h"

static bool grow(Map *map, Arena *arena) {
    size_t old_size = map->entries ? (size_t)map->mask + 1 : 0;
    size_t size = old_size ? 2 * old_size : 8;
    Map grown = {size <= INT32_MAX ? arena_array(arena, size, sizeof(MapEntry)) : NULL, (uint32_t)size - 1, map->count};
    if (!grown.entries) {
        return false;
    }
    for (size_t i = 0; i < old_size; i++) {
        const MapEntry *entry = &map->entries[i];
        if (entry->value) {
            *map_probe(&grown, entry->first, entry->second) = *entry;
        }
    }
    *map = grown;
    return true;
}

bool map_put(Map *map, Arena *arena, const void *first, const void *second, const void *value) {
    if ((!map->entries || map->count > map->mask / 2) && !grow(map, arena)) {
        return false;
    }
    MapEntry *entry = map_probe(map, first, second);
    map->count += !entry->value;
    *entry = (MapEntry){first, second, (void *)value};
    return true;
}
