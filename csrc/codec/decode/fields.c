// An element of a complex type as a table of its fields.
#include "codec/decode/fields.h"

#include "codec/decode/dataset.h"
#include "codec/validate/validate.h"

enum {
    MOST_KEYS_FORESEEN = 256 // more elements under a wildcard are mostly one name that repeats
};

void decode_note_empty_value(Decoder *decoder, const Field *field) {
    if (!decoder->json && field->min == 0 && simple_is_calendar(field->type->simple) &&
        table_mark(decoder->codec.L, -1) == MARKED_NOT) {
        output_mark(decoder, MARKED_EMPTY_DATE);
    }
}

// Most of a message is text of a built-in type, with nothing to check or convert.
static inline bool write_if_usual(Decoder *decoder, const Field *field, const XmlNode *child) {
    return field->plain && child->size == 1 && decoder->takes_text_as_is &&
           decode_usual_text(decoder, field->plain, child);
}

// For a field that doesn't repeat.
static inline void write_child(Decoder *decoder, const Field *field, const XmlNode *child) {
    Codec *codec = &decoder->codec;
    output_field_key(decoder, field);
    codec_enter(codec, field->key->text, 0);
    if (write_if_usual(decoder, field, child)) {
        codec_leave(codec);
        output_end_member(decoder);
        return;
    }
    decode_element(decoder, field->element, child);
    codec_leave(codec);
    if (output_end_field(decoder) && child->size == 1 && child->start == child->end) {
        decode_note_empty_value(decoder, field);
    }
}

static inline void write_item(Decoder *decoder, const Field *field, const char *key, size_t index,
                              const XmlNode *child) {
    codec_enter(&decoder->codec, key, index);
    if (!write_if_usual(decoder, field, child)) {
        decode_element(decoder, field->element, child);
    }
    codec_leave(&decoder->codec);
    output_end_item(decoder, index);
}

// An attachment's accessor stays a node, for the step that puts the attachment in its place.
static void keep_undeclared(Decoder *decoder, const Source *source, const XmlNode *child) {
    (match_is_attachment(decoder, source, child) ? members_add_node : members_add_undeclared)(decoder, child);
}

// Marks the count of a field whose items other elements interrupt.
#define SCATTERED (UINT32_C(1) << 31)

// Whether all of a field's items stand in a row from the first on.
static bool is_in_a_row(const uint32_t *first, uint32_t count) {
    uint32_t found = 1;
    while (found < count && first[found] == first[0]) {
        found++;
    }
    return found == count;
}

static void write_children(Decoder *decoder, const Source *source, const Matches *matches) {
    const XmlNode *child = xml_children(source->node);
    const uint32_t *end = matches->fields + matches->children;
    for (const uint32_t *at = matches->fields; at < end; at++, child = xml_after(child)) {
        if (*at == NO_FIELD) {
            continue;
        }
        const Field *field = &matches->shape->fields[*at];
        if (!field->repeats) {
            write_child(decoder, field, child);
            continue;
        }
        uint32_t count = matches->counts[*at];
        if (!field->element) {
            keep_undeclared(decoder, source, child);
        } else if ((count & SCATTERED) || !is_in_a_row(at, count)) {
            matches->counts[*at] |= SCATTERED;
            members_add_item(decoder, field, child);
        } else {
            output_field_key(decoder, field);
            output_begin_list(decoder, count);
            write_item(decoder, field, field->key->text, 1, child);
            for (uint32_t index = 2; index <= count; index++, at++) {
                child = xml_after(child);
                write_item(decoder, field, field->key->text, index, child);
            }
            output_end_list(decoder);
            output_end_member(decoder);
        }
    }
}

static bool branch_was_taken(const Term *branch, const Matches *matches) {
    bool is_taken = false;
    for (const Term *leaf = branch; leaf < branch + branch->size && !is_taken; leaf++) {
        is_taken = term_is_leaf(leaf) && matches->counts[leaf->field] > 0;
    }
    return is_taken;
}

void decode_empty_list(Decoder *decoder, const Field *field) {
    output_charge(decoder, MEMBER_WEIGHT);
    output_field_key(decoder, field);
    output_begin_list(decoder, 0);
    output_end_list(decoder);
    output_end_member(decoder);
}

static void write_empty_lists(Decoder *decoder, const Matches *matches) {
    const Shape *shape = matches->shape;
    const Term *branch = NULL;
    bool is_taken = true;
    for (size_t i = 0; i < shape->lists.count; i++) {
        const Field *field = shape->lists.items[i];
        if (matches->counts[field - shape->fields] > 0) {
            continue;
        }
        if (field->branch != branch) {
            branch = field->branch;
            is_taken = !branch || branch_was_taken(branch, matches);
        }
        if (is_taken) {
            decode_empty_list(decoder, field);
        }
    }
}

