// Comparing the values that texts stand for. The texts are normalized and of the right form.
#ifndef WSDL_SCHEMA_SIMPLE_VALUE_H
#define WSDL_SCHEMA_SIMPLE_VALUE_H

#include "schema/simple/simple.h"

typedef struct Value {
    const Simple *type; // of a union's value, the member that it belongs to
    Text text;
} Value;

// An arbitrary total order, for sorting, that gives 0 for equal values alone.
int value_sort_order(const Value *a, const Value *b);

typedef enum Order {
    ORDER_LESS = -1,
    ORDER_EQUAL,
    ORDER_GREATER,
    ORDER_NONE, // as between NaN and a number, or one month and 30 days
} Order;

// The order that range facets use, for numbers, dates, times and durations.
Order value_order(Primitive primitive, Text a, Text b);

static inline bool primitive_is_ordered(Primitive primitive) {
    return primitive >= PRIMITIVE_INTEGER && primitive <= PRIMITIVE_MONTH;
}

// As simple_member_for, but it never raises. NULL, with nothing recorded unless a limit was passed, if none accepts.
const Simple *union_member(const Simple *type, Text text, Failure *why);

#endif
