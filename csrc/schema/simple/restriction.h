// Facets in the form in which they are checked.
#ifndef WSDL_SCHEMA_SIMPLE_RESTRICTION_H
#define WSDL_SCHEMA_SIMPLE_RESTRICTION_H

#include "schema/simple/value.h"

typedef struct Bound {
    Text value; // `data` is NULL if there is no bound
    bool exclusive;
} Bound;

// The facets of one step of a derivation. A value must meet those of every step.
typedef struct Restriction {
    struct Restriction *next; // the base's, or NULL
    const Simple *type;       // the step
    Arena *arena;             // for what is made on first use
    size_t min_length, max_length;
    size_t total_digits, fraction_digits; // like max_length, SIZE_MAX if there is no limit
    Bound lower, upper;
    List patterns; // Pattern: one of them must match
    bool enumerated;
    const Value *members; // the enumeration, sorted on first use
    size_t member_count;
} Restriction;

static inline bool facet_is_enumeration(const Facet *facet) {
    return facet->name[0] == 'e';
}

// What the length facets count: characters, bytes or items.
size_t facet_length(const Simple *type, Text text);

#endif
