#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>

#if defined(__SANITIZE_ADDRESS__)
#define WITH_ASAN
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define WITH_ASAN
#endif
#endif

// Under ASan, what has not been given out is poisoned, and a gap follows each piece, so that overruns show.
#ifdef WITH_ASAN
#include <sanitizer/asan_interface.h>
#define GAP 16
#else
#define GAP 0
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

enum {
    ALIGNMENT = 8,
    SMALLEST_BLOCK = 8 * 1024,
    LARGEST_BLOCK = 256 * 1024
};

typedef struct ArenaBlock {
    struct ArenaBlock *previous;
    size_t size;
    char bytes[];
} ArenaBlock;

typedef struct ArenaCleanup {
    struct ArenaCleanup *previous;
    void *resource;
    void (*release)(void *);
} ArenaCleanup;

static void start_block(Arena *arena, ArenaBlock *block) {
    arena->blocks = block;
    arena->next = block->bytes;
    arena->left = block->size;
    arena->size += block->size;
    ASAN_POISON_MEMORY_REGION(block->bytes, block->size);
}

static bool add_block(Arena *arena, size_t needed) {
    size_t size = arena->size < SMALLEST_BLOCK ? SMALLEST_BLOCK : arena->size;
    size = size > LARGEST_BLOCK ? LARGEST_BLOCK : size;
    size = size < needed ? needed : size;
    ArenaBlock *block = malloc(sizeof *block + size);
    if (!block) {
        return false;
    }
    block->previous = arena->blocks;
    block->size = size;
    start_block(arena, block);
    return true;
}

void *arena_alloc(Arena *arena, size_t size) {
    if (size > SIZE_MAX / 2) {
        return NULL;
    }
    size_t taken = (size + GAP + ALIGNMENT - 1) & ~(size_t)(ALIGNMENT - 1);
    if ((taken > arena->left || !arena->blocks) && !add_block(arena, taken)) {
        return NULL;
    }
    void *piece = arena->next;
    arena->next += taken;
    arena->left -= taken;
    ASAN_UNPOISON_MEMORY_REGION(piece, size);
    return memset(piece, 0, size);
}

void *arena_array(Arena *arena, size_t count, size_t size) {
    size_t total = 0;
    return __builtin_mul_overflow(count, size, &total) ? NULL : arena_alloc(arena, total);
}

char *arena_copy(Arena *arena, Text text) {
    char *copy = arena_alloc(arena, text.length + 1);
    return copy && text.length > 0 ? memcpy(copy, text.data, text.length) : copy;
}

bool arena_own(Arena *arena, void *resource, void (*release)(void *)) {
    ArenaCleanup *cleanup = arena_alloc(arena, sizeof *cleanup);
    if (!cleanup) {
        release(resource);
        return false;
    }
    *cleanup = (ArenaCleanup){arena->cleanups, resource, release};
    arena->cleanups = cleanup;
    return true;
}

void arena_reset(Arena *arena) {
    for (const ArenaCleanup *cleanup = arena->cleanups; cleanup; cleanup = cleanup->previous) {
        cleanup->release(cleanup->resource);
    }
    ArenaBlock *block = arena->blocks;
    while (block && (block->previous || block->size > SMALLEST_BLOCK)) {
        ArenaBlock *previous = block->previous;
        free(block);
        block = previous;
    }
    *arena = (Arena){0};
    if (block) {
        start_block(arena, block);
    }
}

void arena_free(Arena *arena) {
    arena_reset(arena);
    free(arena->blocks);
    *arena = (Arena){0};
}

// The capacity is the least power of two that holds the count, so it needs no field.
bool list_add(List *list, Arena *arena, const void *item) {
    if ((list->count & (list->count - 1)) == 0) {
        void **items = arena_array(arena, list->count ? 2 * list->count : 1, sizeof *items);
        if (!items) {
            return false;
        }
        if (list->count > 0) {
            memcpy(items, list->items, list->count * sizeof *items);
        }
        list->items = items;
    }
    list->items[list->count++] = (void *)item;
    return true;
}
