// Working out an order of children from how many each field has.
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

// So many of a field's values are kept from its places before a term, which went short of them in an earlier try.
typedef struct Claim {
    const Term *term;
    uint32_t count;
} Claim;

typedef struct Planner {
    const Shape *shape;
    uint32_t *left;
    Buffer *runs;
    Budget budget;
    size_t placed;       // values so far
    const Claim *claims; // by field, or NULL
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
    const Claim *claim = planner->claims ? &planner->claims[leaf->field] : NULL;
    uint64_t kept = (uint64_t)leaf->reserved + (claim && claim->term && leaf < claim->term ? claim->count : 0);
    return left > kept ? (uint32_t)(left - kept) : 0;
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

static bool is_complete(const Planner *planner, uint64_t values) {
    return planner->placed == values && !score_from(planner, 0).lacking;
}

// In (note*, (item, note)?), how many notes the first place may take depends on whether there is an item.
static void plan_again_with_claims(Planner *planner, uint64_t values, Buffer *scratch) {
    size_t size = planner->shape->count * sizeof(Claim);
    failure_check(planner->budget.failure, buffer_reserve(scratch, size));
    Claim *claims = memset(scratch->data, 0, size);
    for (size_t i = 0; i < BUFFER_COUNT(*planner->runs, Run); i++) {
        const Run *run = BUFFER_ITEMS(*planner->runs, const Run) + i;
        if (run->missing > 0 && term_is_leaf(run->term)) {
            claims[run->term->field] = (Claim){run->term, claims[run->term->field].count + run->missing};
        }
    }
    planner->claims = claims;
    undo_from(planner, 0);
    plan(planner, planner->shape->content, 0);
    if (!is_complete(planner, values)) {
        planner->claims = NULL;
        undo_from(planner, 0);
        plan(planner, planner->shape->content, 0);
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
    Planner planner = {shape, left, runs, budget_for(shape, values, failure), 0, NULL};
    plan(&planner, shape->content, 0);
    if (shape->content->shares_fields && !is_complete(&planner, values)) {
        plan_again_with_claims(&planner, values, &scratch->shares);
    }
}
