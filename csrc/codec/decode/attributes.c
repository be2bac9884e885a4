// The attributes of an element of a complex type.
#include "codec/decode/fields.h"

static bool has_wildcard_for(const Shape *shape, const XmlNode *attribute) {
    for (size_t i = 0; i < shape->any_attributes.count; i++) {
        if (wildcard_takes(shape->any_attributes.items[i], attribute->name->ns)) {
            return true;
        }
    }
    return false;
}

// Toolkits put xml:lang and xmime:contentType on any element.
static bool takes_attribute(const Shape *shape, const XmlNode *attribute) {
    Vocabulary vocabulary = vocabulary_of(attribute->name->ns);
    return has_wildcard_for(shape, attribute) || vocabulary == VOCABULARY_XML || vocabulary == VOCABULARY_XMIME;
}

static bool has_attribute(const XmlNode *element, QName name) {
    XML_EACH_ATTRIBUTE (attribute, element) {
        if (qname_equal(xml_qname(attribute), name)) {
            return true;
        }
    }
    return false;
}

const Field *decode_attribute_field(const Decoder *decoder, const Shape *shape, const Source *source,
                                    const XmlNode *attribute) {
    const XmlName *name = attribute->name;
    const Field *field = shape_field_by_name(shape, FIELD_ATTRIBUTE, xml_qname(attribute));
    if (field && !decoder->codec.encoded) {
        return field;
    }
    if (field) {
        // A type may declare the very attributes that its encoding uses.
        bool is_encodings =
            attribute == source->marks.id ? source->was_referred_to : decode_is_mark(decoder, attribute);
        return is_encodings ? NULL : field;
    }
    field = decode_is_mark(decoder, attribute) ? NULL : shape_field_by_local(shape, FIELD_ATTRIBUTE, name->local);
    bool is_near = field && (!name->ns || name->ns == source->node->name->ns) &&
                   (name->unbound || !takes_attribute(shape, attribute));
    return is_near && !has_attribute(source->node, field->name) ? field : NULL;
}

void decode_open_attrs(lua_State *L) {
    if (compat_getfield(L, -1, "_attrs") == LUA_TNIL) {
        lua_pop(L, 1);
        lua_newtable(L);
        lua_pushvalue(L, -1);
        lua_setfield(L, -3, "_attrs");
    }
}

// Whether the key on top of the stack, above the table, can be an attribute's.
static bool key_is_free(Decoder *decoder, const Shape *shape) {
    lua_State *L = decoder->codec.L;
    const Symbol *key = symbols_find(decoder->tree->symbols, to_text(L, -1));
    lua_pushvalue(L, -1);
    bool is_unset = compat_rawget(L, -3) == LUA_TNIL;
    lua_pop(L, 1);
    return is_unset && !is_reserved_key(to_text(L, -1)) && !(key && shape_field_by_key(shape, key));
}

// The key is the first that is free of "local", "@local" and "@{namespace}local".
static void set_plain_attribute(Decoder *decoder, const Shape *shape, const XmlNode *attribute) {
    lua_State *L = decoder->codec.L;
    QName name = xml_qname(attribute);
    push_text(L, symbol_text(name.local));
    if (!key_is_free(decoder, shape)) {
        lua_pop(L, 1);
        lua_pushfstring(L, "@%s", name.local->text);
    }
    if (!key_is_free(decoder, shape)) {
        lua_pop(L, 1);
        decode_count_name_bytes(decoder, symbol_text(name.ns).length);
        lua_pushfstring(L, "@{%s}%s", symbol_text(name.ns).data, name.local->text);
    }
    push_text(L, xml_value(decoder->tree, attribute));
    lua_rawset(L, -3);
}

