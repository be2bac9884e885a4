#include "codec/match.h"

#include "schema/order.h"

static inline bool is_named(const Field *field, const XmlName *name) {
    return field->name.local == name->local && field->name.ns == name->ns;
}

static bool is_wanted_by_wildcard(const Shape *shape, const XmlNode *child) {
    for (size_t i = 0; i < shape->wildcards.count; i++) {
        if (wildcard_takes(shape->wildcards.items[i], child->name->ns)) {
            return true;
        }
    }
    return false;
}

static bool is_no_value(Decoder *decoder, const Source *source, const XmlNode *child) {
    if (source->by_position && vocabulary_of(child->name->ns) == VOCABULARY_RPC_12) {
        return true;
    }
    if (!decoder->codec.encoded || !source->is_body) {
        return false;
    }
    Marks marks;
    decode_marks(decoder, child, &marks);
    return marks.id;
}

// Servers qualify what the schema doesn't, and the reverse. But a namespace that is foreign to both the parent and the
// field marks an extension, which only shares the name.
static const Field *by_local_name(const Shape *shape, const XmlNode *parent, const XmlNode *child) {
    const XmlName *name = child->name;
    const Field *field = shape_field_by_local(shape, FIELD_ELEMENT, name->local);
    bool is_near = field && (!name->ns || name->ns == parent->name->ns || !field->name.ns);
    return is_near && (name->unbound || !is_wanted_by_wildcard(shape, child) || field->min > 0) ? field : NULL;
}

static const Field *by_wrapped_name(const Shape *shape, const uint32_t *counts, const XmlNode *child) {
    for (uint32_t i = shape->attribute_count; i + 1 < shape->count; i++) {
        const Element *inner = shape->fields[i].element->wraps;
        if (inner && inner->name.local == child->name->local && counts[i] == 0) {
            return &shape->fields[i];
        }
    }
    return NULL;
}

static void reassign(Matches *matches, uint32_t child, uint32_t field) {
    matches->distinct -= --matches->counts[matches->fields[child]] == 0;
    matches->fields[child] = field;
    if (field != NO_FIELD) {
        matches->distinct += matches->counts[field]++ == 0;
    }
}

static void match_loosely(Decoder *decoder, const Source *source, Matches *matches) {
    const Shape *shape = matches->shape;
    uint32_t index = 0;
    XML_EACH_CHILD (child, source->node) {
        if (matches->fields[index] == shape->count - 1) {
            const Field *field = by_local_name(shape, source->node, child);
            field = field || !source->by_position ? field : by_wrapped_name(shape, matches->counts, child);
            if (field && (field->repeats || matches->counts[field - shape->fields] == 0)) {
                reassign(matches, index, (uint32_t)(field - shape->fields));
            } else if (is_no_value(decoder, source, child)) {
                reassign(matches, index, NO_FIELD);
            }
        }
        index++;
    }
}

static bool is_attachment(const Decoder *decoder, const XmlNode *child) {
    Text href = xml_attribute(decoder->tree, child, "href");
    return href.data && !text_starts_with(text_trim(href), "#");
}

// The return value comes first, or is what rpc:result names.
static bool is_return_value(Decoder *decoder, const XmlNode *parent, const XmlNode *child) {
    const XmlNode *first = xml_children(parent);
    if (vocabulary_of(first->name->ns) != VOCABULARY_RPC_12) {
        return child == first;
    }
    QName name;
    xml_resolve(decoder->tree, first, xml_text(decoder->tree, first), &name, decoder->codec.failure);
    return name.local == child->name->local;
}

// Accessors of other names take the parts that are left, in order, where there are just as many of each.
static void match_by_position(Decoder *decoder, const Source *source, Matches *matches) {
    const Shape *shape = matches->shape;
    uint32_t any = shape->count - 1;
    uint32_t free_fields = any - (matches->distinct - 1);
    uint32_t free_children = 0;
    uint32_t index = 0;
    XML_EACH_CHILD (child, source->node) {
        free_children += matches->fields[index++] == any && !is_attachment(decoder, child);
    }
    uint32_t next = 0;
    index = 0;
    XML_EACH_CHILD (child, source->node) {
        while (next < any && matches->counts[next] > 0) {
            next++;
        }
        if (next < any && matches->fields[index] == any && !is_attachment(decoder, child) &&
            (free_children == free_fields || (next == 0 && is_return_value(decoder, source->node, child)))) {
            reassign(matches, index, next);
        }
        index++;
    }
}

