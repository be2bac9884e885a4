#include "base/symbol.h"

#include <sys/random.h>
#include <time.h>
#include <unistd.h>

typedef struct SymbolSlot {
    Symbol *symbol;
    uint32_t hash;
} SymbolSlot;

// The two halves of the 128-bit product, folded together.
static uint64_t mix(uint64_t a, uint64_t b) {
#ifdef __SIZEOF_INT128__
    __extension__ unsigned __int128 product = (unsigned __int128)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
#else
    uint64_t middle = (a >> 32) * (uint32_t)b + (uint32_t)a * (b >> 32);
    return (a * b) ^ ((a >> 32) * (b >> 32) + (middle >> 32));
#endif
}

static uint64_t load(const char *bytes, size_t count) {
    uint64_t word = 0;
    memcpy(&word, bytes, count);
    return word;
}

static uint32_t hash_text(Text text, uint64_t seed) {
    const uint64_t odd = UINT64_C(0x9E3779B97F4A7C15);
    const char *bytes = text.data;
    size_t length = text.length;
    uint64_t state = seed + length;
    uint64_t last = 0;
    if (length >= 8) {
        for (size_t at = 0; at + 8 < length; at += 8) {
            state = mix(state ^ load(bytes + at, 8), odd);
        }
        last = load(bytes + length - 8, 8);
    } else if (length >= 4) {
        last = load(bytes, 4) << 32 ^ load(bytes + length - 4, 4);
    } else if (length > 0) {
        last = load(bytes, 1) << 16 ^ load(bytes + length / 2, 1) << 8 ^ load(bytes + length - 1, 1);
    }
    return (uint32_t)mix(mix(state ^ last, odd) ^ seed, odd);
}

void symbols_init(Symbols *symbols, Arena *arena, const Symbols *parent) {
    *symbols = (Symbols){.parent = parent, .arena = arena};
    if (parent) {
        symbols->seed = parent->seed;
    } else if (getentropy(&symbols->seed, sizeof symbols->seed) != 0) {
        symbols->seed = mix((uintptr_t)symbols, (uint64_t)time(NULL) ^ (uint64_t)clock() << 32);
    }
}

static SymbolSlot *probe(const Symbols *symbols, Text text, uint32_t hash) {
    for (uint32_t at = hash;; at++) {
        SymbolSlot *slot = &symbols->slots[at & symbols->mask];
        if (!slot->symbol || (slot->hash == hash && text_equal(symbol_text(slot->symbol), text))) {
            return slot;
        }
    }
}

static Symbol *find(const Symbols *symbols, Text text, uint32_t hash) {
    const Symbols *parent = symbols->parent;
    Symbol *symbol = parent && parent->slots ? probe(parent, text, hash)->symbol : NULL;
    return symbol || !symbols->slots ? symbol : probe(symbols, text, hash)->symbol;
}

const Symbol *symbols_find(const Symbols *symbols, Text text) {
    return find(symbols, text, hash_text(text, symbols->seed));
}

static bool grow(Symbols *symbols) {
    size_t old_size = symbols->slots ? (size_t)symbols->mask + 1 : 0;
    size_t size = old_size ? 4 * old_size : 16;
    SymbolSlot *slots = size <= INT32_MAX ? arena_array(symbols->arena, size, sizeof *slots) : NULL;
    if (!slots) {
        return false;
    }
    for (size_t i = 0; i < old_size; i++) {
        if (symbols->slots[i].symbol) {
            size_t at = symbols->slots[i].hash & (size - 1);
            while (slots[at].symbol) {
                at = (at + 1) & (size - 1);
            }
            slots[at] = symbols->slots[i];
        }
    }
    symbols->slots = slots;
    symbols->mask = (uint32_t)size - 1;
    return true;
}

__attribute__((noinline)) static Symbol *find_or_add(Symbols *symbols, Text text) {
    uint32_t hash = hash_text(text, symbols->seed);
    Symbol *symbol = find(symbols, text, hash);
    if (symbol) {
        return symbol;
    }
    bool full = !symbols->slots || symbols->count > symbols->mask / 2;
    if (text.length >= UINT32_MAX || (full && !grow(symbols))) {
        return NULL;
    }
    symbol = arena_alloc(symbols->arena, offsetof(Symbol, text) + (text.length / SYMBOL_BLOCK + 1) * SYMBOL_BLOCK);
    if (!symbol) {
        return NULL;
    }
    symbol->length = (uint32_t)text.length;
    if (text.length > 0) {
        memcpy(symbol->text, text.data, text.length);
    }
    *probe(symbols, text, hash) = (SymbolSlot){symbol, hash};
    symbols->count++;
    return symbol;
}

// For texts of one length. Names are short, so this spares a call of memcmp.
static inline bool has_text(const Symbol *symbol, Text text) {
    const char *a = symbol->text, *b = text.data;
    size_t length = text.length;
    if (length > 16) {
        return memcmp(a, b, length) == 0;
    }
    if (length >= 8) {
        return load(a, 8) == load(b, 8) && load(a + length - 8, 8) == load(b + length - 8, 8);
    }
    if (length >= 4) {
        return load(a, 4) == load(b, 4) && load(a + length - 4, 4) == load(b + length - 4, 4);
    }
    return a[0] == b[0] && a[length / 2] == b[length / 2] && a[length - 1] == b[length - 1];
}

Symbol *symbols_intern(Symbols *symbols, Text text) {
    if (text.length == 0) {
        return find_or_add(symbols, text);
    }
    const unsigned char *bytes = (const unsigned char *)text.data;
    size_t hash = text.length + 3 * bytes[0] + 9 * bytes[text.length / 2] + 5 * bytes[text.length - 1];
    Symbol **recent = &symbols->recent[hash % RECENT_SYMBOLS];
    if (!*recent || (*recent)->length != text.length || !has_text(*recent, text)) {
        *recent = find_or_add(symbols, text);
    }
    return *recent;
}
