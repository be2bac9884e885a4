#include "schema/rounds.h"

// UNBOUNDED stands for no end.
typedef struct Interval {
    uint64_t least, most;
} Interval;

// One for each term. A leaf's rounds are its values.
typedef struct Share {
    Interval fitting_entries, fitting_rounds; // over the whole value
    uint64_t entries, rounds, values;         // still to come
    uint32_t branch;                          // of a choice: the offset of the first branch that may have values left
} Share;

static uint64_t lesser(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static uint64_t greater(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

// Rounds that may be empty needn't be counted.
static uint64_t least_rounds(const Term *term) {
    return term->emptiable ? 0 : term->min;
}

static Share measure_group(const Term *group, const Share *share) {
    bool is_choice = group->kind == PARTICLE_CHOICE && group->size > 1;
    Interval rounds = {0, is_choice ? 0 : UNBOUNDED};
    uint64_t values = 0;
    TERM_EACH_CHILD (child, group) {
        Interval own = share[child - group].fitting_entries;
        rounds = is_choice ? (Interval){rounds.least + own.least, lesser(rounds.most + own.most, UNBOUNDED)}
                           : (Interval){greater(rounds.least, own.least), lesser(rounds.most, own.most)};
        values += share[child - group].values;
    }
    return (Share){.fitting_rounds = rounds, .values = values, .branch = 1};
}

// Children come after their parent, so going backwards finds them done.
static bool measure(const Term *terms, const uint32_t *counts, Share *shares) {
    for (uint32_t i = terms->size; i-- > 0;) {
        const Term *term = &terms[i];
        uint64_t count = term_is_leaf(term) ? counts[term->field] : 0;
        Share *share = &shares[i];
        *share = term_is_leaf(term) ? (Share){.fitting_rounds = {count, count}, .values = count}
                                    : measure_group(term, share);
        Interval rounds = share->fitting_rounds;
        uint64_t least = least_rounds(term);
        share->fitting_entries = (Interval){(rounds.least + term->max - 1) / term->max,
                                            least == 0 || rounds.most == UNBOUNDED ? UNBOUNDED : rounds.most / least};
        if (rounds.least > rounds.most || share->fitting_entries.least > share->fitting_entries.most) {
            return false;
        }
    }
    return shares->fitting_entries.least <= 1 && shares->fitting_entries.most >= 1;
}

// Gives each term as few entries and rounds as will do.
static void share_out(const Term *terms, Share *shares) {
    shares->entries = 1;
    for (uint32_t i = 0; i < terms->size; i++) {
        const Term *term = &terms[i];
        Share *share = &shares[i];
        share->rounds = greater(share->fitting_rounds.least, share->entries * least_rounds(term));
        uint64_t spare = share->rounds - share->fitting_rounds.least;
        TERM_EACH_CHILD (child, term) {
            Share *own = &shares[child - terms];
            uint64_t more = lesser(spare, own->fitting_entries.most - own->fitting_entries.least);
            own->entries = term->kind == PARTICLE_CHOICE ? own->fitting_entries.least + more : share->rounds;
            spare -= more;
        }
    }
}

// Enters a term once, and gives how many values that placed.
static uint64_t enter(const Term *term, Share *share, Buffer *runs, Failure *failure) {
    if (share->values == 0) {
        return 0;
    }
    uint64_t rounds = lesser(term->max, share->rounds - --share->entries * least_rounds(term));
    uint64_t placed = 0;
    share->rounds -= rounds;
    if (term_is_leaf(term)) {
        *(Run *)failure_need(failure, buffer_extend(runs, sizeof(Run))) = (Run){term, (uint32_t)rounds, 0};
        placed = rounds;
    }
    for (; rounds > 0 && placed < share->values && !term_is_leaf(term); rounds--) {
        if (term->kind == PARTICLE_CHOICE) {
            while (share[share->branch].values == 0) {
                share->branch += term[share->branch].size;
            }
            placed += enter(term + share->branch, share + share->branch, runs, failure);
            continue;
        }
        TERM_EACH_CHILD (child, term) {
            placed += enter(child, share + (child - term), runs, failure);
        }
    }
    share->values -= placed;
    return placed;
}

static Share *room_for_shares(const Shape *shape, Buffer *scratch, Failure *failure) {
    scratch->length = 0;
    failure_check(failure, buffer_reserve(scratch, shape->content->size * sizeof(Share)));
    return BUFFER_ITEMS(*scratch, Share);
}

bool rounds_fit(const Shape *shape, const uint32_t *counts, Buffer *scratch, Failure *failure) {
    return measure(shape->content, counts, room_for_shares(shape, scratch, failure));
}

bool rounds_plan(const Shape *shape, uint32_t *left, Buffer *runs, Buffer *scratch, Failure *failure) {
    const Term *terms = shape->content;
    Share *shares = room_for_shares(shape, scratch, failure);
    if (!measure(terms, left, shares)) {
        return false;
    }
    share_out(terms, shares);
    enter(terms, shares, runs, failure);
    for (const Term *term = terms; term < terms + terms->size; term++) {
        if (term_is_leaf(term)) {
            left[term->field] = 0;
        }
    }
    return true;
}
