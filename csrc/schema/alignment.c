// A beam search. Each way through the content model that is still open is a Reading, and each child extends them all.
// A first pass allows no change, and so follows only the ways that are valid, of which there is mostly one.
#include "schema/alignment.h"

// A misplaced child costs a surplus and a gap, which must be less than two other changes. A wildcard takes a child that
// has a field only where nothing else does.
enum {
    WILDCARD_COST = 1,
    CHEAP_COST = 1 << 24,
    FULL_COST = 2 * CHEAP_COST,
};

enum {
    WIDEST_BEAM = 64,
    NARROW_BEAM = 2,
    MOST_BEHIND = 40, // changes by which a reading may trail the best
    MOST_STEPS = 50 * 1000 * 1000,
    LARGEST_ARENA = 32 * 1024 * 1024,
};

// A term that is open, in its round number `round`, within those that hold it.
struct Position {
    const Term *term;
    const Position *outer;
    uint32_t round;
    bool is_kept; // in the arena, and not on the stack
};

typedef struct Reading {
    const Position *position;
    Edit *last; // the edits so far, from the last backwards. Readings share their older ones
    uint64_t cost;
} Reading;

typedef struct Beam {
    Reading readings[WIDEST_BEAM + 1]; // by cost
    size_t count;
} Beam;

typedef struct Search {
    Aligner *aligner;
    const Shape *shape;
    const uint32_t *counts;
    bool may_change;
    const Entrant *entrant; // NULL at the end
    List *expected;         // if set, each leaf that is reached is only added to it
    const Reading *from;
    List gaps; // Term: what is missing on the way from there
    uint64_t gap_cost;
    Beam *to;
} Search;

static void *allocate(const Search *search, size_t size) {
    return failure_need(search->aligner->failure, arena_alloc(search->aligner->arena, size));
}

static Edit *add_edit(const Search *search, Edit edit) {
    Edit *added = allocate(search, sizeof *added);
    *added = edit;
    return added;
}

static const Position *keep(const Search *search, const Position *position) {
    if (!position || position->is_kept) {
        return position;
    }
    // The items of a long list all leave a reading where it was.
    const Position *same = search->from ? search->from->position : NULL;
    if (same && same->term == position->term && same->outer == position->outer && same->round == position->round) {
        return same;
    }
    Position *kept = allocate(search, sizeof *kept);
    *kept = (Position){position->term, keep(search, position->outer), position->round, true};
    return kept;
}

static uint32_t least_rounds(const Term *term) {
    return term->emptiable ? 0 : term->min;
}

// An `all` is gone through as a choice that repeats. Its members are counted afterwards.
static uint32_t most_rounds(const Term *term) {
    return term->kind == PARTICLE_ALL ? UNBOUNDED : term->max;
}

// Whether all that may follow `other` may follow `one`.
static bool covers(const Position *one, const Position *other) {
    for (; one != other; one = one->outer, other = other->outer) {
        if (one->term != other->term ||
            (one->round != other->round && (one->round > other->round || one->round < least_rounds(one->term)))) {
            return false;
        }
    }
    return true;
}

static size_t beam_width(const Search *search) {
    const Aligner *aligner = search->aligner;
    bool is_spent = aligner->steps > MOST_STEPS || aligner->arena->size > LARGEST_ARENA;
    return search->may_change && is_spent ? NARROW_BEAM : WIDEST_BEAM;
}

// Gives the new reading's place in the beam, or NULL if it is not worth having.
static Reading *admit(const Search *search, const Position *position, uint64_t cost) {
    Beam *beam = search->to;
    size_t at = 0, width = beam_width(search);
    for (; at < beam->count && beam->readings[at].cost <= cost; at++) {
        if (covers(beam->readings[at].position, position)) {
            return NULL;
        }
    }
    search->aligner->steps += at;
    if (at >= width) {
        return NULL;
    }
    size_t count = at;
    for (size_t i = at; i < beam->count; i++) {
        if (!covers(position, beam->readings[i].position)) {
            beam->readings[count++] = beam->readings[i];
        }
    }
    memmove(&beam->readings[at + 1], &beam->readings[at], (count - at) * sizeof(Reading));
    beam->count = count < width ? count + 1 : width;
    beam->readings[at] = (Reading){keep(search, position), search->from->last, cost};
    return &beam->readings[at];
}

