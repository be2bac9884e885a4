// Memory that is given out piece by piece and freed all at once. A zeroed Arena is an empty one.
#ifndef WSDL_BASE_ARENA_H
#define WSDL_BASE_ARENA_H

#include "base/text.h"

typedef struct Arena {
    struct ArenaBlock *blocks;
    struct ArenaCleanup *cleanups;
    char *next;
    size_t left;
    size_t size; // of all blocks
} Arena;

// Zeroed memory, aligned for pointers, doubles and 64-bit integers. NULL when memory runs out.
void *arena_alloc(Arena *arena, size_t size);
void *arena_array(Arena *arena, size_t count, size_t size);

// A copy that ends in NUL.
char *arena_copy(Arena *arena, Text text);

// Calls `release(resource)` when the arena is reset or freed; or at once, giving false, if memory has run out.
bool arena_own(Arena *arena, void *resource, void (*release)(void *));

// Frees all but the first block, which serves the next use.
void arena_reset(Arena *arena);
void arena_free(Arena *arena);

// A growing list of pointers in an arena. A zeroed List is an empty one.
typedef struct List {
    void **items;
    size_t count;
} List;

bool list_add(List *list, Arena *arena, const void *item);

#endif
