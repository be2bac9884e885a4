// Puts an alignment's edits into words. A child that has no place and the gap that it leaves are one problem.
#include "codec/validate/validate.h"

typedef struct Report {
    Decoder *decoder;
    const Children *children;
    bool *is_taken;    // for each term: it is a leaf that took a child
    uint32_t *surplus; // for each field: its children that have no place, and have not yet been matched with a gap
    uint32_t *seen;    // for each field: its children so far
} Report;

const Field *validate_suggest(const Shape *shape, FieldKind kind, const Symbol *local) {
    Suggestion suggestion = {.wanted = symbol_text(local)};
    const Field *best = NULL;
    for (const Field *field = shape->fields; field < shape->fields + shape->count; field++) {
        best = field->kind == kind && suggestion_offer(&suggestion, symbol_text(field->name.local)) ? field : best;
    }
    return best;
}

static void list_leaf(Listing *listing, const Shape *shape, const Term *leaf) {
    const Wildcard *wildcard = leaf->wildcard;
    if (!wildcard) {
        listing_add(listing, ", ", "", symbol_text(shape->fields[leaf->field].name.local));
    } else if (wildcard->excludes) {
        listing_add(listing, ", ", "",
                    text_of(wildcard->namespaces.count > 0 ? "an element of another namespace" : "any element"));
    }
    for (size_t i = 0; wildcard && !wildcard->excludes && i < wildcard->namespaces.count; i++) {
        const Symbol *ns = wildcard->namespaces.items[i];
        listing_add(listing, ", ", "", text_of(ns ? "an element of " : "an element of no namespace"));
        listing_add(listing, "", "", symbol_text(ns));
    }
}

// Lists the leaves that a term may start with.
static void list_first(Listing *listing, const Shape *shape, const Term *term) {
    if (term_is_leaf(term)) {
        list_leaf(listing, shape, term);
    }
    TERM_EACH_CHILD (child, term) {
        list_first(listing, shape, child);
        if (term->kind == PARTICLE_SEQUENCE && !child->emptiable) {
            break;
        }
    }
}

static const char *list_expected(const Report *report, const Edit *edit, Listing *listing) {
    List leaves = {0};
    bool may_end = align_expected(&report->decoder->validation->aligner, edit->position, &leaves);
    for (size_t i = 0; i < leaves.count; i++) {
        list_leaf(listing, report->children->shape, leaves.items[i]);
    }
    if (may_end || leaves.count == 0) {
        listing_add(listing, " or ", "", text_of("no more elements"));
    }
    return listing_finish(listing);
}

// The last leaf from `first` up to `end` that took a child, or NULL.
static const Term *last_taken(const Report *report, const Term *first, const Term *end) {
    while (end-- > first) {
        if (report->is_taken[end - report->children->shape->content]) {
            return end;
        }
    }
    return NULL;
}

static const Term *first_taken(const Report *report, const Term *first, const Term *end) {
    for (; first < end; first++) {
        if (report->is_taken[first - report->children->shape->content]) {
            return first;
        }
    }
    return NULL;
}

// A leaf that took a child, and is in another branch than `leaf` of a choice that is made only once; or NULL.
static const Term *rival_of(const Report *report, const Term *leaf) {
    const Term *term = report->children->shape->content;
    while (term != leaf && term->max == 1) {
        const Term *branch = term + 1;
        while (branch + branch->size <= leaf) {
            branch += branch->size;
        }
        const Term *rival = first_taken(report, term, branch);
        rival = rival ? rival : first_taken(report, branch + branch->size, term + term->size);
        if (rival && term->kind == PARTICLE_CHOICE) {
            return rival;
        }
        term = branch;
    }
    return NULL;
}

static const char *name_of(const Shape *shape, const Term *leaf) {
    return leaf->wildcard ? "the elements of the wildcard" : shape->fields[leaf->field].name.local->text;
}

static void report_misplaced(const Report *report, const Edit *edit, const Field *field) {
    Codec *codec = &report->decoder->codec;
    const Shape *shape = report->children->shape;
    const char *name = field->name.local->text;
    const Term *leaf = shape->content;
    while (leaf->kind != PARTICLE_ELEMENT || &shape->fields[leaf->field] != field) {
        leaf++;
    }
    const Term *rival = field->places == 1 ? rival_of(report, leaf) : NULL;
    const Term *before = last_taken(report, shape->content, leaf);
    if (report->children->counts[field - shape->fields] > field->max || !edit->position) {
        codec_tolerate(codec, "the element %s comes more often than the schema allows; expected at most %u", name,
                       field->max);
    } else if (rival) {
        codec_tolerate(codec, "the element %s can't stand beside %s; expected only one of the choice", name,
                       name_of(shape, rival));
    } else if (shape->order_matters) {
        codec_tolerate(codec, "the element %s is out of place; expected %s", name,
                       list_expected(report, edit, &(Listing){0}));
    } else {
        codec_tolerate(codec, "the element %s is out of order; expected it %s%s", name, before ? "after " : "first",
                       before ? name_of(shape, before) : "");
    }
}

