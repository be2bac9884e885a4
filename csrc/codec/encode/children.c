#include "codec/encode/children.h"

#include "codec/encode/leaf.h"
#include "codec/table.h"
#include "schema/order.h"

void fail_as_missing(Codec *codec, const Field *field, uint32_t count, uint32_t missing) {
    codec_enter(codec, field->key->text, 0);
    if (field->repeats) {
        codec_fail(codec, "it needs at least %lu, but has %u", (unsigned long)count + missing, count);
    }
    codec_fail(codec, "it is required, but missing");
}

// In mixed content, the piece of `_text` that follows the children written so far.
static void write_piece(Fields *fields) {
    Codec *codec = &fields->encoder->codec;
    codec_enter(codec, "_text", (size_t)fields->children + 1);
    if (compat_rawgeti(codec->L, fields->contents.text, fields->children + 1) == LUA_TNIL) {
        codec_fail(codec, "_text needs a piece before, between and after all the children");
    }
    encode_untyped_text(fields->encoder, XML_IN_TEXT, lua_gettop(codec->L));
    lua_pop(codec->L, 1);
    codec_leave(codec);
}

static inline void count_child(Fields *fields) {
    fields->children++;
    if (fields->contents.text) {
        write_piece(fields);
    }
}

static inline void write_child(Fields *fields, const Field *field, size_t index, int at) {
    Encoder *encoder = fields->encoder;
    codec_enter(&encoder->codec, field->key->text, index);
    if (field->element) {
        encode_element(encoder, field->element, at);
    } else if (fields->extras.items && index > fields->extras.nodes) {
        encode_extra(encoder, &fields->extras.items[index - fields->extras.nodes - 1], at);
    } else {
        encode_node(encoder, at);
    }
    codec_leave(&encoder->codec);
    count_child(fields);
}

// Writes the field's next `count` occurrences.
static inline void write_children(Fields *fields, const Field *field, FieldValue *given, uint32_t count) {
    lua_State *L = fields->encoder->codec.L;
    int at = field_value_index(L, &fields->contents, given);
    if (given->is_list) {
        int item = lua_gettop(L) + 1;
        for (uint32_t end = given->used + count; given->used < end; lua_settop(L, item - 1)) {
            lua_rawgeti(L, at, (int)++given->used);
            writer_check_size(&fields->encoder->writer);
            if (encode_leaf(fields->encoder, field, item)) {
                count_child(fields);
            } else {
                write_child(fields, field, given->used, item);
            }
        }
    } else {
        given->used++;
        write_child(fields, field, 0, at);
    }
    if (given->at < 0) {
        lua_pop(L, 1);
    }
}

// A message that is one element with no type stands for an operation with no arguments.
static bool is_untyped_message(const Fields *fields, const Field *field) {
    const Codec *codec = &fields->encoder->codec;
    bool is_in_body = fields->encoder->top_level == codec->level + 1;
    return field->type->kind == TYPE_ANY && fields->contents.shape->count == 2 && codec->level == codec->first_level &&
           !codec->encoded && (is_in_body || field->element->wraps);
}

// The plain form has no key for a nil field, and SOAP encoding lets any be nil.
static bool is_nil_if_missing(const Codec *codec, const Element *element) {
    return (element->wraps ? element->wraps : element)->nillable || (codec->encoded && codec->settings.plain);
}

// A required element that wasn't given is written for the caller if it is fixed or nillable, or can only be empty.
static void write_missing(Fields *fields, const Field *field, const FieldValue *given, Run run) {
    Encoder *encoder = fields->encoder;
    Codec *codec = &encoder->codec;
    const Element *element = field->element;
    bool is_lone = element && given->count == 0 && run.missing == 1;
    // Some services put text where they declare a wildcard.
    if (given->is_omitted || (!element && fields->contents.value && !fields->contents.shape->mixed)) {
        return;
    }
    if (is_lone && field->fixed && field->type->simple) {
        Tag tag;
        writer_open(&encoder->writer, &tag, field->name);
        writer_begin_content(&encoder->writer);
        encode_fixed(encoder, field->type, field->fixed, XML_IN_TEXT);
        writer_close(&encoder->writer, &tag);
        count_child(fields);
    } else if (is_lone && !given->is_list && is_nil_if_missing(codec, element)) {
        push_null(codec->L);
        write_child(fields, field, 0, lua_gettop(codec->L));
        lua_pop(codec->L, 1);
    } else if (is_lone && is_untyped_message(fields, field)) {
        lua_newtable(codec->L);
        write_child(fields, field, 0, lua_gettop(codec->L));
        lua_pop(codec->L, 1);
    } else if (codec->settings.validate) {
        fail_as_missing(codec, field, given->count,
                        given->used > run.count ? run.missing : run.count + run.missing - given->count);
    }
}

static _Noreturn void fail_as_too_many(Codec *codec, const Field *field, uint32_t count) {
    codec_enter(codec, field->key->text, 0);
    codec_fail(codec, "it allows at most %u, but has %u", field->max, count);
}