static void note_gaps(const Search *search, Reading *reading) {
    for (size_t i = 0; i < search->gaps.count; i++) {
        reading->last = add_edit(search, (Edit){EDIT_MISSING, search->gaps.items[i], NULL, reading->last});
    }
}

static void try_leaf(Search *search, const Position *position) {
    const Term *leaf = position->term;
    const Entrant *entrant = search->entrant;
    if (search->expected) {
        failure_check(search->aligner->failure, list_add(search->expected, search->aligner->arena, leaf));
    }
    if (!entrant) {
        return;
    }
    const Field *field = &search->shape->fields[leaf->field];
    bool is_exact =
        leaf->wildcard ? wildcard_takes(leaf->wildcard, entrant->name.ns) : qname_equal(field->name, entrant->name);
    if (!is_exact && (field != entrant->field || !search->may_change)) {
        return;
    }
    uint64_t cost = !is_exact ? CHEAP_COST : leaf->wildcard && entrant->field ? WILDCARD_COST : 0;
    Reading *reading = admit(search, position, search->from->cost + search->gap_cost + cost);
    if (reading) {
        note_gaps(search, reading);
        reading->last = add_edit(search, (Edit){EDIT_TAKEN, leaf, NULL, reading->last});
    }
}

static bool has_entrant(const Search *search, const Term *term) {
    for (const Term *leaf = term; leaf < term + term->size; leaf++) {
        if (leaf->kind == PARTICLE_ELEMENT && search->counts[leaf->field] > 0) {
            return true;
        }
    }
    return false;
}

// Goes past a round of a term that can't be empty. False if that is not allowed.
static bool leave_out(Search *search, const Term *term) {
    if (term->kind == PARTICLE_ALL) {
        return !search->expected;
    }
    if (term->kind == PARTICLE_SEQUENCE) {
        TERM_EACH_CHILD (child, term) {
            if (!child->emptiable && !leave_out(search, child)) {
                return false;
            }
        }
        return true;
    }
    if (search->may_change) {
        failure_check(search->aligner->failure, list_add(&search->gaps, search->aligner->arena, term));
        search->gap_cost += has_entrant(search, term) ? CHEAP_COST : FULL_COST;
    }
    return search->may_change;
}

static void begin_round(Search *search, const Term *term, const Position *outer, uint32_t round);

// Tries the terms of a sequence from `first` on. False if its end can't be reached.
static bool go_through(Search *search, const Position *sequence, const Term *first) {
    for (const Term *term = first; term < sequence->term + sequence->term->size; term += term->size) {
        begin_round(search, term, sequence, 1);
        if (!term->emptiable && !leave_out(search, term)) {
            return false;
        }
    }
    return true;
}

// Tries the entrant as the first child of a new round.
static void begin_round(Search *search, const Term *term, const Position *outer, uint32_t round) {
    const Position position = {term, outer, round, false};
    search->aligner->steps++;
    if (term_is_leaf(term)) {
        try_leaf(search, &position);
    } else if (term->kind == PARTICLE_SEQUENCE) {
        size_t gaps = search->gaps.count;
        uint64_t gap_cost = search->gap_cost;
        go_through(search, &position, term + 1);
        search->gaps.count = gaps;
        search->gap_cost = gap_cost;
    } else {
        TERM_EACH_CHILD (branch, term) {
            begin_round(search, branch, &position, 1);
        }
    }
}

// Tries every leaf that can follow a reading. False if the end of the content can't be reached.
static bool go_on(Search *search, const Reading *reading) {
    search->from = reading;
    search->gaps.count = 0;
    search->gap_cost = 0;
    for (const Position *at = reading->position; at; at = at->outer) {
        const Term *term = at->term;
        if (at->round < most_rounds(term)) {
            // Where there is no most, rounds beyond the least needn't be told apart.
            bool counts = most_rounds(term) != UNBOUNDED || at->round < least_rounds(term);
            begin_round(search, term, at->outer, at->round + counts);
        }
        if (at->round < least_rounds(term) && !leave_out(search, term)) {
            return false;
        }
        if (at->outer && at->outer->term->kind == PARTICLE_SEQUENCE &&
            !go_through(search, at->outer, term + term->size)) {
            return false;
        }
    }
    return true;
}

