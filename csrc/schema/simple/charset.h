// Sets of characters, as patterns write them.
#ifndef WSDL_SCHEMA_SIMPLE_CHARSET_H
#define WSDL_SCHEMA_SIMPLE_CHARSET_H

#include <stdint.h>

#include "base/arena.h"

typedef enum Verdict {
    VERDICT_NO,
    VERDICT_YES,
    VERDICT_FAILED, // memory ran out, or the work was too much
} Verdict;

typedef enum ClassKind {
    CLASS_RANGE,
    CLASS_SPACE,
    CLASS_LINE_END,
    CLASS_NAME_START,
    CLASS_NAME,
    CLASS_UNICODE, // a category or block, which libxml2 knows
} ClassKind;

typedef struct CharClass {
    struct CharClass *next;
    ClassKind kind;
    bool negated;
    uint32_t first, last; // of a range
    const char *escape;   // of a Unicode class: "\p{Lu}", "\d" or "\w"
    void *compiled;       // that escape as libxml2's regular expression, made on first use
} CharClass;

// What is in any of the classes (in none, if `negated`), and is not in `subtracted`.
typedef struct CharSet {
    CharClass *classes;
    bool negated;
    struct CharSet *subtracted; // or NULL
    uint32_t cost;              // of asking about a character beyond ASCII, in steps of a match
    uint64_t known[2], held[2]; // a bit for each ASCII character: whether it was asked about, and the answer
} CharSet;

Verdict charset_look_up(CharSet *set, uint32_t c, Arena *arena);

static inline Verdict charset_has(CharSet *set, uint32_t c, Arena *arena) {
    if (c < 128 && (set->known[c / 64] >> c % 64 & 1)) {
        return (Verdict)(set->held[c / 64] >> c % 64 & 1);
    }
    return charset_look_up(set, c, arena);
}

// Whether `\p{name}` means anything.
Verdict unicode_class_exists(CharClass *class, Text name, Arena *arena);

// As the fifth edition of XML 1.0 has them.
bool is_name_start(uint32_t c);
bool is_name_character(uint32_t c);

// Writes up to four bytes of UTF-8, and gives how many.
size_t character_write(uint32_t c, char *room);

#endif
