// Checking a value against its type's facets.
#include <stdlib.h>

#include "schema/simple/binary.h"
#include "schema/simple/number.h"
#include "schema/simple/pattern.h"
#include "schema/simple/restriction.h"

size_t facet_length(const Simple *type, Text text) {
    size_t length = 0;
    if (type->primitive == PRIMITIVE_HEX) {
        hex_measure(text, &length);
    } else if (type->primitive == PRIMITIVE_BASE64) {
        base64_measure(text, &length);
    } else if (type->primitive == PRIMITIVE_LIST) {
        for (Text item; text_next_word(&text, &item);) {
            length++;
        }
    } else {
        for (size_t i = 0; i < text.length; i++) {
            length += (text.data[i] & 0xC0) != 0x80;
        }
    }
    return length;
}

static bool check_length(const Restriction *step, const Value *value, Failure *why) {
    // No unit is less than a byte of the text.
    if (step->min_length == 0 && value->text.length <= step->max_length) {
        return true;
    }
    size_t length = facet_length(value->type, value->text);
    if (length >= step->min_length && length <= step->max_length) {
        return true;
    }
    Primitive primitive = value->type->primitive;
    const char *unit = primitive == PRIMITIVE_STRING ? "character" : primitive == PRIMITIVE_LIST ? "item" : "byte";
    bool exact = step->min_length == step->max_length, too_short = length < step->min_length;
    return failure_set(why, FAILURE_DATA, "\"%.*s\" has %zu %s%s, but must have %s %zu (%s)", TEXT_EXCERPT(value->text),
                       length, unit, length == 1 ? "" : "s",
                       exact       ? "exactly"
                       : too_short ? "at least"
                                   : "at most",
                       too_short ? step->min_length : step->max_length,
                       exact       ? "length"
                       : too_short ? "minLength"
                                   : "maxLength");
}

bool simple_check_size(const Simple *type, uint64_t size, Failure *why) {
    for (const Restriction *step = type->restriction; step; step = step->next) {
        bool too_short = size < step->min_length;
        if (too_short || (size > step->max_length && step->max_length != SIZE_MAX)) {
            return failure_set(why, FAILURE_DATA, "the file has %.0f bytes, but must have at %s %zu (%s)", (double)size,
                               too_short ? "least" : "most", too_short ? step->min_length : step->max_length,
                               step->min_length == step->max_length ? "length"
                               : too_short                          ? "minLength"
                                                                    : "maxLength");
        }
    }
    return true;
}

bool simple_has_text_facets(const Simple *type) {
    const Restriction *step = type->restriction;
    while (step && !step->enumerated && step->patterns.count == 0) {
        step = step->next;
    }
    return step;
}

static bool check_digits(const Restriction *step, Text text, Failure *why) {
    Decimal decimal;
    if ((text.length <= step->total_digits && text.length <= step->fraction_digits) || !decimal_read(text, &decimal)) {
        return true;
    }
    if (decimal.fraction.length > step->fraction_digits) {
        return failure_set(why, FAILURE_DATA, "\"%.*s\" may have at most %zu digits after the point (fractionDigits)",
                           TEXT_EXCERPT(text), step->fraction_digits);
    }
    return decimal.whole.length + decimal.fraction.length <= step->total_digits ||
           failure_set(why, FAILURE_DATA, "\"%.*s\" may have at most %zu digits (totalDigits)", TEXT_EXCERPT(text),
                       step->total_digits);
}

static bool is_within(const Bound *bound, Order side, const Value *value) {
    if (!bound->value.data) {
        return true;
    }
    Order order = value_order(value->type->primitive, value->text, bound->value);
    return order == side || (order == ORDER_EQUAL && !bound->exclusive);
}