static void take_entrant(Search *search, const Beam *beam) {
    size_t count = 0;
    while (count < beam->count && (beam->readings[count].cost - beam->readings[0].cost) / FULL_COST <= MOST_BEHIND) {
        go_on(search, &beam->readings[count++]);
    }
    for (size_t i = 0; i < count && search->may_change; i++) {
        search->from = &beam->readings[i];
        Reading *reading = admit(search, search->from->position, search->from->cost + FULL_COST);
        if (reading) {
            reading->last = add_edit(search, (Edit){EDIT_SURPLUS, NULL, reading->position, reading->last});
        }
    }
}

// False if no reading reaches the end.
static bool find_best(Search *search, const Entrant *entrants, size_t count, Reading *best) {
    Beam beams[2];
    beams[0].readings[0] = (Reading){keep(search, &(Position){.term = search->shape->content}), NULL, 0};
    beams[0].count = 1;
    for (size_t i = 0; i < count; i++) {
        search->entrant = &entrants[i];
        search->to = &beams[(i + 1) % 2];
        search->to->count = 0;
        take_entrant(search, &beams[i % 2]);
    }
    const Beam *last = &beams[count % 2];
    search->entrant = NULL;
    *best = (Reading){.cost = UINT64_MAX};
    for (const Reading *reading = last->readings; reading < last->readings + last->count; reading++) {
        if (go_on(search, reading) && reading->cost + search->gap_cost < best->cost) {
            *best = (Reading){reading->position, reading->last, reading->cost + search->gap_cost};
            note_gaps(search, best);
        }
    }
    search->from = NULL;
    search->to = NULL;
    return best->position;
}

// How many children a member of an `all` takes. Those beyond its most become surplus.
static uint32_t count_member(const Term *member, Edit *edits) {
    uint32_t count = 0;
    for (Edit *edit = edits; edit; edit = edit->next) {
        if (edit->kind == EDIT_TAKEN && edit->term >= member && edit->term < member + member->size &&
            ++count > member->max && member->kind != PARTICLE_SEQUENCE) {
            edit->kind = EDIT_SURPLUS;
        }
    }
    return count;
}

// Gives the new end of the list.
static Edit **count_members(const Search *search, const Term *all, Edit *edits, Edit **end) {
    bool is_begun = has_entrant(search, all);
    TERM_EACH_CHILD (member, all) {
        bool is_due = is_begun || (term_is_leaf(member) ? search->shape->fields[member->field].min : all->min) > 0;
        uint32_t count = member->wildcard || has_entrant(search, member) ? count_member(member, edits) : 0;
        if (count < least_rounds(member) && is_due) {
            *end = add_edit(search, (Edit){.kind = EDIT_MISSING, .term = member});
            end = &(*end)->next;
        }
    }
    return end;
}

Edit *align(Aligner *aligner, const Shape *shape, const Entrant *entrants, size_t count, const uint32_t *counts) {
    Search search = {.aligner = aligner, .shape = shape, .counts = counts};
    Reading best;
    if (!find_best(&search, entrants, count, &best)) {
        search.may_change = true;
        find_best(&search, entrants, count, &best);
    }
    Edit *first = NULL;
    Edit **end = best.last ? &best.last->next : &first;
    for (Edit *edit = best.last, *earlier = NULL; edit; edit = earlier) {
        earlier = edit->next;
        edit->next = first;
        first = edit;
    }
    for (const Term *term = shape->content; term < shape->content + shape->content->size; term++) {
        end = term->kind == PARTICLE_ALL ? count_members(&search, term, first, end) : end;
    }
    return first;
}

bool align_expected(Aligner *aligner, const Position *position, List *terms) {
    return go_on(&(Search){.aligner = aligner, .expected = terms}, &(Reading){.position = position});
}
