// Interned strings: within one table and its parent, equal texts are the same pointer.
#ifndef WSDL_BASE_SYMBOL_H
#define WSDL_BASE_SYMBOL_H

#include <stdint.h>

#include "base/arena.h"

// A symbol's text may be read in blocks of this many bytes, up to the block that holds its NUL.
enum {
    SYMBOL_BLOCK = 16
};

enum {
    RECENT_SYMBOLS = 64
};

typedef struct Symbol {
    uint32_t length;
    uint8_t tag; // a Vocabulary, for a well-known namespace; else 0
    char text[]; // ends in NUL
} Symbol;

typedef struct Symbols {
    const struct Symbols *parent; // searched first, never changed through this table
    Arena *arena;
    struct SymbolSlot *slots;
    uint32_t mask, count;
    uint64_t seed; // random, since outsiders choose the texts

    // A message has a few names many times over. Most are found here, by a hash of their length and three bytes.
    Symbol *recent[RECENT_SYMBOLS];
} Symbols;

// `parent` may be NULL, and must have no parent itself.
void symbols_init(Symbols *symbols, Arena *arena, const Symbols *parent);

// NULL when memory runs out.
Symbol *symbols_intern(Symbols *symbols, Text text);

// NULL if the text was never interned.
const Symbol *symbols_find(const Symbols *symbols, Text text);

// NULL, which stands for "no namespace", reads as the empty text.
static inline Text symbol_text(const Symbol *symbol) {
    return symbol ? (Text){symbol->text, symbol->length} : (Text){"", 0};
}

// With a literal this compiles to a few integer comparisons.
static inline bool symbol_is(const Symbol *symbol, const char *string) {
    return symbol && text_is((Text){symbol->text, symbol->length}, string);
}

typedef struct QName {
    const Symbol *ns; // NULL for no namespace
    const Symbol *local;
} QName;

// For messages: QNAME_FORMAT with QNAME_PARTS(name) prints "{namespace}local", or "local" if there is no namespace.
#define QNAME_FORMAT "%s%s%s%s"
#define QNAME_PARTS(name)                                                                                              \
    (name).ns ? "{" : "", symbol_text((name).ns).data, (name).ns ? "}" : "", symbol_text((name).local).data

static inline bool qname_equal(QName a, QName b) {
    return a.local == b.local && a.ns == b.ns;
}

#endif
