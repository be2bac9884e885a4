// The ways from a message to the types that the caller wants to see in its sample. Each type gets the shortest, and the
// sample follows it even through what is optional. A way may lead through another wanted type.
#ifndef WSDL_SAMPLE_ROUTES_H
#define WSDL_SAMPLE_ROUTES_H

#include "sample/reach.h"

// A zeroed Routes wants nothing.
typedef struct Routes {
    List wanted; // Type, of kind TYPE_COMPLEX, in the caller's order
    Map by_slot; // List of Type: what each slot must hold. A slot is a Field, or an array's Type for its items
    Map taken;   // size_t, by slot: how many of those the sample has
} Routes;

// The first wanted type that may stand for `declared` and is not being built already; else `declared`.
const Type *routes_substitute(const Routes *routes, Reach *reach, const Type *declared);

// Finds the ways from a value of this type. A wanted type that fits nowhere gets none.
void routes_plan(Routes *routes, Reach *reach, const Type *start);

// Forgets which steps were taken, for another go at the sample.
static inline void routes_rewind(Routes *routes) {
    routes->taken = (Map){0};
}

bool routes_await(const Routes *routes, const void *slot);

// Whether a field in the term awaits a value.
bool routes_cross(const Routes *routes, Reach *reach, const Shape *shape, const Term *term);

// The type of the next value that the slot awaits, which then counts as given; or NULL.
const Type *routes_take(Routes *routes, Reach *reach, const void *slot);

#endif