static void set_loose_attribute(Decoder *decoder, const Shape *shape, const XmlNode *element,
                                const XmlNode *attribute) {
    Codec *codec = &decoder->codec;
    if (!takes_attribute(shape, attribute) && !is_signers_id(attribute)) {
        codec_tolerate(codec, "the attribute " QNAME_FORMAT " is not in the schema", QNAME_PARTS(xml_qname(attribute)));
    }
    if (codec->settings.strict && !has_wildcard_for(shape, attribute)) {
        codec_warn(codec, "the attribute " QNAME_FORMAT " is not in the schema, and was passed over",
                   QNAME_PARTS(xml_qname(attribute)));
        return;
    }
    if (codec->settings.plain) {
        set_plain_attribute(decoder, shape, attribute);
        return;
    }
    size_t prefixes = codec->work->prefixes.length;
    decode_open_attrs(codec->L);
    decode_loose_attribute(decoder, element, attribute);
    decode_set_prefixes(decoder, prefixes);
    lua_pop(codec->L, 1);
}

static void set_declared_attribute(Decoder *decoder, const Field *field, const Source *source,
                                   const XmlNode *attribute) {
    Codec *codec = &decoder->codec;
    // The plain form has the shared table, and no need of the z:Id that led to it.
    if (codec->settings.plain && attribute == source->marks.id && is_wcf_name(field->name) && !decoder->for_json) {
        return;
    }
    lua_rawgeti(codec->L, codec->keys, field->key_ref);
    codec_enter(codec, field->key->text, 0);
    if (field->name.ns != attribute->name->ns) {
        match_warn_of_namespace(decoder, field, attribute);
    }
    decode_text(decoder, field->type, field->fixed, xml_value(decoder->tree, attribute), source->node);
    codec_leave(codec);
    if (decode_drops_value(decoder)) {
        lua_pop(codec->L, 2);
        return;
    }
    lua_rawset(codec->L, -3);
    if (attribute->start == attribute->end) {
        decode_note_empty_value(decoder, field, lua_gettop(codec->L));
    }
}

static bool is_data(const Decoder *decoder, const Shape *shape, const Source *source, const XmlNode *attribute) {
    if (is_signers_id(attribute) && takes_attribute(shape, attribute)) {
        return true;
    }
    if (attribute == source->marks.attachment || decode_is_mark(decoder, attribute)) {
        return attribute == source->marks.attachment;
    }
    // An `id` that an href names in a literal message may be data as well, where a wildcard takes it.
    return attribute != source->marks.id || (!source->was_referred_to && takes_attribute(shape, attribute));
}

void decode_attributes(Decoder *decoder, const Source *source, Matches *matches) {
    Codec *codec = &decoder->codec;
    const Shape *shape = matches->shape;
    uint32_t required = 0;
    XML_EACH_ATTRIBUTE (attribute, source->node) {
        const Field *field =
            shape->attribute_count > 0 ? decode_attribute_field(decoder, shape, source, attribute) : NULL;
        if (field && matches->counts[field - shape->fields]++ == 0) {
            required += field->min > 0;
            set_declared_attribute(decoder, field, source, attribute);
        } else if (is_data(decoder, shape, source, attribute)) {
            set_loose_attribute(decoder, shape, source->node, attribute);
        }
    }
    for (uint32_t i = 0; required < shape->keys->required_attributes && i < shape->attribute_count; i++) {
        if (shape->fields[i].min > matches->counts[i]) {
            codec_enter(codec, shape->fields[i].key->text, 0);
            codec_tolerate(codec, "it is required, but missing");
            codec_leave(codec);
        }
    }
}

void decode_pass_over_extras(Decoder *decoder, const Source *source) {
    Codec *codec = &decoder->codec;
    const XmlNode *node = source->node;
    for (const XmlNode *attribute = node + 1; source->marks.has_data && attribute < xml_children(node); attribute++) {
        if (attribute != source->marks.id && !decode_is_mark(decoder, attribute)) {
            codec_warn(codec, "its attribute " QNAME_FORMAT "=\"%.*s\" was passed over",
                       QNAME_PARTS(xml_qname(attribute)), TEXT_EXCERPT(xml_value(decoder->tree, attribute)));
        }
    }
    if (has_more_than_space(decoder->tree, node)) {
        codec_tolerate(codec, "it has text where only elements can be read: \"%.*s\"",
                       TEXT_EXCERPT(text_trim(xml_text(decoder->tree, node))));
    }
}
