// The children of an element: lines them up with the content model, and checks each by the term that takes it.
#include <stdlib.h>

#include "codec/decode/output.h"
#include "codec/validate/validate.h"

// The bytes that lining up one child takes, which count against the memory that a value may take.
enum {
    CHILD_WEIGHT = 160
};

// What is kept of a child while those before it are checked. It is in the level's scratch.
typedef struct Placed {
    const XmlNode *node;
    const Field *field;       // that it is checked as; or NULL
    const Wildcard *wildcard; // or else the one that takes it; or NULL
    uint32_t index;           // in its field's list
} Placed;

static void *allocate(Decoder *decoder, size_t count, size_t size) {
    return failure_need(decoder->codec.failure, arena_array(decoder->validation->aligner.arena, count + 1, size));
}

// `matched` is the field that the decoder would read the child as, or NULL.
static Entrant entrant_for(Decoder *decoder, const Shape *shape, const Field *matched, const XmlNode *child,
                           size_t *guesses) {
    QName name = xml_qname(child);
    const Field *field = matched ? matched : shape_field_by_name(shape, FIELD_ELEMENT, name);
    field = field ? field : shape_field_by_local(shape, FIELD_ELEMENT, name.local);
    // SOAP encoding knows an accessor by its local name. An rpc part's element may come with no accessor round it.
    if (field && (field->name.local == name.local ? decoder->codec.encoded || child->name->unbound
                                                  : field->element->wraps != NULL)) {
        return (Entrant){field->name, field};
    }
    if (!field && !match_is_wanted_by_wildcard(shape, child->name) && ++*guesses <= MOST_PROBLEMS) {
        field = validate_suggest(shape, FIELD_ELEMENT, name.local);
    }
    return (Entrant){name, field};
}

static int by_field(const void *one, const void *other) {
    const Placed *first = one, *second = other;
    uintptr_t a = (uintptr_t)first->field - 1, b = (uintptr_t)second->field - 1; // so that NULL comes last
    return a != b ? (a > b) - (a < b) : (first->node > second->node) - (first->node < second->node);
}

// Lists the children in the level's scratch, each with the field that the decoder has matched it to.
static Placed *list_children(Decoder *decoder, const Source *source, const Matches *matches, size_t *count) {
    const Shape *shape = matches->shape;
    Placed *listed = allocate(decoder, matches->children, sizeof *listed);
    const uint32_t *field = matches->fields;
    XML_EACH_CHILD (child, source->node) {
        uint32_t index = *field++;
        bool is_known = index != shape->count - 1;
        if (index != NO_FIELD && (is_known || !match_is_attachment(decoder, source, child))) {
            listed[(*count)++] = (Placed){.node = child, .field = is_known ? &shape->fields[index] : NULL};
        }
    }
    // The members of an encoded struct may come in any order (SOAP 1.1, section 5.4.1).
    if (decoder->codec.encoded && !shape->order_matters) {
        qsort(listed, *count, sizeof *listed, by_field);
    }
    return memcpy(codec_slots(&decoder->codec, (*count + 1) * sizeof *listed), listed, *count * sizeof *listed);
}

static void line_up(Decoder *decoder, const Shape *shape, const XmlNode *parent, Placed *placed, size_t count) {
    Children children = {.shape = shape,
                         .parent = parent,
                         .count = count,
                         .nodes = (const XmlNode **)allocate(decoder, count, sizeof(const XmlNode *)),
                         .entrants = allocate(decoder, count, sizeof(Entrant)),
                         .counts = allocate(decoder, shape->count, sizeof(uint32_t))};
    size_t guesses = 0;
    for (size_t i = 0; i < count; i++) {
        children.nodes[i] = placed[i].node;
        children.entrants[i] = entrant_for(decoder, shape, placed[i].field, placed[i].node, &guesses);
        const Field *field = children.entrants[i].field;
        children.counts[field ? (size_t)(field - shape->fields) : shape->count - 1]++;
    }
    children.edits = align(&decoder->validation->aligner, shape, children.entrants, count, children.counts);
    validate_edits(decoder, &children);

    uint32_t *seen = memset(children.counts, 0, shape->count * sizeof *seen);
    const Entrant *entrant = children.entrants;
    for (const Edit *edit = children.edits; edit; edit = edit->next) {
        if (edit->kind == EDIT_MISSING) {
            continue;
        }
        bool is_taken = edit->kind == EDIT_TAKEN;
        const Field *field = is_taken ? &shape->fields[edit->term->field] : entrant->field;
        // What is misspelt may be something else altogether, whose content would only add false problems.
        placed->field = field && field->name.local == entrant->name.local ? field : NULL;
        placed->wildcard = is_taken ? edit->term->wildcard : NULL;
        placed->index = placed->field && field->repeats ? ++seen[field - shape->fields] : 0;
        placed++;
        entrant++;
    }
}

static void check_own_text(Decoder *decoder, const Source *source, const Shape *shape) {
    Codec *codec = &decoder->codec;
    const XmlNode *node = source->node;
    Text text = xml_text(decoder->tree, node);
    const char *fixed = source->element ? source->element->fixed : NULL;
    if (shape->mixed) {
        if (fixed && (xml_has_children(node) || (text.length > 0 && !text_is(text, fixed)))) {
            codec_tolerate(codec, "its content is not allowed: the value is fixed at \"%.120s\"", fixed);
        }
    } else if (shape->content->size == 1 && source->element && !codec->encoded && !xml_has_children(node) &&
               text.length > 0) {
        codec_tolerate(codec, "it has %s in it, but its type is empty",
                       text_trim(text).length > 0 ? "text" : "white space");
    } else {
        validate_no_text(decoder, node);
    }
}

void validate_content(Decoder *decoder, const Source *source, const Matches *matches) {
    Codec *codec = &decoder->codec;
    const Shape *shape = matches->shape;
    problems_at(codec, source->node);
    check_own_text(decoder, source, shape);
    output_charge(decoder, (size_t)matches->children * CHILD_WEIGHT);
    size_t count = 0;
    Placed *placed = list_children(decoder, source, matches, &count);
    line_up(decoder, shape, source->node, placed, count);
    arena_reset(decoder->validation->aligner.arena);
    decoder->memory_left += (int64_t)matches->children * CHILD_WEIGHT;

    // A .NET DataSet brings the schema of its rows along, and the WSDL's wildcard is strict all the same.
    bool has_own_schema = false;
    for (const Placed *child = placed; child < placed + count; child++) {
        const XmlNode *node = child->node;
        has_own_schema |= xml_named(node, "schema") && vocabulary_of(node->name->ns) == VOCABULARY_XSD;
        codec_enter(codec, child->field ? child->field->key->text : node->name->local->text, child->index);
        if (child->field) {
            validate_element(decoder, child->field->element, NULL, node);
            lua_pop(codec->L, 1);
        } else if (child->wildcard && !has_own_schema) {
            validate_undeclared(decoder, child->wildcard, node);
        }
        codec_leave(codec);
    }
}
