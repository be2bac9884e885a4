// An element of a complex type as a table of its fields.
#include "codec/match.h"

static bool takes_attribute(const Shape *shape, const XmlNode *attribute) {
    for (size_t i = 0; i < shape->any_attributes.count; i++) {
        if (wildcard_takes(shape->any_attributes.items[i], attribute->name->ns)) {
            return true;
        }
    }
    return vocabulary_of(attribute->name->ns) == VOCABULARY_XML ||
           vocabulary_of(attribute->name->ns) == VOCABULARY_XMIME;
}

static bool has_attribute(const XmlNode *element, QName name) {
    XML_EACH_ATTRIBUTE (attribute, element) {
        if (qname_equal(xml_qname(attribute), name)) {
            return true;
        }
    }
    return false;
}

static const Field *field_for_attribute(const Decoder *decoder, const Shape *shape, const Source *source,
                                        const XmlNode *attribute) {
    const XmlName *name = attribute->name;
    const Field *field = shape_field_by_name(shape, FIELD_ATTRIBUTE, xml_qname(attribute));
    if (field) {
        // A type may declare the very attributes that its encoding uses.
        bool is_encodings =
            attribute == source->marks.id ? source->was_referred_to : decode_is_mark(decoder, attribute);
        return is_encodings && decoder->codec.encoded ? NULL : field;
    }
    field = decode_is_mark(decoder, attribute) ? NULL : shape_field_by_local(shape, FIELD_ATTRIBUTE, name->local);
    bool is_near = field && (!name->ns || name->ns == source->node->name->ns) &&
                   (name->unbound || !takes_attribute(shape, attribute));
    return is_near && !has_attribute(source->node, field->name) ? field : NULL;
}

static void set_loose_attribute(Decoder *decoder, const Shape *shape, const XmlNode *element,
                                const XmlNode *attribute) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    if (codec->settings.strict && !takes_attribute(shape, attribute)) {
        codec_fail(codec, "the attribute " QNAME_FORMAT " is not in the schema", QNAME_PARTS(xml_qname(attribute)));
    }
    if (compat_getfield(L, -1, "_attrs") == LUA_TNIL) {
        lua_pop(L, 1);
        lua_newtable(L);
    }
    decode_loose_attribute(decoder, element, attribute);
    lua_setfield(L, -2, "_attrs");
}

static void set_attributes(Decoder *decoder, const Source *source, Matches *matches) {
    Codec *codec = &decoder->codec;
    const Shape *shape = matches->shape;
    XML_EACH_ATTRIBUTE (attribute, source->node) {
        const Field *field = shape->attribute_count > 0 ? field_for_attribute(decoder, shape, source, attribute) : NULL;
        if (field && matches->counts[field - shape->fields]++ == 0) {
            lua_rawgeti(codec->L, codec->keys, field->key_ref);
            codec_enter(codec, field->key->text, 0);
            decode_text(decoder, field->type, field->fixed, xml_value(decoder->tree, attribute), source->node);
            codec_leave(codec);
            lua_rawset(codec->L, -3);
        } else if (!decode_is_mark(decoder, attribute) || attribute == source->marks.attachment) {
            set_loose_attribute(decoder, shape, source->node, attribute);
        }
    }
    for (uint32_t i = 0; i < shape->attribute_count && codec->settings.strict; i++) {
        if (shape->fields[i].min > matches->counts[i]) {
            codec_enter(codec, shape->fields[i].key->text, 0);
            codec_fail(codec, "it is required, but missing");
        }
    }
}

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

// Marks a count whose list has been made.
#define STARTED (UINT32_C(1) << 31)

