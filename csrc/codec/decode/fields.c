// An element of a complex type as a table of its fields.
#include "codec/decode/fields.h"

#include "codec/decode/dataset.h"
#include "codec/marked.h"

enum {
    MOST_KEYS_FORESEEN = 256 // more elements under a wildcard are mostly one name that repeats
};

// Pushes the field's list, making it on its first value, and gives how many it holds.
static uint32_t open_list(Codec *codec, const Field *field, uint32_t count, bool is_first, int table) {
    lua_State *L = codec->L;
    lua_rawgeti(L, codec->keys, field->key_ref);
    if (!is_first) {
        lua_rawget(L, table);
        return (uint32_t)compat_rawlen(L, -1);
    }
    lua_createtable(L, (int)count, 0);
    lua_pushvalue(L, -1);
    lua_insert(L, -3);
    lua_rawset(L, table);
    return 0;
}

static uint32_t open_self(lua_State *L) {
    lua_pushvalue(L, -1);
    return (uint32_t)compat_rawlen(L, -1);
}

void decode_note_empty_value(Decoder *decoder, const Field *field, int table) {
    lua_State *L = decoder->codec.L;
    if (field->min == 0 && simple_is_calendar(field->type->simple) && table_mark(L, table) == MARKED_NOT) {
        mark_table(L, table, MARKED_EMPTY_DATE);
    }
}

// For a field that doesn't repeat.
static inline void set_child(Decoder *decoder, const Field *field, const XmlNode *child, int table) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    lua_rawgeti(L, codec->keys, field->key_ref);
    codec_enter(codec, field->key->text, 0);
    // Most of a message is text of a built-in type, with nothing to check or convert.
    bool is_usual = field->plain && child->size == 1 && !codec->settings.strict && !codec->converters;
    if (is_usual && decode_usual_text(decoder, field->plain, child)) {
        codec_leave(codec);
        lua_rawset(L, table);
        return;
    }
    decode_element(decoder, field->element, child);
    codec_leave(codec);
    if (decode_drops_value(decoder)) {
        lua_pop(L, 2);
        return;
    }
    if (child->size == 1 && child->start == child->end) {
        decode_note_empty_value(decoder, field, table);
    }
    lua_rawset(L, table);
}

// Marks a count whose list has been made.
#define STARTED (UINT32_C(1) << 31)

// `unwrapped` is the field whose list is the table itself, or NULL.
static void set_children(Decoder *decoder, const Source *source, const Matches *matches, const Field *unwrapped) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    int table = lua_gettop(L);
    Members members = {.table = table, .shape = matches->shape};
    const uint32_t *index = matches->fields;
    const Field *listed = NULL; // whose list is on the stack, above the table
    uint32_t length = 0;
    XML_EACH_CHILD (child, source->node) {
        uint32_t at = *index++;
        if (at == NO_FIELD) {
            continue;
        }
        const Field *field = &matches->shape->fields[at];
        if (!field->repeats) {
            set_child(decoder, field, child, table);
            continue;
        }
        // An attachment's accessor stays a node, for the step that puts the attachment in its place.
        if (!field->element && codec->settings.plain && !match_is_attachment(decoder, source, child)) {
            decode_member(decoder, &members, xml_qname(child), child);
            continue;
        }
        if (field != listed) {
            lua_settop(L, table);
            length = field == unwrapped
                         ? open_self(L)
                         : open_list(codec, field, matches->counts[at], !(matches->counts[at] & STARTED), table);
            matches->counts[at] |= STARTED;
            listed = field;
        }
        codec_enter(codec, field == unwrapped ? NULL : field->key->text, ++length);
        if (field->element) {
            decode_element(decoder, field->element, child);
        } else {
            decode_node(decoder, child);
        }
        codec_leave(codec);
        lua_rawseti(L, table + 1, (int)length);
    }
    if (listed) {
        lua_pop(L, 1);
    }
}

static bool branch_was_taken(const Term *branch, const Matches *matches) {
    bool is_taken = false;
    for (const Term *leaf = branch; leaf < branch + branch->size && !is_taken; leaf++) {
        is_taken = term_is_leaf(leaf) && matches->counts[leaf->field] > 0;
    }
    return is_taken;
}

static void set_empty_lists(Decoder *decoder, const Matches *matches) {
    Codec *codec = &decoder->codec;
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
            lua_rawgeti(codec->L, codec->keys, field->key_ref);
            lua_newtable(codec->L);
            if (decoder->for_json) {
                decode_list_for_json(decoder);
            }
            lua_rawset(codec->L, -3);
        }
    }
}

static void set_order(Codec *codec, const Matches *matches) {
    lua_createtable(codec->L, (int)matches->children, 0);
    for (uint32_t i = 0; i < matches->children; i++) {
        lua_rawgeti(codec->L, codec->keys, matches->shape->fields[matches->fields[i]].key_ref);
        lua_rawseti(codec->L, -2, (int)i + 1);
    }
    lua_setfield(codec->L, -2, "_order");
}