static bool check_range(const Restriction *step, const Value *value, Failure *why) {
    const Bound *lower = &step->lower, *upper = &step->upper;
    if (is_within(lower, ORDER_GREATER, value) && is_within(upper, ORDER_LESS, value)) {
        return true;
    }
    Text none = {"", 0};
    Text least = lower->value.data ? lower->value : none, most = upper->value.data ? upper->value : none;
    return failure_set(why, FAILURE_DATA, "\"%.*s\" is out of range: it must be %s%.*s%s%s%.*s",
                       TEXT_EXCERPT(value->text),
                       least.length == 0  ? ""
                       : lower->exclusive ? "more than "
                                          : "at least ",
                       TEXT_EXCERPT(least), least.length > 0 && most.length > 0 ? " and " : "",
                       most.length == 0   ? ""
                       : upper->exclusive ? "less than "
                                          : "at most ",
                       TEXT_EXCERPT(most));
}

// Quotes the values of the step's facets of one name, as many as fit.
static const char *list_facets(const Simple *type, const char *name, const char *separator, Listing *listing) {
    for (const Facet *facet = type->facets; facet < type->facets + type->facet_count; facet++) {
        if (facet->name[0] == name[0]) {
            listing_add(listing, separator, "\"", facet->value);
        }
    }
    return listing_finish(listing);
}

static bool check_patterns(const Restriction *step, const Value *value, Failure *why) {
    // A QName's prefix is the writer's choice, so a pattern on it can't be judged here.
    if (step->patterns.count == 0 || value->type->primitive == PRIMITIVE_QNAME) {
        return true;
    }
    for (size_t i = 0; i < step->patterns.count; i++) {
        Verdict verdict = pattern_match(step->patterns.items[i], value->text, why);
        if (verdict != VERDICT_NO) {
            return verdict == VERDICT_YES;
        }
    }
    return failure_set(why, FAILURE_DATA, "\"%.*s\" does not match the pattern %s", TEXT_EXCERPT(value->text),
                       list_facets(step->type, "pattern", " or ", &(Listing){0}));
}

static int compare_members(const void *a, const void *b) {
    return value_sort_order(a, b);
}

// Gives false if it fails. A value that is not of the type is left with no type.
static bool read_member(const Restriction *step, Text text, Value *member, Failure *why) {
    const Simple *type = step->type;
    if (type->primitive == PRIMITIVE_UNION) {
        type = union_member(type, text, why);
        if (!type) {
            return why->kind == FAILURE_NONE;
        }
    }
    char *room = type->white_space == WHITE_SPACE_PRESERVE ? NULL : arena_alloc(step->arena, text.length + 1);
    if (!room && type->white_space != WHITE_SPACE_PRESERVE) {
        return failure_set_no_memory(why);
    }
    member->text = simple_normalize(type->white_space, text, room);
    Failure ignored;
    ignored.kind = FAILURE_DATA;
    member->type = simple_check_form(type, member->text, &ignored) ? type : NULL;
    return true;
}

static bool sort_members(Restriction *step, Failure *why) {
    const Simple *type = step->type;
    Value *members = arena_array(step->arena, type->facet_count, sizeof *members);
    if (!members) {
        return failure_set_no_memory(why);
    }
    size_t count = 0;
    Failure trouble;
    trouble.kind = FAILURE_NONE;
    for (const Facet *facet = type->facets; facet < type->facets + type->facet_count; facet++) {
        if (facet_is_enumeration(facet)) {
            if (!read_member(step, facet->value, &members[count], &trouble)) {
                return failure_set(why, trouble.kind, "%s", trouble.message);
            }
            count += members[count].type != NULL;
        }
    }
    qsort(members, count, sizeof *members, compare_members);
    step->members = members;
    step->member_count = count;
    return true;
}