static void set_children(Decoder *decoder, const XmlNode *element, const Matches *matches) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    int table = lua_gettop(L);
    const uint32_t *index = matches->fields;
    const Field *listed = NULL; // whose list is on the stack, above the table
    uint32_t length = 0;
    XML_EACH_CHILD (child, element) {
        uint32_t at = *index++;
        if (at == NO_FIELD) {
            continue;
        }
        const Field *field = &matches->shape->fields[at];
        if (!field->repeats) {
            lua_rawgeti(L, codec->keys, field->key_ref);
            codec_enter(codec, field->key->text, 0);
            decode_element(decoder, field->element, child);
            codec_leave(codec);
            lua_rawset(L, table);
            continue;
        }
        if (field != listed) {
            lua_settop(L, table);
            length = open_list(codec, field, matches->counts[at], !(matches->counts[at] & STARTED), table);
            matches->counts[at] |= STARTED;
            listed = field;
        }
        codec_enter(codec, field->key->text, ++length);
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

static void set_empty_lists(Codec *codec, const Matches *matches) {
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
    if (children > 0 && whole->length > xml_children(element)->start - element->start) {
        lua_setfield(L, -2, "_text");
    } else {
        lua_pop(L, 1);
    }
    push_text(L, buffer_text(whole));
    lua_setfield(L, -2, "_value");
}

static bool has_more_than_space(const XmlTree *tree, const XmlNode *element) {
    uint32_t start = element->start;
    XML_EACH_CHILD (child, element) {
        if (text_trim((Text){tree->text.data + start, child->start - start}).length > 0) {
            return true;
        }
        start = child->end;
    }
    return text_trim((Text){tree->text.data + start, element->end - start}).length > 0;
}

bool has_own_text(const XmlTree *tree, const XmlNode *element) {
    if (!xml_has_children(element) || has_more_than_space(tree, element)) {
        return element->end > element->start;
    }
    // Indentation has a line break before the first child.
    Text lead = {tree->text.data + element->start, xml_children(element)->start - element->start};
    uint32_t inside = 0;
    XML_EACH_CHILD (child, element) {
        inside += child->end - child->start;
    }
    return element->end - element->start > inside && !memchr(lead.data, '\n', lead.length);
}

static void keep_text(Decoder *decoder, const XmlNode *element, const Matches *matches) {
    Codec *codec = &decoder->codec;
    if (matches->shape->mixed ? !has_own_text(decoder->tree, element) : !has_more_than_space(decoder->tree, element)) {
        return;
    }
    if (!matches->shape->mixed && (matches->children == 0 || codec->settings.strict)) {
        codec_fail(codec, "expected elements, got the text \"%.*s\"",
                   TEXT_EXCERPT(text_trim(xml_text(decoder->tree, element))));
    }
    set_own_text(decoder, element, matches->children);
}

static void set_content(Decoder *decoder, const Source *source, const Matches *matches) {
    Codec *codec = &decoder->codec;
    const XmlNode *element = source->node;
    if (element->end - element->start > matches->text_size) {
        keep_text(decoder, element, matches);
    }
    if (codec->settings.strict) {
        match_check(decoder, source, matches);
    }
    const Shape *shape = matches->shape;
    if ((shape->order_matters || matches->counts[shape->count - 1] > 0) && match_needs_order(decoder, matches)) {
        set_order(codec, matches);
    }
    set_children(decoder, element, matches);
    set_empty_lists(codec, matches);
}

void decode_fields(Decoder *decoder, const Type *type, const Source *source) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    const Shape *shape = codec_shape(codec, type);
    const XmlNode *element = source->node;
    bool has_value = shape->text || source->marks.nil;
    if (type->abstract && codec->settings.strict && !source->marks.nil) {
        codec_fail(codec, "the type " QNAME_FORMAT " is abstract, and no xsi:type names another",
                   QNAME_PARTS(type->name));
    }
    Matches matches = {.shape = shape};
    if (has_value) {
        matches.counts = codec_slots(codec, shape->count * sizeof *matches.counts);
    } else {
        match_children(decoder, shape, source, &matches);
    }
    size_t attributes = source->marks.has_data ? element->attributes : 0;
    decode_new_table(decoder, source, NULL, 0,
                     matches.distinct + attributes + has_value + (source->label.local != NULL));
    if (source->label.local) {
        decode_name(decoder, source->label);
        lua_setfield(L, -2, "_type");
    }
    if ((element->attributes > 0 || shape->attribute_count > 0) && !source->is_body) {
        set_attributes(decoder, source, &matches);
    }
    if (source->marks.nil) {
        push_null(L);
    } else if (shape->text) {
        decode_content(decoder, type, source);
    } else {
        set_content(decoder, source, &matches);
        return;
    }
    lua_setfield(L, -2, "_value");
}
