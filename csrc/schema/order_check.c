// Checking a given order of children.
#include "schema/order.h"
#include "schema/rounds.h"

// Where a field has several places.
enum {
    GREEDY_TRIES = 4,        // for each term and each child
    MOST_TERMS_WALKED = 1000 // in a larger model, what the greedy way can't settle is left to the counts
};

// Where each field has one place, each term in turn takes what it can.
typedef struct Matcher {
    const uint32_t *fields;
    size_t count, at, reached;
    uint32_t skipped;   // the field whose entries are passed over, or UNBOUNDED
    uint32_t repeating; // how many groups that repeat are open
    size_t tries;       // how many more rounds may be tried
} Matcher;

static void advance(Matcher *matcher, size_t by) {
    matcher->at += by;
    while (matcher->at < matcher->count && matcher->fields[matcher->at] == matcher->skipped) {
        matcher->at++;
    }
    matcher->reached = matcher->at > matcher->reached ? matcher->at : matcher->reached;
}

static bool match(Matcher *matcher, const Term *term);

static bool match_sequence(Matcher *matcher, const Term *sequence) {
    TERM_EACH_CHILD (child, sequence) {
        if (!match(matcher, child)) {
            return false;
        }
    }
    return true;
}

static bool match_choice(Matcher *matcher, const Term *choice) {
    size_t start = matcher->at;
    TERM_EACH_CHILD (branch, choice) {
        if (match(matcher, branch) && matcher->at > start) {
            return true;
        }
        matcher->at = start;
    }
    return false;
}

// Any order will do; how often each member came is for the counts to show.
static bool match_all(Matcher *matcher, const Term *all) {
    size_t start = matcher->at;
    while (match_choice(matcher, all)) {
    }
    return matcher->at > start;
}

static bool match_round(Matcher *matcher, const Term *term) {
    switch (term->kind) {
    case PARTICLE_SEQUENCE:
        return match_sequence(matcher, term);
    case PARTICLE_CHOICE:
        return match_choice(matcher, term);
    case PARTICLE_ALL:
        return match_all(matcher, term);
    default:
        if (matcher->at == matcher->count || matcher->fields[matcher->at] != term->field) {
            return false;
        }
        advance(matcher, 1);
        return true;
    }
}

static bool match(Matcher *matcher, const Term *term) {
    size_t start = matcher->at;
    uint32_t rounds = 0;
    bool repeats = !term_is_leaf(term) && term->max > 1;
    matcher->repeating += repeats;
    for (; rounds < term->max && matcher->tries > 0; rounds++) {
        matcher->tries--;
        size_t before = matcher->at;
        if (!match_round(matcher, term) || matcher->at == before) {
            matcher->at = before;
            break;
        }
    }
    // What one round took could as well have been shared among several, so there only the counts can tell.
    bool may_be_shared = matcher->repeating > 0 && matcher->at > start;
    matcher->repeating -= repeats;
    return term->emptiable || rounds >= term->min || may_be_shared;
}

// Where a field has several places, every way through the content model is followed at once. So a model that is
// ambiguous, as XML Schema forbids and toolkits allow, needs no backtracking. Counts are left for counts_fit.
typedef struct Walk {
    const Term *terms;
    bool *ends;     // for each term: the last child may have ended it
    uint32_t field; // of the next child
    bool is_taken;  // by some leaf
} Walk;

// `may_begin` says that the next child may be the term's first.
static void step(Walk *walk, const Term *term, bool may_begin) {
    bool *ends = &walk->ends[term - walk->terms];
    may_begin = may_begin || (*ends && (term->max > 1 || term->kind == PARTICLE_ALL));
    *ends = term_is_leaf(term) && may_begin && term->field == walk->field;
    walk->is_taken = walk->is_taken || *ends;
    TERM_EACH_CHILD (child, term) {
        const bool *child_ends = &walk->ends[child - walk->terms];
        bool had_ended = *child_ends;
        step(walk, child, may_begin);
        bool in_turn = term->kind == PARTICLE_SEQUENCE;
        may_begin = in_turn ? had_ended || (may_begin && child->emptiable) : may_begin;
        *ends = *child_ends || (*ends && (!in_turn || child->emptiable));
    }
}

// Each step visits every term, so the greedy way, which suits most models, is given a short try first.
static bool match_every_way(Matcher *matcher, const Term *terms, Buffer *scratch, Failure *failure) {
    Matcher greedy = *matcher;
    greedy.tries = GREEDY_TRIES * (terms->size + matcher->count);
    if (match(&greedy, terms) && greedy.at == greedy.count && greedy.tries > 0) {
        *matcher = greedy;
        return true;
    }
    if (terms->size > MOST_TERMS_WALKED) {
        advance(matcher, matcher->count - matcher->at);
        return true;
    }
    failure_check(failure, buffer_reserve(scratch, terms->size * sizeof(bool)));
    Walk walk = {.terms = terms, .ends = memset(scratch->data, 0, terms->size * sizeof(bool))};
    bool is_whole = terms->emptiable;
    for (bool is_first = true; matcher->at < matcher->count; is_first = false) {
        walk.field = matcher->fields[matcher->at];
        walk.is_taken = false;
        step(&walk, terms, is_first);
        if (!walk.is_taken) {
            break;
        }
        is_whole = walk.ends[0];
        advance(matcher, 1);
    }
    return is_whole;
}

static bool counts_fit(const Shape *shape, const uint32_t *fields, size_t count, OrderScratch *scratch,
                       Failure *failure) {
    size_t size = shape->count * sizeof(uint32_t);
    failure_check(failure, buffer_reserve(&scratch->counts, size));
    uint32_t *counts = memset(scratch->counts.data, 0, size);
    for (size_t i = 0; i < count; i++) {
        counts[fields[i]]++;
    }
    if (shape->has_rounds) {
        return rounds_fit(shape, counts, &scratch->shares, failure);
    }
    for (uint32_t i = shape->attribute_count; i < shape->count; i++) {
        if (counts[i] < shape->fields[i].min || (counts[i] > shape->fields[i].max && shape->fields[i].element)) {
            return false;
        }
    }
    return true;
}

bool order_allowed(const Shape *shape, const uint32_t *fields, size_t count, size_t *reached, OrderScratch *scratch,
                   Failure *failure) {
    uint32_t any = shape->count - 1;
    const Term *terms = shape->content;
    Matcher matcher = {
        .fields = fields, .count = count, .skipped = shape->wildcards.count == 0 ? any : UNBOUNDED, .tries = SIZE_MAX};
    advance(&matcher, 0);
    bool matched =
        terms->shares_fields ? match_every_way(&matcher, terms, &scratch->shares, failure) : match(&matcher, terms);
    matched = matched && counts_fit(shape, fields, matcher.at, scratch, failure);
    matcher.skipped = any;
    advance(&matcher, 0);
    *reached = matcher.reached;
    return matched && matcher.at == count;
}