static void write_order(Decoder *decoder, const Matches *matches) {
    output_key(decoder, "_order");
    output_begin_list(decoder, matches->children);
    for (uint32_t i = 0; i < matches->children; i++) {
        output_name(decoder, (QName){NULL, matches->shape->fields[matches->fields[i]].key});
        output_end_item(decoder, i + 1);
    }
    output_end_list(decoder);
    output_end_member(decoder);
}

// `_value` is all the text. Where some of it follows a child, `_text` has the pieces before, between and after them.
static void write_own_text(Decoder *decoder, const XmlNode *element, const Matches *matches) {
    Codec *codec = &decoder->codec;
    Buffer *whole = &codec->work->words;
    const XmlNode *child = xml_children(element);
    uint32_t start = element->start, children = matches->children;
    bool has_pieces =
        !codec->settings.plain && children > 0 && element->end - start - matches->text_size > child->start - start;
    if (has_pieces) {
        output_key(decoder, "_text");
        output_begin_list(decoder, children + 1);
    }
    whole->length = 0;
    for (uint32_t i = 0; i <= children; i++) {
        Text piece = {decoder->tree->text.data + start, (i < children ? child->start : element->end) - start};
        failure_check(codec->failure, buffer_add(whole, piece));
        if (has_pieces) {
            output_string(decoder, piece);
            output_end_item(decoder, i + 1);
        }
        if (i < children) {
            start = child->end;
            child = xml_after(child);
        }
    }
    if (has_pieces) {
        output_end_list(decoder);
        output_end_member(decoder);
    }
    decode_note_value_prefixes(decoder, element, buffer_text(whole));
    output_key(decoder, "_value");
    output_string(decoder, buffer_text(whole));
    output_end_member(decoder);
}

// Whether the element has text between its children that must be kept.
static bool has_text_to_keep(Decoder *decoder, const XmlNode *element, const Matches *matches) {
    Codec *codec = &decoder->codec;
    const Shape *shape = matches->shape;
    // Only a round trip needs the spaces between the children of an element that has no type.
    bool keeps_space =
        shape->mixed && !(codec->settings.plain && matches->children > 0 && shape == codec->schema->any_type->shape);
    if (keeps_space ? !has_own_text(decoder->tree, element) : !has_more_than_space(decoder->tree, element)) {
        return false;
    }
    if (!shape->mixed) {
        Text text = text_trim(xml_text(decoder->tree, element));
        if (matches->children == 0 && shape->wildcards.count == 0) {
            codec_fail(codec, "expected elements, got the text \"%.*s\"", TEXT_EXCERPT(text));
        }
        codec_tolerate(codec, "expected elements, got the text \"%.*s\"", TEXT_EXCERPT(text));
    }
    return true;
}

static inline bool has_text(Decoder *decoder, const XmlNode *element, const Matches *matches) {
    return element->end - element->start > matches->text_size && has_text_to_keep(decoder, element, matches);
}

static void write_content(Decoder *decoder, const Source *source, const Matches *matches) {
    const Shape *shape = matches->shape;
    if (has_text(decoder, source->node, matches)) {
        write_own_text(decoder, source->node, matches);
    }
    match_check(decoder, source, matches);
    if ((shape->order_matters || matches->counts[shape->count - 1] > 0) && !decoder->codec.settings.plain &&
        match_needs_order(decoder, matches)) {
        write_order(decoder, matches);
    }
    write_children(decoder, source, matches);
    if (shape->lists.count > 0) {
        write_empty_lists(decoder, matches);
    }
}

static void write_value(Decoder *decoder, const Type *type, const Source *source) {
    output_key(decoder, "_value");
    if (source->marks.nil) {
        output_null(decoder);
    } else {
        decode_content(decoder, type, source);
    }
    output_end_field(decoder);
}

static void decode_struct(Decoder *decoder, const Type *type, const Source *source) {
    Codec *codec = &decoder->codec;
    const Shape *shape = type->shape;
    const XmlNode *element = source->node;
    bool has_value = shape->text || source->marks.nil;
    Matches matches = {.shape = shape};
    if (has_value) {
        matches.counts = codec_slots(codec, shape->count * sizeof *matches.counts);
    } else {
        match_children(decoder, shape, source, &matches);
    }
    size_t keys =
        matches.distinct + (source->marks.has_data ? element->attributes : 0) + has_value + !!source->label.local;
    if (codec->settings.plain) {
        keys += matches.counts[shape->count - 1] < MOST_KEYS_FORESEEN ? matches.counts[shape->count - 1] : 0;
    }
    output_begin_object(decoder, 0, keys);
    decode_share(decoder, source, type);
    if (source->label.local) {
        output_label(decoder, source);
    }
    Members members = members_begin(decoder, shape, element);
    if ((element->attributes > 0 || shape->attribute_count > 0) && !source->is_body) {
        decode_attributes(decoder, source, &matches);
    }
    if (has_value) {
        write_value(decoder, type, source);
    } else if (decoder->validation) {
        validate_content(decoder, source, &matches);
    } else {
        write_content(decoder, source, &matches);
    }
    members_write(decoder, &members);
    output_end_object(decoder);
}

