// Lines an element's children up with its content model, exactly, and where they don't fit, with the fewest changes.
//
// order.h answers the questions that every message raises, and quickly. This says which term takes each child and what
// is wrong, so that one mistake is reported once, and not as a mistake in all that follows it.
#ifndef WSDL_SCHEMA_ALIGNMENT_H
#define WSDL_SCHEMA_ALIGNMENT_H

#include "schema/shape.h"

// A place in a content model, between two children.
typedef struct Position Position;

typedef struct Entrant {
    QName name;
    const Field *field; // the one that has this name, or else the one that it may be meant for; or NULL
} Entrant;

typedef enum EditKind {
    EDIT_TAKEN,   // `term` takes the next child, perhaps though its name is another
    EDIT_SURPLUS, // the next child has no place
    EDIT_MISSING, // `term`, which is a leaf or a choice, lacks a child here
} EditKind;

typedef struct Edit {
    EditKind kind;
    const Term *term;
    const Position *position; // where a surplus child stands
    struct Edit *next;
} Edit;

typedef struct Aligner {
    Arena *arena; // for the results, and the work
    Failure *failure;
    size_t steps; // taken so far. After many, mistakes are still found, but perhaps not the fewest
} Aligner;

// The edits in the order of the children. `counts` says for each field how many entrants have it.
Edit *align(Aligner *aligner, const Shape *shape, const Entrant *entrants, size_t count, const uint32_t *counts);

// Adds to `terms` the leaves that may come next. True if the content may also end there.
bool align_expected(Aligner *aligner, const Position *position, List *terms);

#endif
