// Simple types: which texts they accept.
#ifndef WSDL_SCHEMA_SIMPLE_SIMPLE_H
#define WSDL_SCHEMA_SIMPLE_SIMPLE_H

#include "base/arena.h"
#include "base/failure.h"

typedef enum Primitive {
    PRIMITIVE_STRING, // with its derived types, anyURI, NOTATION and anySimpleType
    PRIMITIVE_QNAME,
    PRIMITIVE_BOOLEAN,
    PRIMITIVE_INTEGER,
    PRIMITIVE_DECIMAL,
    PRIMITIVE_FLOAT,
    PRIMITIVE_DOUBLE,
    PRIMITIVE_DURATION,
    PRIMITIVE_DATE_TIME,
    PRIMITIVE_DATE,
    PRIMITIVE_TIME,
    PRIMITIVE_YEAR_MONTH,
    PRIMITIVE_YEAR,
    PRIMITIVE_MONTH_DAY,
    PRIMITIVE_DAY,
    PRIMITIVE_MONTH,
    PRIMITIVE_HEX,
    PRIMITIVE_BASE64,
    PRIMITIVE_LIST,
    PRIMITIVE_UNION,
} Primitive;

typedef enum WhiteSpace {
    WHITE_SPACE_PRESERVE,
    WHITE_SPACE_REPLACE,
    WHITE_SPACE_COLLAPSE,
} WhiteSpace;

// What a built-in string type asks of its text.
typedef enum Spelling {
    SPELLING_FREE,
    SPELLING_LANGUAGE,
    SPELLING_NMTOKEN,
    SPELLING_NAME,
    SPELLING_NCNAME,
} Spelling;

// One facet as the schema wrote it: "enumeration" and "red", "maxLength" and "35".
typedef struct Facet {
    const char *name; // static
    Text value;       // lives as long as the arena
} Facet;

typedef struct Simple {
    Primitive primitive;
    WhiteSpace white_space;
    const char *builtin;       // the local name of the nearest built-in type
    const struct Simple *base; // NULL for a primitive, a list as such, or a union as such
    const struct Simple *item; // of a list
    List members;              // of a union: Simple
    int64_t least, most;       // of an integer type: the built-in's range, clamped to 64 bits
    bool restricted;           // it or a base has facets that a schema wrote
    bool patterned;            // and one of those is a pattern
    bool constrained;          // of a string type: simple_check_form can fail, as for NCName or language
    const Facet *facets;       // those of this step alone
    size_t facet_count;
    struct Restriction *restriction; // the facets in the form in which they are checked
    const char *lowest, *highest;    // of an integer type: the built-in's exact range; NULL where it has no end
    Spelling spelling;
    uint32_t depth;   // how many derivations lie beneath it
    uint32_t breadth; // how many types a text may have to be tried against, beyond this one
} Simple;

// Whether its values are dates, times or durations. `type` may be NULL.
static inline bool simple_is_calendar(const Simple *type) {
    return type && type->primitive >= PRIMITIVE_DURATION && type->primitive <= PRIMITIVE_MONTH;
}

// The built-in types, in static memory, each after its base: all of XSD 1.0 but anyType. NULL past the last.
const Simple *simple_builtin(size_t index);

// These raise when memory runs out or a derivation is nested beyond reason. `facets` must live as long as the arena.
// A facet that makes no sense is ignored, and `warn` is told why.
typedef void SimpleWarn(void *context, const char *message);
const Simple *simple_restrict(Arena *arena, const Simple *base, const Facet *facets, size_t count, SimpleWarn *warn,
                              void *context, Failure *failure);
const Simple *simple_list(Arena *arena, const Simple *item, Failure *failure);
const Simple *simple_union(Arena *arena, List members, Failure *failure);

// The static name of a facet, or NULL if `name` is none.
const char *simple_facet_name(Text name);

// Applies a white space rule. `room` has `text.length` bytes, and is written only if trimming is not enough.
Text simple_normalize(WhiteSpace rule, Text text, char *room);

// The checks take normalized text. When they give false they have recorded, in `why`, a message that quotes the text
// and says what is allowed; they never raise. The caller goes through a list's items and a union's members itself.

// Whether the text is a value of the built-in type, its range included. For atomic types. This is XSD's own form:
// "Infinity" is no double here. A QName may be spelt "prefix:local" or "{namespace}local".
bool simple_check_form(const Simple *type, Text text, Failure *why);

// Whether text of the right form meets the facets of the type and its bases. For a list or a union, only the facets
// on it as a whole. A QName comes, and stands in facets, as "{namespace}local".
bool simple_check_facets(const Simple *type, Text text, Failure *why);

// For a binary value that is in a file: whether its size meets the length facets; and whether the type has others.
bool simple_check_size(const Simple *type, uint64_t size, Failure *why);
bool simple_has_text_facets(const Simple *type);

// Whether two texts of the right form are one value, as "1.0" and "1" are for a decimal.
bool simple_same_value(const Simple *type, Text a, Text b);

// The first member of a union, looking through nested unions, that accepts the text in form and facets; or NULL.
// The text need not be normalized. Raises when memory runs out.
const Simple *simple_member_for(const Simple *type, Text text, Failure *failure);

// Whether a text, which need not be normalized, is valid in every way: form, facets, items and members.
bool simple_accepts(const Simple *type, Text text, Failure *why);

#endif