// In the plain form a wrapper of one list is that list. What else it came with has keys in the same Lua table, and in
// JSON makes it an object, which has the list under the items' own key.
static void decode_wrapper(Decoder *decoder, const Type *type, const Field *item, const Source *source) {
    const Shape *shape = type->shape;
    const XmlNode *element = source->node;
    Matches matches;
    match_children(decoder, shape, source, &matches);
    Members members = members_begin(decoder, shape, element);
    if (element->attributes > 0) {
        decode_attributes(decoder, source, &matches);
    }
    bool with_text = has_text(decoder, element, &matches);
    match_check(decoder, source, &matches);
    bool is_object = !decoder->json || with_text || matches.counts[shape->count - 1] > 0 ||
                     decoder->codec.work->members.length > members.first;
    if (is_object) {
        output_begin_object(decoder, matches.children, 0);
        output_begin_items(decoder, symbol_text(item->key), RANK_FIRST + 1);
    } else {
        output_begin_list(decoder, matches.children);
    }
    decode_share(decoder, source, type);
    const uint32_t *at = matches.fields;
    size_t count = 0;
    XML_EACH_CHILD (child, element) {
        if (&shape->fields[*at++] == item) {
            write_item(decoder, item, NULL, ++count, child);
        } else {
            members_add_undeclared(decoder, child);
        }
    }
    output_end_list(decoder);
    if (!is_object) {
        return;
    }
    // Under anyType a list is known by its items.
    if (!source->element || source->element->type->kind != TYPE_ANY) {
        output_label(decoder, source);
    }
    if (with_text) {
        write_own_text(decoder, element, &matches);
    }
    members_write(decoder, &members);
    output_end_object(decoder);
}

static bool holds_reference_parameters(const XmlNode *node) {
    return xml_named(node, "ReferenceParameters") || xml_named(node, "ReferenceProperties");
}

// The parameters of a WS-Addressing endpoint reference must be sent back as they came, but the plain form has no
// namespaces. So their table, on top of the stack, gets the metatable { node = the element }. Of nested ones only the
// innermost does, which keeps the memory linear.
static void keep_reference_parameters(Decoder *decoder, const XmlNode *element) {
    lua_State *L = decoder->codec.L;
    for (const XmlNode *inner = xml_children(element); inner < xml_after(element); inner = xml_children(inner)) {
        if (holds_reference_parameters(inner)) {
            return;
        }
    }
    codec_need_stack(&decoder->codec, 3);
    if (lua_istable(L, -1) && table_mark(L, -1) == MARKED_NOT) {
        output_push_table(decoder, 0, 1);
        decode_node(decoder, element);
        lua_setfield(L, -2, "node");
        lua_setmetatable(L, -2);
    }
}

void decode_fields(Decoder *decoder, const Type *type, const Source *source) {
    Codec *codec = &decoder->codec;
    const Shape *shape = codec_shape(codec, type);
    if (type->abstract && !source->marks.nil) {
        // The children are of the type that was meant, so validation would only find false problems in them.
        (decoder->validation ? codec_fail : codec_tolerate)(
            codec, "the type " QNAME_FORMAT " is abstract, and no xsi:type names another", QNAME_PARTS(type->name));
    }
    if (codec->settings.plain && shape->wildcards.count > 0 && !source->marks.has_data && !source->marks.nil &&
        decode_dataset(decoder, source->node)) {
        return;
    }
    Collection collection = {0};
    if (codec->settings.plain && shape->only && !source->marks.nil && !decode_is_at_root(decoder)) {
        collection = collection_of(codec, type);
    }
    if (!collection.item) {
        decode_struct(decoder, type, source);
    } else if (!collection.key || !decode_dictionary(decoder, type, &collection, source)) {
        decode_wrapper(decoder, type, collection.item, source);
    }
    if (shape->wildcards.count > 0 && codec->settings.plain && !decoder->json && !codec->encoded &&
        holds_reference_parameters(source->node)) {
        keep_reference_parameters(decoder, source->node);
    }
}