static void write_in_sequence(Fields *fields) {
    Codec *codec = &fields->encoder->codec;
    const Shape *shape = fields->contents.shape;
    const Field *end = shape->fields + shape->count;
    FieldValue *given = fields->contents.fields + shape->attribute_count;
    for (const Field *field = shape->fields + shape->attribute_count; field < end; field++, given++) {
        if (given->at > 0 && field->max == 1 && encode_leaf(fields->encoder, field, given->at)) {
            count_child(fields);
            continue;
        }
        if (given->at) {
            count_occurrences(codec, &fields->contents, field, given);
        } else if (field->min == 0) {
            continue;
        }
        if (given->count > field->max && field->element && codec->settings.validate) {
            fail_as_too_many(codec, field, given->count);
        }
        if (given->count > 0) {
            write_children(fields, field, given, given->count);
        }
        if (given->count < field->min) {
            write_missing(fields, field, given, (Run){NULL, given->count, field->min - given->count});
        }
    }
}

// Lists the keys in a term: all of them, or those that have values. Gives whether one of all is omitted.
static bool list_keys(const Fields *fields, const Term *term, bool given_only, Listing *listing) {
    bool any_omitted = false;
    for (const Term *leaf = term; leaf < term + term->size; leaf++) {
        const FieldValue *given = term_is_leaf(leaf) ? &fields->contents.fields[leaf->field] : NULL;
        if (given && (given->count > 0 || !given_only)) {
            listing_add(listing, ", ", "", symbol_text(fields->contents.shape->fields[leaf->field].key));
            any_omitted = any_omitted || given->is_omitted;
        }
    }
    return any_omitted;
}

static void check_choice_is_excused(const Fields *fields, const Term *choice) {
    Listing keys = {0};
    if (fields->encoder->codec.settings.validate && !list_keys(fields, choice, false, &keys)) {
        codec_fail(&fields->encoder->codec, "a choice is required among: %s", listing_finish(&keys));
    }
}

static _Noreturn void fail_as_left_over(const Fields *fields, uint32_t index) {
    Codec *codec = &fields->encoder->codec;
    const Shape *shape = fields->contents.shape;
    const Field *field = &shape->fields[index];
    if (fields->contents.fields[index].count > field->max) {
        fail_as_too_many(codec, field, fields->contents.fields[index].count);
    }
    // The outermost choice that holds it has the rivals.
    const Term *around = shape->content;
    for (const Term *term = shape->content; field->branch && term < field->branch; term++) {
        if (term->kind == PARTICLE_CHOICE && term + term->size > field->branch && around == shape->content) {
            around = term;
        }
    }
    Listing keys = {0};
    list_keys(fields, around, true, &keys);
    codec_enter(codec, field->key->text, 0);
    codec_fail(codec, "%s has no room for all of these together: %s",
               around == shape->content ? "the content model" : "the choice", listing_finish(&keys));
}

// Counts every field, empties this level's `runs`, and gives the counts in scratch that lasts until a child is written.
static uint32_t *count_all(Fields *fields) {
    Codec *codec = &fields->encoder->codec;
    const Shape *shape = fields->contents.shape;
    Buffer *room = &codec->work->words;
    room->length = 0;
    for (uint32_t i = shape->attribute_count; i < shape->count; i++) {
        if (fields->contents.fields[i].at) {
            count_occurrences(codec, &fields->contents, &shape->fields[i], &fields->contents.fields[i]);
        }
    }
    uint32_t *counts = failure_need(codec->failure, buffer_extend(room, shape->count * sizeof *counts));
    for (uint32_t i = 0; i < shape->count; i++) {
        counts[i] = fields->contents.fields[i].count;
    }
    codec->level->runs.length = 0;
    return counts;
}

static void write_by_plan(Fields *fields) {
    Codec *codec = &fields->encoder->codec;
    const Shape *shape = fields->contents.shape;
    FieldValue *values = fields->contents.fields;
    uint32_t *left = count_all(fields);
    Buffer *runs = &codec->level->runs;
    order_plan(shape, left, runs, &codec->work->order, codec->failure);
    for (uint32_t i = shape->attribute_count; i + 1 < shape->count && codec->settings.validate; i++) {
        if (left[i] > 0) {
            fail_as_left_over(fields, i);
        }
    }
    for (size_t i = 0; i < BUFFER_COUNT(*runs, Run); i++) {
        Run run = BUFFER_ITEMS(*runs, Run)[i];
        uint32_t index = run.term->field;
        if (run.count > 0) {
            write_children(fields, &shape->fields[index], &values[index], run.count);
        }
        if (!term_is_leaf(run.term)) {
            check_choice_is_excused(fields, run.term);
        } else if (run.missing > 0) {
            write_missing(fields, &shape->fields[index], &values[index], run);
        }
    }
    for (uint32_t i = shape->attribute_count; i < shape->count; i++) {
        if (values[i].used < values[i].count) {
            write_children(fields, &shape->fields[i], &values[i], values[i].count - values[i].used);
        }
    }
}