void match_children(Decoder *decoder, const Shape *shape, const Source *source, Matches *matches) {
    uint32_t children = 0;
    XML_EACH_CHILD (child, source->node) {
        children++;
    }
    uint32_t *counts = codec_slots(&decoder->codec, ((size_t)shape->count + children) * sizeof *counts);
    uint32_t *fields = counts + shape->count;
    *matches = (Matches){shape, counts, fields, children, 0, 0};
    const Field *any = &shape->fields[shape->count - 1];
    const Field *expected = &shape->fields[shape->attribute_count];
    XML_EACH_CHILD (child, source->node) {
        const Field *field = expected;
        if (!is_named(field, child->name)) {
            field = field < any && is_named(field + 1, child->name)
                        ? field + 1
                        : shape_field_by_name(shape, FIELD_ELEMENT, xml_qname(child));
        }
        if (!field || (counts[field - shape->fields] > 0 && !field->repeats)) {
            field = any;
        } else {
            expected = field->repeats ? field : field + 1;
        }
        *fields = (uint32_t)(field - shape->fields);
        matches->distinct += counts[*fields++]++ == 0;
        matches->text_size += child->end - child->start;
    }
    if (counts[shape->count - 1] > 0) {
        match_loosely(decoder, source, matches);
    }
    if (counts[shape->count - 1] > 0 && source->by_position) {
        match_by_position(decoder, source, matches);
    }
}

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

static _Noreturn void fail_as_unexpected(Decoder *decoder, const Shape *shape, const XmlNode *child) {
    bool is_known = shape_field_by_name(shape, FIELD_ELEMENT, xml_qname(child));
    codec_enter(&decoder->codec, child->name->local->text, 0);
    codec_fail(&decoder->codec, "the element " QNAME_FORMAT " %s", QNAME_PARTS(xml_qname(child)),
               is_known ? "comes more often than the schema allows" : "is not in the schema");
}

// Gives how many children are accessors of attachments, which no schema declares.
static uint32_t check_unexpected(Decoder *decoder, const Source *source, const Matches *matches) {
    const Shape *shape = matches->shape;
    uint32_t index = 0;
    uint32_t attachments = 0;
    XML_EACH_CHILD (child, source->node) {
        if (matches->fields[index++] == shape->count - 1 && !is_wanted_by_wildcard(shape, child)) {
            if (!((source->by_position || source->is_body) && is_attachment(decoder, child))) {
                fail_as_unexpected(decoder, shape, child);
            }
            attachments++;
        }
    }
    return attachments;
}

static bool is_streamed(const Decoder *decoder, const Shape *shape, const Term *term) {
    for (const Term *leaf = term; leaf < term + term->size; leaf++) {
        if (term_is_leaf(leaf) && &shape->fields[leaf->field] == decoder->streamed) {
            return true;
        }
    }
    return false;
}

void match_check(Decoder *decoder, const Source *source, const Matches *matches) {
    Codec *codec = &decoder->codec;
    const Shape *shape = matches->shape;
    uint32_t attachments = check_unexpected(decoder, source, matches);
    if (shape->order_matters && order_is_allowed(decoder, matches)) {
        return;
    }
    const uint32_t *left = plan(decoder, matches);
    for (size_t i = 0; i < BUFFER_COUNT(codec->level->runs, Run); i++) {
        const Run *run = BUFFER_ITEMS(codec->level->runs, Run) + i;
        if (run->missing > 0 && !is_streamed(decoder, shape, run->term)) {
            if (!term_is_leaf(run->term)) {
                codec_fail(codec, "none of the elements of a required choice came");
            }
            codec_enter(codec, shape->fields[run->term->field].key->text, 0);
            codec_fail(codec, run->count > 0 ? "fewer came than the schema requires" : "it is required, but missing");
        }
    }
    for (uint32_t i = shape->attribute_count; i < shape->count; i++) {
        if (left[i] > (i + 1 == shape->count ? attachments : 0)) {
            codec_enter(codec, shape->fields[i].key->text, 0);
            codec_fail(
                codec,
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
