// XSD's regular expressions. They are matched without backtracking, in time linear in the text.
#ifndef WSDL_SCHEMA_SIMPLE_PATTERN_H
#define WSDL_SCHEMA_SIMPLE_PATTERN_H

#include "base/failure.h"
#include "schema/simple/charset.h"

#define PATTERN_UNBOUNDED UINT32_MAX

typedef enum PieceKind {
    PIECE_SET, // one character
    PIECE_SEQUENCE,
    PIECE_CHOICE,
} PieceKind;

typedef struct Piece {
    PieceKind kind;
    uint32_t min, max; // how often it occurs
    uint32_t size;     // the instructions for one occurrence
    bool anchor;       // a ^ or $ that its author meant as one
    CharSet *set;
    struct Piece *first, *next; // its first child, and its next sibling
} Piece;

typedef struct Pattern {
    Text source;
    const Piece *root;
    Arena *arena;            // for what is made on first use
    struct Program *program; // made on first use
} Pattern;

// `source` must live as long as the arena. NULL, with the reason in `why`, if it can't be understood or is too large;
// that is of kind FAILURE_LIMIT only when memory runs out. It uses `why->exit` for itself.
Pattern *pattern_parse(Arena *arena, Text source, Failure *why);

// Whether the whole text matches. Only VERDICT_FAILED records anything in `why`.
Verdict pattern_match(Pattern *pattern, Text text, Failure *why);

// The instructions for all occurrences of a piece: a copy of it for each, and a fork before each optional one.
static inline uint64_t piece_total_size(const Piece *piece) {
    uint64_t required = (uint64_t)piece->min * piece->size;
    return required + (piece->max == PATTERN_UNBOUNDED ? (uint64_t)piece->size + 2
                                                       : (uint64_t)(piece->max - piece->min) * (piece->size + 1));
}

#endif
