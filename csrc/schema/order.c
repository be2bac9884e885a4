#include "schema/order.h"

#include "schema/rounds.h"

// Where a field has several places, branches are tried in turn; in nested choices that multiplies.
enum {
    FREE_STEPS = 2 * 1000 * 1000,
    STEPS_PER_TERM_AND_VALUE = 16
};

typedef struct Budget {
    Failure *failure;
    uint64_t steps;
} Budget;

static Budget budget_for(const Shape *shape, uint64_t values, Failure *failure) {
    return (Budget){failure, FREE_STEPS + STEPS_PER_TERM_AND_VALUE * (values + 1) * shape->content->size};
}

static void spend(Budget *budget) {
    if (budget->steps-- == 0) {
        failure_raise(budget->failure, FAILURE_LIMIT, "the content model is too ambiguous to find an order in");
    }
}

typedef struct Planner {
    const Shape *shape;
    uint32_t *left;
    Buffer *runs;
    Budget budget;
    size_t placed; // values so far
} Planner;

// How well the runs from some point on went.
typedef struct Score {
    size_t values, exclusive; // placed; and of those, how many had no other place
    bool lacking;
} Score;

static void add_run(Planner *planner, Run run) {
    *(Run *)failure_need(planner->budget.failure, buffer_extend(planner->runs, sizeof run)) = run;
}

static uint32_t available(const Planner *planner, const Term *leaf) {
    uint32_t left = planner->left[leaf->field];
    return left > leaf->reserved ? left - leaf->reserved : 0;
}

static bool has_values(const Planner *planner, const Term *term) {
    for (const Term *inner = term; inner < term + term->size; inner++) {
        if (term_is_leaf(inner) && available(planner, inner) > 0) {
            return true;
        }
    }
    return false;
}

static Score score_from(const Planner *planner, size_t mark) {
    Score score = {0};
    for (size_t i = mark; i < BUFFER_COUNT(*planner->runs, Run); i++) {
        const Run *run = BUFFER_ITEMS(*planner->runs, const Run) + i;
        score.values += run->count;
        score.exclusive += run->term->shares_fields ? 0 : run->count;
        score.lacking = score.lacking || run->missing > 0;
    }
    return score;
}

static void undo_from(Planner *planner, size_t mark) {
    for (size_t i = mark; i < BUFFER_COUNT(*planner->runs, Run); i++) {
        const Run *run = BUFFER_ITEMS(*planner->runs, const Run) + i;
        planner->left[run->term->field] += run->count;
        planner->placed -= run->count;
    }
    planner->runs->length = mark * sizeof(Run);
}

static bool is_better(Score a, Score b) {
    if (a.exclusive != b.exclusive) {
        return a.exclusive > b.exclusive;
    }
    return a.lacking != b.lacking ? b.lacking : a.values > b.values;
}

// `rounds_after` is how often the enclosing sequence will come round again, wanting its least of this term each time.
static void plan_leaf(Planner *planner, const Term *leaf, uint64_t rounds_after) {
    uint32_t left = planner->left[leaf->field];
    uint64_t spare = available(planner, leaf);
    spare = spare > rounds_after * leaf->min ? spare - rounds_after * leaf->min : 0;
    uint32_t count = spare < leaf->max ? (uint32_t)spare : leaf->max;
    if (count < leaf->min) {
        count = left < leaf->min ? left : leaf->min;
    }
    if (count > 0 || leaf->min > 0) {
        add_run(planner, (Run){leaf, count, count < leaf->min ? leaf->min - count : 0});
    }
    planner->left[leaf->field] -= count;
    planner->placed += count;
}

static void plan(Planner *planner, const Term *term, uint64_t rounds_after);

static uint64_t rounds_needed(const Planner *planner, const Term *sequence, uint32_t round) {
    uint64_t rounds = sequence->min > round ? sequence->min - round : 1;
    TERM_EACH_CHILD (child, sequence) {
        if (term_is_leaf(child) && !child->shares_fields) {
            uint64_t own = ((uint64_t)available(planner, child) + child->max - 1) / child->max;
            rounds = own > rounds ? own : rounds;
        }
    }
    return rounds < sequence->max - round ? rounds : sequence->max - round;
}

static void plan_sequence_round(Planner *planner, const Term *sequence, uint32_t round) {
    uint64_t rounds_after = sequence->max > 1 ? rounds_needed(planner, sequence, round) - 1 : 0;
    TERM_EACH_CHILD (child, sequence) {
        plan(planner, child, rounds_after);
    }
}

