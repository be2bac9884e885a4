// The attributes of an element of a complex type.
#include "codec/decode/fields.h"
#include "codec/validate/validate.h"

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

// NULL if no field is meant.
static const Field *attribute_field(const Decoder *decoder, const Shape *shape, const Source *source,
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

static void keep_undeclared(Decoder *decoder, const Shape *shape, const XmlNode *element, const XmlNode *attribute) {
    Codec *codec = &decoder->codec;
    if (decoder->validation) {
        validate_undeclared_attribute(decoder, shape, element, attribute);
        return;
    }
    if (!takes_attribute(shape, attribute) && !is_signers_id(attribute)) {
        codec_tolerate(codec, "the attribute " QNAME_FORMAT " is not in the schema", QNAME_PARTS(xml_qname(attribute)));
    }
    if (codec->settings.strict && !has_wildcard_for(shape, attribute)) {
        codec_warn(codec, "the attribute " QNAME_FORMAT " is not in the schema, and was passed over",
                   QNAME_PARTS(xml_qname(attribute)));
        return;
    }
    members_add_attribute(decoder, attribute);
}

static void write_declared(Decoder *decoder, const Field *field, const Source *source, const XmlNode *attribute) {
    Codec *codec = &decoder->codec;
    // The plain form has the shared table, and no need of the z:Id that led to it.
    if (codec->settings.plain && attribute == source->marks.id && is_wcf_name(field->name) && !decoder->json) {
        return;
    }
    output_field_key(decoder, field);
    codec_enter(codec, field->key->text, 0);
    if (decoder->validation) {
        validate_attribute(decoder, field->attribute, source->node, attribute);
    } else {
        if (field->name.ns != attribute->name->ns) {
            match_warn_of_namespace(decoder, field, attribute);
        }
        decode_text(decoder, field->type, field->fixed, xml_value(decoder->tree, attribute), source->node);
    }
    codec_leave(codec);
    if (output_end_field(decoder) && attribute->start == attribute->end) {
        decode_note_empty_value(decoder, field);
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
        const Field *field = shape->attribute_count > 0 ? attribute_field(decoder, shape, source, attribute) : NULL;
        if (field && matches->counts[field - shape->fields]++ == 0) {
            required += field->min > 0;
            write_declared(decoder, field, source, attribute);
        } else if (is_data(decoder, shape, source, attribute)) {
            keep_undeclared(decoder, shape, source->node, attribute);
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

void decode_check_attributes(Decoder *decoder, const Type *type, const Source *source) {
    Buffer *members = &decoder->codec.work->members;
    size_t length = members->length;
    decode_attributes(decoder, source, &(Matches){.shape = codec_shape(&decoder->codec, type)});
    members->length = length;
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
