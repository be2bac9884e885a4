// A filled-in value of a type, in the form that decoding gives. Each `sample_` function here pushes one Lua value.
//
// Everything raises through the scratch's `failure`, and Lua may raise too, so the Sampler must belong to a userdata.
#ifndef WSDL_SAMPLE_SAMPLE_H
#define WSDL_SAMPLE_SAMPLE_H

#include "compat/compat.h"
#include "sample/routes.h"

// A zeroed Sampler is ready, once it has `L`, `size` and a schema.
typedef struct Sampler {
    Reach reach;
    lua_State *L;
    bool only_required;
    size_t size; // what is optional is filled in until there are about this many values
    Routes routes;
    uint32_t ids_made; // by the values that are finished
    Map stand_ins;     // by wildcard: the element that is used for it

    // A sample is built again and again, each time with what is optional filled in one level deeper.
    struct Pass {
        uint32_t rich_levels; // above this level all is filled in; at it, as much as `spare` allows
        size_t spare;
        size_t values;    // made so far
        bool held_back;   // something optional was left for a later pass
        uint32_t next_id; // the `nth` of the next ID
        Symbols ids;
    } pass;

    uint32_t level;
    const char *path[DEEPEST_SAMPLE + 1]; // the keys that lead to the value in hand; NULL for an array's item
} Sampler;

// The value of a message, whose content is of this complex type.
void sample_message(Sampler *sampler, const Type *content);

// The value of a header block. Call it after sample_message.
void sample_header(Sampler *sampler, const Symbol *key, const Element *element);

// `fixed` may be NULL. `nth` tells apart the values of a field that repeats.
void sample_simple(Sampler *sampler, const Simple *type, const char *fixed, uint32_t nth);

// The text of that value. Pushes nothing.
Text sample_simple_text(Sampler *sampler, const Simple *type, const char *fixed, uint32_t nth);

// A node that the wildcard takes, and that is no field of the shape.
void sample_node(Sampler *sampler, const Shape *shape, const Wildcard *wildcard);

// Goes a level down, to a field or with NULL to an item. Each call is paired with `sampler->level--`.
void sample_enter(Sampler *sampler, const Symbol *key);

// Counts a value, and makes room on Lua's stack for it and the few that go with it.
void sample_begin_value(Sampler *sampler);

#endif
