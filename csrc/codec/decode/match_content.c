// Holding the children that came against the content model: whether they meet it, and in which order.
#include "codec/decode/match.h"
#include "schema/order.h"

// Plans the order into this level's `runs`, and gives the counts that found no place.
static const uint32_t *plan(Decoder *decoder, const Matches *matches) {
    Codec *codec = &decoder->codec;
    const Shape *shape = matches->shape;
    Buffer *room = &codec->work->words;
    room->length = codec->level->runs.length = 0;
    failure_check(codec->failure,
                  buffer_add(room, (Text){(const char *)matches->counts, shape->count * sizeof(uint32_t)}));
    uint32_t *left = BUFFER_ITEMS(*room, uint32_t);
    order_plan(shape, left, &codec->level->runs, &codec->work->order, codec->failure);
    return left;
}

static bool order_is_allowed(Decoder *decoder, const Matches *matches) {
    size_t reached = 0;
    return order_allowed(matches->shape, matches->fields, matches->children, &reached, &decoder->codec.work->order,
                         decoder->codec.failure);
}

// Gives how many children no wildcard takes.
static uint32_t report_unexpected(Decoder *decoder, const Source *source, const Matches *matches) {
    Codec *codec = &decoder->codec;
    const Shape *shape = matches->shape;
    uint32_t index = 0;
    uint32_t count = 0;
    XML_EACH_CHILD (child, source->node) {
        if (matches->fields[index++] != shape->count - 1 || match_is_wanted_by_wildcard(shape, child->name)) {
            continue;
        }
        count++;
        if (!match_is_attachment(decoder, source, child)) {
            bool is_known = shape_field_by_name(shape, FIELD_ELEMENT, xml_qname(child));
            codec_enter(codec, child->name->local->text, 0);
            codec_tolerate(codec, "the element " QNAME_FORMAT " %s", QNAME_PARTS(xml_qname(child)),
                           is_known ? "comes more often than the schema allows" : "is not in the schema");
            codec_leave(codec);
        }
    }
    return count;
}

typedef enum Presence {
    ABSENT,
    MET,
    DOUBTFUL, // only a plan can tell
} Presence;

// A quick look, which spares most values that fit the work of a plan. It doesn't count the rounds of a group.
static Presence presence_of(const Matches *matches, const Term *term, bool may_repeat) {
    if (term_is_leaf(term)) {
        const Field *field = &matches->shape->fields[term->field];
        uint32_t count = matches->counts[term->field];
        return count == 0 ? ABSENT : count < field->min || count > field->max ? DOUBTFUL : MET;
    }
    may_repeat = may_repeat || term->max > 1;
    uint32_t present = 0;
    bool lacks_one = false;
    TERM_EACH_CHILD (child, term) {
        Presence presence = presence_of(matches, child, may_repeat);
        if (presence == DOUBTFUL) {
            return DOUBTFUL;
        }
        present += presence == MET;
        lacks_one = lacks_one || (presence == ABSENT && !child->emptiable);
    }
    bool is_doubtful = term->kind == PARTICLE_CHOICE ? present > 1 && !may_repeat : lacks_one;
    return present == 0 ? ABSENT : is_doubtful ? DOUBTFUL : MET;
}

static bool seems_met(const Matches *matches) {
    const Shape *shape = matches->shape;
    if (shape->keys->counts_suffice) {
        return matches->required == shape->keys->required_elements;
    }
    Presence presence = presence_of(matches, shape->content, false);
    return presence == MET || (presence == ABSENT && shape->content->emptiable);
}

static bool is_streamed(const Decoder *decoder, const Shape *shape, const Term *term) {
    for (const Term *leaf = term; leaf < term + term->size; leaf++) {
        if (term_is_leaf(leaf) && &shape->fields[leaf->field] == decoder->streamed) {
            return true;
        }
    }
    return false;
}

static void report_field(Codec *codec, const Field *field, const char *problem) {
    codec_enter(codec, field->key->text, 0);
    codec_tolerate(codec, "%s", problem);
    codec_leave(codec);
}

void match_report(Decoder *decoder, const Source *source, const Matches *matches) {
    Codec *codec = &decoder->codec;
    const Shape *shape = matches->shape;
    if (!codec->settings.strict && !codec_takes_warnings(codec)) {
        return;
    }
    uint32_t unexpected = matches->counts[shape->count - 1] > 0 ? report_unexpected(decoder, source, matches) : 0;
    if ((!codec->settings.strict && seems_met(matches)) ||
        (shape->order_matters && order_is_allowed(decoder, matches))) {
        return;
    }
    const uint32_t *left = plan(decoder, matches);
    for (size_t i = 0; i < BUFFER_COUNT(codec->level->runs, Run); i++) {
        const Run *run = BUFFER_ITEMS(codec->level->runs, Run) + i;
        if (run->missing == 0 || is_streamed(decoder, shape, run->term)) {
            continue;
        }
        if (term_is_leaf(run->term)) {
            report_field(codec, &shape->fields[run->term->field],
                         run->count > 0 ? "fewer came than the schema requires" : "it is required, but missing");
        } else {
            codec_tolerate(codec, "none of the elements of a required choice came");
        }
    }
    for (uint32_t i = shape->attribute_count; i < shape->count; i++) {
        if (left[i] > (i + 1 == shape->count ? unexpected : 0)) {
            report_field(
                codec, &shape->fields[i],
                "the content model has no room for it: there are too many, or another branch of its choice came");
        }
    }
}

static bool follows_plan(Decoder *decoder, const Matches *matches) {
    const uint32_t *left = plan(decoder, matches);
    const Buffer *runs = &decoder->codec.level->runs;
    const uint32_t *actual = matches->fields;
    for (size_t i = 0; i < BUFFER_COUNT(*runs, Run); i++) {
        const Run *run = BUFFER_ITEMS(*runs, const Run) + i;
        for (uint32_t n = 0; n < run->count; n++) {
            if (*actual++ != run->term->field) {
                return false;
            }
        }
        // Encoding would fill the gap or refuse it.
        if (run->missing > 0 && matches->shape->order_matters && order_is_allowed(decoder, matches)) {
            return false;
        }
    }
    uint32_t any = matches->shape->count - 1;
    return matches->children - (uint32_t)(actual - matches->fields) == left[any] &&
           (left[any] == 0 || (actual[0] == any && memcmp(actual, actual + 1, (left[any] - 1) * sizeof *actual) == 0));
}

// Children that are merely out of order get no `_order`: written again, they take the order that the schema wants.
bool match_needs_order(Decoder *decoder, const Matches *matches) {
    const Shape *shape = matches->shape;
    bool may_matter = shape->order_matters || (matches->counts[shape->count - 1] > 0 && matches->distinct > 1);
    if (!may_matter || decoder->codec.encoded) {
        return false;
    }
    for (uint32_t i = 0; i < matches->children; i++) {
        if (matches->fields[i] == NO_FIELD) {
            return false;
        }
    }
    return !follows_plan(decoder, matches) && (shape->order_matters || order_is_allowed(decoder, matches));
}
