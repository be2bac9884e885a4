// Which types can be given a value at all, and in how few levels. A sample of a recursive type ends because, once it
// is deep enough, it takes the way that ends soonest.
#ifndef WSDL_SAMPLE_REACH_H
#define WSDL_SAMPLE_REACH_H

#include "sample/text.h"
#include "schema/shape.h"

enum {
    DEEPEST_SAMPLE = 200,
    NEVER = DEEPEST_SAMPLE + 1, // the height of what has no value, or none of a sensible size
    MOST_OCCURRENCES = 10000,
};

// What is known of a type while one sample is made.
typedef struct Knowledge {
    uint32_t at_least, at_most; // its height
    uint32_t open;              // how many of the values being built are of this type
} Knowledge;

typedef struct Reach {
    SampleScratch scratch;
    Schema *schema;
    Map knowledge;    // by type
    uint32_t nesting; // of C calls
} Reach;

// All of these may raise.
Knowledge *knowledge_of(Reach *reach, const Type *type);

// The levels of elements in the shallowest value.
uint32_t type_height(Reach *reach, const Type *type);

// The same for one occurrence of a term, whatever its `min`.
uint32_t term_height(Reach *reach, const Shape *shape, const Term *term);

// The branch of a choice that ends soonest.
const Term *shortest_branch(Reach *reach, const Shape *shape, const Term *choice);

// The type itself; for an abstract one, the shallowest that derives from it, if there is one.
const Type *concrete_type(Reach *reach, const Type *type);

static inline bool may_be_nil(const Element *element) {
    return element->nillable && !element->fixed;
}

// Guards the C stack. Each call is paired with `reach->nesting--`.
void reach_descend(Reach *reach);

#endif