// `_value` is all the text. Where some of it follows a child, `_text` has the pieces before, between and after them.
static void set_own_text(Decoder *decoder, const XmlNode *element, uint32_t children) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    Buffer *whole = &codec->work->words;
    const char *text = decoder->tree->text.data;
    whole->length = 0;
    lua_createtable(L, (int)children + 1, 0);
    uint32_t start = element->start;
    const XmlNode *child = xml_children(element);
    for (uint32_t i = 0; i <= children; i++) {
        Text piece = {text + start, (i < children ? child->start : element->end) - start};
        failure_check(codec->failure, buffer_add(whole, piece));
        push_text(L, piece);
        lua_rawseti(L, -2, (int)i + 1);
        if (i < children) {
            start = child->end;
            child = xml_after(child);
        }
    }
    decode_note_value_prefixes(decoder, element, buffer_text(whole));
    if (!codec->settings.plain && children > 0 && whole->length > xml_children(element)->start - element->start) {
        lua_setfield(L, -2, "_text");
    } else {
        lua_pop(L, 1);
    }
    push_text(L, buffer_text(whole));
    lua_setfield(L, -2, "_value");
}

static void keep_text(Decoder *decoder, const XmlNode *element, const Matches *matches) {
    Codec *codec = &decoder->codec;
    const Shape *shape = matches->shape;
    // Only a round trip needs the spaces between the children of an element that has no type.
    bool keeps_space =
        shape->mixed && !(codec->settings.plain && matches->children > 0 && shape == codec->schema->any_type->shape);
    if (keeps_space ? !has_own_text(decoder->tree, element) : !has_more_than_space(decoder->tree, element)) {
        return;
    }
    if (!shape->mixed) {
        Text text = text_trim(xml_text(decoder->tree, element));
        if (matches->children == 0 && shape->wildcards.count == 0) {
            codec_fail(codec, "expected elements, got the text \"%.*s\"", TEXT_EXCERPT(text));
        }
        codec_tolerate(codec, "expected elements, got the text \"%.*s\"", TEXT_EXCERPT(text));
    }
    set_own_text(decoder, element, matches->children);
}

static void set_content(Decoder *decoder, const Source *source, const Matches *matches, const Field *unwrapped) {
    Codec *codec = &decoder->codec;
    const XmlNode *element = source->node;
    if (element->end - element->start > matches->text_size) {
        keep_text(decoder, element, matches);
    }
    match_check(decoder, source, matches);
    const Shape *shape = matches->shape;
    if ((shape->order_matters || matches->counts[shape->count - 1] > 0) && !codec->settings.plain &&
        match_needs_order(decoder, matches)) {
        set_order(codec, matches);
    }
    set_children(decoder, source, matches, unwrapped);
    if (shape->lists.count > 0 && !unwrapped) {
        set_empty_lists(decoder, matches);
    }
}

static void set_value(Decoder *decoder, const Type *type, const Source *source) {
    lua_State *L = decoder->codec.L;
    if (source->marks.nil) {
        push_null(L);
    } else {
        decode_content(decoder, type, source);
    }
    if (decode_drops_value(decoder)) {
        lua_pop(L, 1);
    } else {
        lua_setfield(L, -2, "_value");
    }
}

// JSON has them only where the schema lets a caller send them back.
static void keep_prefixes(Decoder *decoder, const Shape *shape, size_t first) {
    Codec *codec = &decoder->codec;
    if (decoder->for_json && shape->any_attributes.count == 0) {
        codec->work->prefixes.length = first;
        return;
    }
    decode_open_attrs(codec->L);
    decode_set_prefixes(decoder, first);
    lua_pop(codec->L, 1);
}

// `unwrapped` is the field whose list is to be the table itself, or NULL.
static void decode_struct(Decoder *decoder, const Type *type, const Source *source, const Field *unwrapped) {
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
    // Under anyType a list is known by its items.
    bool has_label = source->label.local && !(unwrapped && source->element && source->element->type->kind == TYPE_ANY);
    size_t keys = matches.distinct + (source->marks.has_data ? element->attributes : 0) + has_value + has_label;
    if (codec->settings.plain) {
        keys += matches.counts[shape->count - 1] < MOST_KEYS_FORESEEN ? matches.counts[shape->count - 1] : 0;
    }
    decode_new_table(decoder, source, type, unwrapped ? matches.children : 0, unwrapped ? 0 : keys);
    if (has_label) {
        decode_name(decoder, source->label);
        lua_setfield(codec->L, -2, "_type");
    }
    size_t prefixes = codec->work->prefixes.length;
    bool has_attributes = (element->attributes > 0 || shape->attribute_count > 0) && !source->is_body;
    if (has_attributes && !codec->settings.plain) {
        decode_attributes(decoder, source, &matches);
    }
    if (has_value) {
        set_value(decoder, type, source);
    } else {
        set_content(decoder, source, &matches, unwrapped);
    }
    if (has_attributes && codec->settings.plain) {
        decode_attributes(decoder, source, &matches);
    }
    if (codec->work->prefixes.length > prefixes) {
        keep_prefixes(decoder, shape, prefixes);
    }
}

void decode_fields(Decoder *decoder, const Type *type, const Source *source) {
    Codec *codec = &decoder->codec;
    const Shape *shape = codec_shape(codec, type);
    if (type->abstract && !source->marks.nil) {
        codec_tolerate(codec, "the type " QNAME_FORMAT " is abstract, and no xsi:type names another",
                       QNAME_PARTS(type->name));
    }
    if (codec->settings.plain && shape->wildcards.count > 0 && !source->marks.has_data && !source->marks.nil &&
        decode_dataset(decoder, source->node)) {
        return;
    }
    Collection collection = {0};
    if (codec->settings.plain && shape->only && !source->marks.nil && !decode_is_at_root(decoder)) {
        collection = collection_of(codec, type);
    }
    if (!collection.key || !decode_dictionary(decoder, type, &collection, source)) {
        decode_struct(decoder, type, source, collection.item);
    }
}
