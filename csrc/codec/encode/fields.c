// A table of fields: its keys are sorted out, its attributes are written, and then its text or its children.
#include "codec/encode/children.h"
#include "codec/encode/leaf.h"
#include "codec/unknown_key.h"

static void write_attribute(Fields *fields, const Field *field, FieldValue *given, int *media_type) {
    Encoder *encoder = fields->encoder;
    Codec *codec = &encoder->codec;
    if (given->at > 0 && encode_leaf_attribute(encoder, field, given->at)) {
        return;
    }
    if (given->at) {
        count_occurrences(codec, &fields->contents, field, given);
    }
    if (given->count > 0) {
        int at = field_value_index(codec->L, &fields->contents, given);
        codec_enter(codec, field->key->text, 0);
        if (encoder->defined && !field->name.ns && symbol_is(field->name.local, "id")) {
            codec_fail(codec, "SOAP encoding needs the attribute id for a table that is used twice; give a copy");
        }
        encode_attribute(encoder, field->name, field->type, field->fixed, at);
        codec_leave(codec);
        if (given->at < 0) {
            lua_pop(codec->L, 1);
        } else if (vocabulary_of(field->name.ns) == VOCABULARY_XMIME) {
            *media_type = at;
        }
    } else if (field->min > 0 && !given->is_omitted && field->fixed) {
        encode_fixed_attribute(encoder, field->name, field->type, field->fixed);
    } else if (field->min > 0 && !given->is_omitted && codec->settings.validate) {
        fail_as_missing(codec, field, 0, 1);
    }
}

static void write_simple_content(Fields *fields, const Type *type, const Element *element, int media_type) {
    Encoder *encoder = fields->encoder;
    Codec *codec = &encoder->codec;
    int at = fields->contents.value;
    refuse_children(fields, "this type holds only text");
    if (at) {
        encode_text(encoder, type, element, media_type, at);
        return;
    }
    writer_begin_content(&encoder->writer);
    if (element && element->fixed) {
        encode_fixed(encoder, type, element->fixed, XML_IN_TEXT);
    } else if (codec->settings.validate) {
        // Leaving `_value` out stands for the empty text, where that is a value.
        Primitive primitive = type->simple->primitive;
        codec_enter(codec, "_value", 0);
        if (primitive != PRIMITIVE_STRING && primitive < PRIMITIVE_HEX) {
            codec_fail(codec, "it is required, but missing");
        }
        codec_check_facets(codec, type->simple, NULL, text_of(""));
        codec_leave(codec);
    }
}

// Gives the stack index of the value of xmime:contentType, or 0.
static int write_attributes(Fields *fields) {
    Encoder *encoder = fields->encoder;
    const TableContents *contents = &fields->contents;
    int media_type = 0;
    for (uint32_t i = 0; i < contents->shape->attribute_count; i++) {
        write_attribute(fields, &contents->shape->fields[i], &contents->fields[i], &media_type);
    }
    encoder->defined = false;
    if (contents->attrs) {
        codec_enter(&encoder->codec, "_attrs", 0);
        encode_loose_attributes(encoder, contents->shape, OTHER_ATTRIBUTES, contents->attrs);
        codec_leave(&encoder->codec);
    }
    return media_type;
}

static void write_fields(Fields *fields, const Type *type, const Element *element, int at) {
    Encoder *encoder = fields->encoder;
    Codec *codec = &encoder->codec;
    TableContents *contents = &fields->contents;
    if (contents->unknown) {
        refuse_plain_dataset(codec, contents->mark);
        if (!codec->settings.plain) {
            fail_for_unknown_key(codec, type, to_text(codec->L, contents->unknown));
        }
    }
    if (contents->attrs) {
        codec_enter(codec, "_attrs", 0);
        encode_loose_attributes(encoder, contents->shape, DECLARATIONS, contents->attrs);
        codec_leave(codec);
    }
    bool may_be_object = contents->mark != MARKED_NOT || contents->shape->attribute_count >= 2;
    if (may_be_object && !codec->encoded && encode_object(encoder, type, element, contents, at)) {
        return;
    }
    int media_type = write_attributes(fields);
    if (contents->unknown) {
        fields->extras = encode_take_extras(encoder, type, contents, at);
    }
    if (contents->value && is_null(codec->L, contents->value)) {
        refuse_children(fields, "an element whose _value is wsdl.null can have no children");
        encode_nil(encoder, element);
    } else if (contents->shape->text) {
        write_simple_content(fields, type, element, media_type);
    } else {
        writer_begin_content(&encoder->writer);
        encode_children(fields);
    }
}

void encode_fields(Encoder *encoder, const Type *type, const Element *element, bool labelled, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    const Shape *shape = codec_shape(codec, type);
    if (codec->level == codec->first_level) {
        encoder->graph.has_parameters = !type->name.local;
    }
    if (shape->only) {
        Collection collection = collection_of(codec, type);
        if (collection.key && encode_dictionary(encoder, collection, at)) {
            return;
        }
    }
    int top = lua_gettop(L);
    Fields fields = {.encoder = encoder};
    contents_collect(codec, shape, at, &fields.contents);
    // A wrong `_type` is told first, as it may be why a key is unknown.
    QName name;
    if (fields.contents.type && !labelled && encode_named_type(encoder, type, fields.contents.type, &name) != type) {
        codec_fail(codec, "_type can't be given here, where no element could carry it");
    }
    write_fields(&fields, type, element, at);
    lua_settop(L, top);
}