// Whether the child has its field's local name, and is not only spelt much like it.
static bool is_named(const Entrant *entrant) {
    return entrant->field && entrant->field->name.local == entrant->name.local;
}

static void report_child(const Report *report, const Edit *edit, size_t index) {
    Codec *codec = &report->decoder->codec;
    const Shape *shape = report->children->shape;
    const Entrant *entrant = &report->children->entrants[index];
    const Field *field = entrant->field;
    bool is_known = is_named(entrant);
    uint32_t seen = is_known ? ++report->seen[field - shape->fields] : 0;
    const XmlNode *node = report->children->nodes[index];
    // A wrong namespace is reported with the element's own problems.
    if ((edit->kind == EDIT_TAKEN && (!field || is_known || edit->term->wildcard)) ||
        !problems_reach(codec->problems, node)) {
        return;
    }
    problems_at(codec, node);
    codec_enter(codec, is_known ? field->key->text : entrant->name.local->text, is_known && field->repeats ? seen : 0);
    if (is_known) {
        report_misplaced(report, edit, field);
    } else if (edit->kind == EDIT_TAKEN) {
        codec_tolerate(codec, "the element %s is not in the schema; did you mean %s?", entrant->name.local->text,
                       field->name.local->text);
    } else {
        codec_tolerate(codec, "the element " QNAME_FORMAT " is not in the schema; expected %s",
                       QNAME_PARTS(entrant->name),
                       edit->position ? list_expected(report, edit, &(Listing){0}) : "no more elements");
    }
    codec_leave(codec);
}

// Whether a child that would fill the gap stands elsewhere, where it is reported.
static bool is_elsewhere(const Report *report, const Term *term) {
    for (const Term *leaf = term; leaf < term + term->size; leaf++) {
        if (leaf->kind == PARTICLE_ELEMENT && report->surplus[leaf->field] > 0) {
            report->surplus[leaf->field]--;
            return true;
        }
    }
    return false;
}

// `next` is the index of the child that the gap is before.
static void report_gap(const Report *report, const Term *term, size_t next) {
    Codec *codec = &report->decoder->codec;
    const Children *children = report->children;
    const Shape *shape = children->shape;
    const XmlNode *follower = next < children->count && !codec->encoded ? children->nodes[next] : NULL;
    const char *before = follower ? " before " : "", *name = follower ? follower->name->local->text : "";
    problems_at(codec, follower ? follower : children->parent);
    if (term->kind != PARTICLE_ELEMENT) {
        Listing listing = {0};
        list_first(&listing, shape, term);
        codec_tolerate(codec, "a required element is missing%s%s; expected %s%s", before, name,
                       term_is_leaf(term) ? "" : "one of ", listing_finish(&listing));
        return;
    }
    const Field *field = &shape->fields[term->field];
    codec_enter(codec, field->key->text, 0);
    if (term->min > 1) {
        codec_tolerate(codec, "fewer came than the schema requires; expected at least %u", term->min);
    } else {
        codec_tolerate(codec, "it is required, but missing%s%s", before, name);
    }
    codec_leave(codec);
}

static void *allocate(Decoder *decoder, size_t count, size_t size) {
    return failure_need(decoder->codec.failure, arena_array(decoder->validation->aligner.arena, count, size));
}

void validate_edits(Decoder *decoder, const Children *children) {
    const Shape *shape = children->shape;
    const Report report = {decoder, children, allocate(decoder, shape->content->size, sizeof(bool)),
                           allocate(decoder, shape->count, sizeof(uint32_t)),
                           allocate(decoder, shape->count, sizeof(uint32_t))};
    const Entrant *entrant = children->entrants;
    for (const Edit *edit = children->edits; edit; entrant += edit->kind != EDIT_MISSING, edit = edit->next) {
        if (edit->kind == EDIT_TAKEN) {
            report.is_taken[edit->term - shape->content] = true;
        } else if (edit->kind == EDIT_SURPLUS && is_named(entrant)) {
            report.surplus[entrant->field - shape->fields]++;
        }
    }
    size_t index = 0;
    bool follows_unknown = false;
    for (const Edit *edit = children->edits; edit; edit = edit->next) {
        if (edit->kind != EDIT_MISSING) {
            follows_unknown = edit->kind == EDIT_SURPLUS && !is_named(&children->entrants[index]);
            report_child(&report, edit, index++);
        } else if (!is_elsewhere(&report, edit->term)) {
            // An unknown element in the very place of the gap has been reported with what was expected there.
            if (!follows_unknown || decoder->codec.encoded) {
                report_gap(&report, edit->term, index);
            }
            follows_unknown = false;
        }
    }
    problems_at(&decoder->codec, children->parent);
}