// Reads `_order` as field indexes into this level's `runs`; it must name every value once.
static size_t read_order(Fields *fields) {
    Codec *codec = &fields->encoder->codec;
    lua_State *L = codec->L;
    const Shape *shape = fields->contents.shape;
    uint32_t *left = count_all(fields);
    Buffer *order = &codec->level->runs;
    size_t length = 0;
    codec_enter(codec, "_order", 0);
    if (!lua_istable(L, fields->contents.order) || !table_list_length(codec, fields->contents.order, &length)) {
        codec_fail(codec, "expected a list of keys");
    }
    for (size_t i = 1; i <= length; i++, lua_pop(L, 1)) {
        codec->level->index = i;
        const Field *field = compat_rawgeti(L, fields->contents.order, (int)i) == LUA_TSTRING
                                 ? field_for_key(codec, shape, to_text(L, -1))
                                 : NULL;
        if (!field || field->kind == FIELD_ATTRIBUTE || left[field - shape->fields]-- == 0) {
            codec_fail(codec, "it names no child that has a value left; mend _order, or leave it out");
        }
        *(uint32_t *)failure_need(codec->failure, buffer_extend(order, sizeof(uint32_t))) =
            (uint32_t)(field - shape->fields);
    }
    codec->level->index = 0;
    for (uint32_t i = shape->attribute_count; i < shape->count; i++) {
        if (left[i] > 0) {
            codec_fail(codec, "it lacks %u of \"%s\"; mend _order, or leave it out", left[i],
                       shape->fields[i].key->text);
        }
    }
    size_t reached = 0;
    if (codec->settings.validate &&
        !order_allowed(shape, BUFFER_ITEMS(*order, uint32_t), length, &reached, &codec->work->order, codec->failure)) {
        codec->level->index = reached < length ? reached + 1 : 0;
        codec_fail(codec, reached < length ? "the content model doesn't allow that child there"
                                           : "the content model needs more children");
    }
    codec_leave(codec);
    return length;
}

static void write_by_order(Fields *fields) {
    size_t length = read_order(fields);
    const uint32_t *order = BUFFER_ITEMS(fields->encoder->codec.level->runs, uint32_t);
    for (size_t i = 0; i < length; i++) {
        write_children(fields, &fields->contents.shape->fields[order[i]], &fields->contents.fields[order[i]], 1);
    }
}

// `_text` is `_value` cut into pieces, so a change to one of them alone must not pass unseen.
static void check_pieces(Codec *codec, const TableContents *contents) {
    lua_State *L = codec->L;
    size_t length = 0;
    codec_enter(codec, "_text", 0);
    if (!lua_istable(L, contents->text) || !table_list_length(codec, contents->text, &length)) {
        codec_fail(codec, "expected a list of strings");
    }
    if (contents->value) {
        Text rest = lua_type(L, contents->value) == LUA_TSTRING ? to_text(L, contents->value) : (Text){NULL, 0};
        for (size_t i = 1; i <= length && rest.data; i++, lua_pop(L, 1)) {
            Text piece = compat_rawgeti(L, contents->text, (int)i) == LUA_TSTRING ? to_text(L, -1) : text_of("");
            bool agrees = piece.length <= rest.length && text_equal(piece, (Text){rest.data, piece.length});
            rest = agrees ? text_after(rest, piece.length) : (Text){NULL, 0};
        }
        if (!rest.data || rest.length > 0) {
            codec_fail(codec, "its pieces don't add up to _value; give only one of the two");
        }
    }
    codec_leave(codec);
}

static void write_leading_text(Fields *fields) {
    Codec *codec = &fields->encoder->codec;
    const TableContents *contents = &fields->contents;
    if (!contents->shape->mixed && contents->shape->wildcards.count == 0 && codec->settings.validate) {
        codec_enter(codec, contents->value ? "_value" : "_text", 0);
        codec_fail(codec, "this type holds no text of its own");
    }
    if (contents->text) {
        check_pieces(codec, contents);
        write_piece(fields);
    } else {
        codec_enter(codec, "_value", 0);
        encode_untyped_text(fields->encoder, XML_IN_TEXT, contents->value);
        codec_leave(codec);
    }
}

void encode_children(Fields *fields) {
    Codec *codec = &fields->encoder->codec;
    const TableContents *contents = &fields->contents;
    if (contents->value || contents->text) {
        write_leading_text(fields);
    }
    if (contents->order) {
        write_by_order(fields);
    } else if (contents->shape->flat) {
        write_in_sequence(fields);
    } else {
        write_by_plan(fields);
    }
    if (contents->text && compat_rawlen(codec->L, contents->text) > (size_t)fields->children + 1) {
        codec_enter(codec, "_text", (size_t)fields->children + 2);
        codec_fail(codec, "there is no child for this piece to follow");
    }
}

void refuse_children(Fields *fields, const char *reason) {
    Codec *codec = &fields->encoder->codec;
    const Shape *shape = fields->contents.shape;
    const uint32_t *counts = count_all(fields);
    for (uint32_t i = shape->attribute_count; i < shape->count; i++) {
        if (counts[i] > 0) {
            codec_enter(codec, shape->fields[i].key->text, 0);
            codec_fail(codec, "%s", reason);
        }
    }
    if (fields->contents.text) {
        codec_fail(codec, "_text is for mixed content");
    }
}
