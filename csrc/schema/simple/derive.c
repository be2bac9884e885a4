// New simple types, by restriction, list and union.
#include "schema/simple/number.h"
#include "schema/simple/pattern.h"
#include "schema/simple/restriction.h"

enum {
    DEEPEST_DERIVATION = 256,
    BROADEST_UNION = 10000,
};

typedef enum FacetKind {
    FACET_ENUMERATION,
    FACET_PATTERN,
    FACET_WHITE_SPACE,
    FACET_LENGTH,
    FACET_MIN_LENGTH,
    FACET_MAX_LENGTH,
    FACET_TOTAL_DIGITS,
    FACET_FRACTION_DIGITS,
    FACET_MIN_INCLUSIVE,
    FACET_MIN_EXCLUSIVE,
    FACET_MAX_INCLUSIVE,
    FACET_MAX_EXCLUSIVE,
    FACET_UNKNOWN,
} FacetKind;

static const char *const FACET_NAMES[FACET_UNKNOWN + 1] = {
    "enumeration", "pattern",        "whiteSpace",   "length",       "minLength",    "maxLength",
    "totalDigits", "fractionDigits", "minInclusive", "minExclusive", "maxInclusive", "maxExclusive",
};

static FacetKind facet_kind(Text name) {
    FacetKind kind = 0;
    while (kind < FACET_UNKNOWN && !text_is(name, FACET_NAMES[kind])) {
        kind++;
    }
    return kind;
}

const char *simple_facet_name(Text name) {
    return FACET_NAMES[facet_kind(name)];
}

// Each function that adds a facet gives false, with the reason in `why`, if the facet makes no sense.

static bool applies(bool to_this_type, const Simple *type, Failure *why) {
    return to_this_type || failure_set(why, FAILURE_DATA, "it does not apply to %s",
                                       type->primitive == PRIMITIVE_LIST    ? "a list"
                                       : type->primitive == PRIMITIVE_UNION ? "a union"
                                                                            : type->builtin);
}

static bool read_count(Text text, int64_t least, size_t *count, Failure *why) {
    int64_t value = INT64_MAX;
    IntegerText kind = integer_read(text, &value);
    if (kind == INTEGER_INVALID || value < least || (kind == INTEGER_LARGE && text.data[0] == '-')) {
        return failure_set(why, FAILURE_DATA, "it must be a whole number from %d", (int)least);
    }
    *count = (uint64_t)value < SIZE_MAX ? (size_t)value : SIZE_MAX;
    return true;
}

static bool add_length(Restriction *step, FacetKind kind, Text text, Failure *why) {
    Primitive primitive = step->type->primitive;
    if (primitive == PRIMITIVE_QNAME) {
        return true; // XSD allows it, and lets every QName meet it
    }
    bool has_length = primitive == PRIMITIVE_STRING || primitive == PRIMITIVE_HEX || primitive == PRIMITIVE_BASE64 ||
                      primitive == PRIMITIVE_LIST;
    return applies(has_length, step->type, why) &&
           (kind == FACET_MAX_LENGTH || read_count(text, 0, &step->min_length, why)) &&
           (kind == FACET_MIN_LENGTH || read_count(text, 0, &step->max_length, why));
}

static bool add_digits(Restriction *step, FacetKind kind, Text text, Failure *why) {
    Primitive primitive = step->type->primitive;
    return applies(primitive == PRIMITIVE_INTEGER || primitive == PRIMITIVE_DECIMAL, step->type, why) &&
           (kind == FACET_TOTAL_DIGITS ? read_count(text, 1, &step->total_digits, why)
                                       : read_count(text, 0, &step->fraction_digits, why));
}

static bool add_bound(Restriction *step, FacetKind kind, Text text, Failure *why) {
    const Simple *type = step->type;
    // A bound such as 0.0 on an int, or one beyond its range, has a plain meaning.
    bool numeric = type->primitive == PRIMITIVE_INTEGER && decimal_is_valid(text);
    if (!applies(primitive_is_ordered(type->primitive), type, why) ||
        !(numeric || simple_check_form(type, text, why))) {
        return false;
    }
    *(kind <= FACET_MIN_EXCLUSIVE ? &step->lower : &step->upper) =
        (Bound){text, kind == FACET_MIN_EXCLUSIVE || kind == FACET_MAX_EXCLUSIVE};
    return true;
}

// A rule can only be made stricter, so a weaker one changes nothing.
static bool add_white_space(Simple *type, Text text, Failure *why) {
    static const char *const names[] = {"preserve", "replace", "collapse"};
    for (WhiteSpace rule = WHITE_SPACE_PRESERVE; rule <= WHITE_SPACE_COLLAPSE; rule++) {
        if (text_is(text, names[rule])) {
            type->white_space = rule > type->white_space ? rule : type->white_space;
            return true;
        }
    }
    return failure_set(why, FAILURE_DATA, "it must be preserve, replace or collapse");
}

