// Sharing values out among the rounds of repeated groups, for a content model in which each field has one place.
//
// Taking as many as fit, round by round, is not enough: (a{2,3}){2} takes four as 2 + 2, not as 3 + 1. But the numbers
// of times that a term can be entered to take exactly its values form an interval, which follows from its children's.
#ifndef WSDL_SCHEMA_ROUNDS_H
#define WSDL_SCHEMA_ROUNDS_H

#include "schema/order.h"

// Whether some order of so many values of each field is valid. Both use up `scratch`.
bool rounds_fit(const Shape *shape, const uint32_t *counts, Buffer *scratch, Failure *failure);

// If so, adds the Runs of the order that puts each value earliest, and takes them from `left`. Else changes neither.
bool rounds_plan(const Shape *shape, uint32_t *left, Buffer *runs, Buffer *scratch, Failure *failure);

#endif
