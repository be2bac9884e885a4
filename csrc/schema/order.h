// The order of a complex type's children: working one out from how many each field has, and checking a given one.
#ifndef WSDL_SCHEMA_ORDER_H
#define WSDL_SCHEMA_ORDER_H

#include "base/buffer.h"
#include "schema/shape.h"

// So many values of a term's field come next, and the term wants `missing` more.
// For a choice, it says that no branch has a value though one must.
typedef struct Run {
    const Term *term;
    uint32_t count, missing;
} Run;

// A zeroed OrderScratch is ready. What it holds is of no use after a call.
typedef struct OrderScratch {
    Buffer counts, shares;
} OrderScratch;

// Adds Runs to `runs`, which is empty. `left` has a count for each field, and keeps those that found no place.
void order_plan(const Shape *shape, uint32_t *left, Buffer *runs, OrderScratch *scratch, Failure *failure);

// Whether the content model allows these field indexes in this order. Elements that the type doesn't expect may stand
// anywhere if it has no wildcard, and else last. If not, `reached` is how many it could take.
// A count other than 0, 1 or unbounded is held against the whole value, where a group repeats or a field has several
// places.
bool order_allowed(const Shape *shape, const uint32_t *fields, size_t count, size_t *reached, OrderScratch *scratch,
                   Failure *failure);

#endif