static const Term *best_branch(Planner *planner, const Term *choice) {
    const Term *best = NULL;
    Score best_score = {0};
    size_t mark = BUFFER_COUNT(*planner->runs, Run);
    TERM_EACH_CHILD (branch, choice) {
        if (has_values(planner, branch)) {
            plan(planner, branch, 0);
            Score score = score_from(planner, mark);
            undo_from(planner, mark);
            if (!best || is_better(score, best_score)) {
                best = branch;
                best_score = score;
            }
        }
    }
    return best;
}

// `next` is the first branch that may still have values, so that a long choice is passed through only once.
static void plan_choice_round(Planner *planner, const Term *choice, const Term **next) {
    const Term *end = choice + choice->size;
    while (*next < end && !has_values(planner, *next)) {
        *next += (*next)->size;
    }
    if (*next < end) {
        plan(planner, choice->shares_fields ? best_branch(planner, choice) : *next, 0);
    } else if (!choice->emptiable) {
        add_run(planner, (Run){choice, 0, 1});
    }
}

static void plan_group(Planner *planner, const Term *group) {
    const Term *next_branch = group + 1;
    size_t start = planner->placed;
    for (uint32_t round = 0; round < group->max; round++) {
        // Values that one round took together could as well have filled a round each.
        bool is_required =
            round < group->min && (round == 0 || planner->shape->has_rounds || planner->placed - start < group->min);
        size_t mark = BUFFER_COUNT(*planner->runs, Run);
        size_t before = planner->placed;
        if (group->kind == PARTICLE_CHOICE) {
            plan_choice_round(planner, group, &next_branch);
        } else if (is_required || has_values(planner, group)) {
            plan_sequence_round(planner, group, round);
        }
        if (!is_required && (group->shares_fields || planner->placed == before)) {
            Score score = score_from(planner, mark);
            if (score.lacking && score.exclusive == 0) {
                undo_from(planner, mark);
            }
        }
        if (planner->placed == before) {
            break;
        }
    }
}

static void plan(Planner *planner, const Term *term, uint64_t rounds_after) {
    spend(&planner->budget);
    if (term_is_leaf(term)) {
        plan_leaf(planner, term, rounds_after);
    } else {
        plan_group(planner, term);
    }
}

// Where the values fit no valid order, or a field has several places, each term in turn takes what it can.
void order_plan(const Shape *shape, uint32_t *left, Buffer *runs, OrderScratch *scratch, Failure *failure) {
    if (shape->has_rounds && rounds_plan(shape, left, runs, &scratch->shares, failure)) {
        return;
    }
    uint64_t values = 0;
    for (uint32_t i = shape->attribute_count; i < shape->count; i++) {
        values += left[i];
    }
    Planner planner = {shape, left, runs, budget_for(shape, values, failure), 0};
    plan(&planner, shape->content, 0);
}

typedef struct Matcher {
    const uint32_t *fields;
    size_t count, at, reached;
    uint32_t skipped; // the field whose entries are passed over, or UNBOUNDED
    Budget budget;
    uint32_t repeating; // how many groups that repeat are open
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

// The branch that takes the most wins.
static bool match_choice(Matcher *matcher, const Term *choice) {
    size_t start = matcher->at;
    size_t furthest = start;
    TERM_EACH_CHILD (branch, choice) {
        matcher->at = start;
        if (match(matcher, branch) && matcher->at > furthest) {
            furthest = matcher->at;
            if (!choice->shares_fields) {
                break;
            }
        }
    }
    matcher->at = furthest;
    return furthest > start;
}

// Any order will do; how often each member came is for the counts to show.
static bool match_all(Matcher *matcher, const Term *all) {
    size_t start = matcher->at;
    while (match_choice(matcher, all)) {
        spend(&matcher->budget);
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
    spend(&matcher->budget);
    size_t start = matcher->at;
    uint32_t rounds = 0;
    bool repeats = !term_is_leaf(term) && term->max > 1;
    matcher->repeating += repeats;
    for (; rounds < term->max; rounds++) {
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
        if (counts[i] < shape->fields[i].min) {
            return false;
        }
    }
    return true;
}

bool order_allowed(const Shape *shape, const uint32_t *fields, size_t count, size_t *reached, OrderScratch *scratch,
                   Failure *failure) {
    uint32_t any = shape->count - 1;
    Matcher matcher = {
        fields, count, 0, 0, shape->wildcards.count == 0 ? any : UNBOUNDED, budget_for(shape, count, failure), 0};
    advance(&matcher, 0);
    bool matched = match(&matcher, shape->content) && counts_fit(shape, fields, matcher.at, scratch, failure);
    matcher.skipped = any;
    advance(&matcher, 0);
    *reached = matcher.reached;
    return matched && matcher.at == count;
}