static bool add_pattern(Restriction *step, Text text, Failure *why) {
    Pattern *pattern = pattern_parse(step->arena, text, why);
    return pattern && (list_add(&step->patterns, step->arena, pattern) || failure_set_no_memory(why));
}

static bool add_facet(Simple *type, Restriction *step, const Facet *facet, Failure *why) {
    Text text = text_trim(facet->value);
    FacetKind kind = facet_is_enumeration(facet) ? FACET_ENUMERATION : facet_kind(text_of(facet->name));
    switch (kind) {
    case FACET_ENUMERATION:
        if (type->primitive != PRIMITIVE_STRING && !simple_check_form(type, text, why)) {
            return false;
        }
        step->enumerated = true;
        return true;
    case FACET_PATTERN:
        return add_pattern(step, facet->value, why);
    case FACET_WHITE_SPACE:
        return add_white_space(type, text, why);
    case FACET_LENGTH:
    case FACET_MIN_LENGTH:
    case FACET_MAX_LENGTH:
        return add_length(step, kind, text, why);
    case FACET_TOTAL_DIGITS:
    case FACET_FRACTION_DIGITS:
        return add_digits(step, kind, text, why);
    case FACET_UNKNOWN:
        return failure_set(why, FAILURE_DATA, "there is no such facet");
    default:
        return add_bound(step, kind, text, why);
    }
}

// Checks recurse through these types, so their size is bounded here.
static const Simple *keep(Arena *arena, Simple type, Failure *failure) {
    if (type.depth > DEEPEST_DERIVATION) {
        failure_raise(failure, FAILURE_LIMIT,
                      "a simple type is derived in more than %d steps, whatever limits.depth says", DEEPEST_DERIVATION);
    }
    if (type.breadth > BROADEST_UNION) {
        failure_raise(failure, FAILURE_LIMIT, "a union has more than %d members, nested ones included", BROADEST_UNION);
    }
    Simple *kept = failure_need(failure, arena_alloc(arena, sizeof *kept));
    *kept = type;
    return kept;
}

const Simple *simple_restrict(Arena *arena, const Simple *base, const Facet *facets, size_t count, SimpleWarn *warn,
                              void *context, Failure *failure) {
    Simple derived = *base;
    derived.base = base;
    derived.facets = facets;
    derived.facet_count = count;
    derived.depth++;
    Simple *type = (Simple *)keep(arena, derived, failure);
    if (count == 0) {
        return type;
    }
    Restriction *step = failure_need(failure, arena_alloc(arena, sizeof *step));
    *step = (Restriction){base->restriction,          type, arena, .max_length = SIZE_MAX, .total_digits = SIZE_MAX,
                          .fraction_digits = SIZE_MAX};
    bool pattern_ignored = false;
    Failure why, warning;
    for (const Facet *facet = facets; facet < facets + count; facet++) {
        why.kind = warning.kind = FAILURE_NONE;
        if (!add_facet(type, step, facet, &why)) {
            failure_check(failure, why.kind != FAILURE_LIMIT);
            failure_set(&warning, FAILURE_DATA, "the facet %s=\"%.*s\" is ignored: %.500s", facet->name,
                        TEXT_EXCERPT(facet->value), why.message);
            warn(context, warning.message);
            pattern_ignored = pattern_ignored || facet_kind(text_of(facet->name)) == FACET_PATTERN;
        }
    }
    if (pattern_ignored) {
        step->patterns = (List){0}; // they are alternatives, and the ignored one may allow anything
    }
    type->restriction = step;
    type->restricted = true;
    type->patterned = type->patterned || step->patterns.count > 0;
    return type;
}

const Simple *simple_list(Arena *arena, const Simple *item, Failure *failure) {
    return keep(arena,
                (Simple){PRIMITIVE_LIST, WHITE_SPACE_COLLAPSE, "anySimpleType", .item = item, .depth = item->depth + 1,
                         .breadth = item->breadth},
                failure);
}

const Simple *simple_union(Arena *arena, List members, Failure *failure) {
    Simple type = {PRIMITIVE_UNION, WHITE_SPACE_PRESERVE, "anySimpleType", .members = members};
    for (size_t i = 0; i < members.count && type.breadth <= BROADEST_UNION; i++) {
        const Simple *member = members.items[i];
        type.depth = member->depth >= type.depth ? member->depth + 1 : type.depth;
        type.breadth += member->breadth + 1;
    }
    return keep(arena, type, failure);
}