static bool fail_as_no_member(const Simple *type, Text text, Failure *why) {
    Suggestion suggestion = {.wanted = text};
    // Numbers and dates that are spelt alike are not slips for each other.
    for (size_t i = 0; i < type->facet_count && !primitive_is_ordered(type->primitive); i++) {
        if (facet_is_enumeration(&type->facets[i])) {
            suggestion_offer(&suggestion, type->facets[i].value);
        }
    }
    Text best = suggestion.best.data ? suggestion.best : text_of("");
    return failure_set(why, FAILURE_DATA, "\"%.*s\" is not one of %s%s%.*s%s", TEXT_EXCERPT(text),
                       list_facets(type, "enumeration", ", ", &(Listing){0}),
                       best.length > 0 ? "; did you mean \"" : "", TEXT_EXCERPT(best), best.length > 0 ? "\"?" : "");
}

// `explains` is false where nobody would read the list of members, which takes time to make.
static bool check_enumeration(Restriction *step, const Value *value, bool explains, Failure *why) {
    if (!step->members && !sort_members(step, why)) {
        return false;
    }
    if (bsearch(value, step->members, step->member_count, sizeof *value, compare_members)) {
        return true;
    }
    return explains && why->kind == FAILURE_NONE && fail_as_no_member(step->type, value->text, why);
}

static bool check_steps(const Simple *type, const Value *value, bool explains, Failure *why) {
    for (Restriction *step = type->restriction; step; step = step->next) {
        if ((step->enumerated && !check_enumeration(step, value, explains, why)) || !check_length(step, value, why) ||
            !check_range(step, value, why) || !check_digits(step, value->text, why) ||
            !check_patterns(step, value, why)) {
            return false;
        }
    }
    return true;
}

static bool check_items(const Simple *type, Text text, Failure *why) {
    for (Text item; text_next_word(&text, &item);) {
        if (!simple_accepts(type->item, item, why)) {
            return false;
        }
    }
    return true;
}

// Checks a text, normalized by the rule of `member`, against `type`: the same type, or a union that it belongs to.
static bool check_as(const Simple *type, const Simple *member, Text text, bool explains, Failure *why) {
    char small[256];
    bool fits = text.length <= sizeof small || member->white_space == WHITE_SPACE_PRESERVE;
    char *room = fits ? small : malloc(text.length);
    if (!room) {
        return failure_set_no_memory(why);
    }
    Value value = {member, simple_normalize(member->white_space, text, room)};
    bool valid = (type != member || (type->primitive == PRIMITIVE_LIST ? check_items(type, value.text, why)
                                                                       : simple_check_form(type, value.text, why))) &&
                 check_steps(type, &value, explains, why);
    if (!fits) {
        free(room);
    }
    return valid;
}

const Simple *union_member(const Simple *type, Text text, Failure *why) {
    Failure attempt;
    for (size_t i = 0; i < type->members.count; i++) {
        const Simple *candidate = type->members.items[i];
        attempt.kind = FAILURE_NONE;
        const Simple *member =
            candidate->primitive == PRIMITIVE_UNION ? union_member(candidate, text, &attempt) : candidate;
        if (member && check_as(candidate, member, text, false, &attempt)) {
            return member;
        }
        if (attempt.kind == FAILURE_LIMIT) {
            failure_set(why, FAILURE_LIMIT, "%s", attempt.message);
            return NULL;
        }
    }
    return NULL;
}

const Simple *simple_member_for(const Simple *type, Text text, Failure *failure) {
    const Simple *member = union_member(type, text, failure);
    if (!member && failure->kind == FAILURE_LIMIT) {
        failure_raise_recorded(failure);
    }
    return member;
}

bool simple_accepts(const Simple *type, Text text, Failure *why) {
    const Simple *member = type->primitive == PRIMITIVE_UNION ? union_member(type, text, why) : type;
    return member ? check_as(type, member, text, true, why)
                  : failure_set(why, FAILURE_DATA, "\"%.*s\" fits no member type of the union", TEXT_EXCERPT(text));
}

bool simple_check_facets(const Simple *type, Text text, Failure *why) {
    if (type->primitive == PRIMITIVE_UNION) {
        return !type->restriction || simple_accepts(type, text, why);
    }
    return check_steps(type, &(Value){type, text}, true, why);
}
