// An element: whether it has a value, and who reads that.
#include "codec/decode/fields.h"
#include "codec/validate/validate.h"

enum {
    LONGEST_BLANK = 256 // bytes; a longer text is not trimmed again for each reference to it
};

// A Lua value's tables may weigh this many times limits.message, and no more than limits.message plus so many times the
// message's own size. Its strings follow the size of the text, and add at most a third to the first.
enum {
    WEIGHT_PER_LIMIT = 24,
    WEIGHT_PER_BYTE = 128,
    FREE_WEIGHT = 1 << 20 // bytes
};

void decode_begin(Decoder *decoder, size_t size) {
    int64_t limit = (int64_t)decoder->codec.settings.limits.bytes;
    int64_t by_limit = WEIGHT_PER_LIMIT * limit, by_size = limit + WEIGHT_PER_BYTE * (int64_t)size;
    decoder->size = size;
    decoder->takes_text_as_is = !decoder->codec.settings.strict && !decoder->codec.converters;
    decoder->memory_left = FREE_WEIGHT + (by_size < by_limit ? by_size : by_limit);
}

bool type_takes_nil(const Type *type) {
    if (type->kind != TYPE_SIMPLE || vocabulary_of(type->name.ns) != VOCABULARY_XSD) {
        return true;
    }
    Primitive primitive = type->simple->primitive;
    const char *name = type->simple->builtin;
    // Java's BigInteger and BigDecimal can be null, unlike its int and double.
    return primitive < PRIMITIVE_BOOLEAN || primitive > PRIMITIVE_DOUBLE || primitive == PRIMITIVE_DECIMAL ||
           strcmp(name, "integer") == 0;
}

// A part of an encoded message has no declaration that could make it nillable.
static bool may_be_nil(const Decoder *decoder, const Element *element) {
    const Codec *codec = &decoder->codec;
    bool is_part = decoder->layout && decoder->layout->by_part && codec->level == codec->first_level + 1;
    return (element->nillable && !element->fixed) || (codec->encoded && is_part && type_takes_nil(element->type));
}

static void check_nil(Decoder *decoder, const Source *source) {
    Codec *codec = &decoder->codec;
    // The toolkits of SOAP encoding write nil whatever their WSDL says, so there it is no news.
    if ((codec->settings.strict || !codec->encoded) && !may_be_nil(decoder, source->element)) {
        codec_tolerate(codec, "it is nil, but the schema doesn't make it nillable");
    }
    Text text = xml_text(decoder->tree, source->node);
    if (xml_has_children(source->node) || text.length > LONGEST_BLANK || text_trim(text).length > 0) {
        codec_tolerate(codec, "it is nil, but has content too");
    }
}

static void decode_simple(Decoder *decoder, const Type *type, const Source *source) {
    if (!source->was_referred_to) {
        decode_content(decoder, type, source);
        return;
    }
    const Element *element = source->element;
    const void *read_as = element->fixed || element->default_value ? (const void *)element : type;
    // The same type may also make a table of this element, to hold its `_type`.
    if (!decode_recall(decoder, source->marks.id, read_as)) {
        decode_pay_for(decoder, source);
        decode_content(decoder, type, source);
        decode_remember(decoder, source->marks.id, read_as);
    }
}

static bool decode_attached(Decoder *decoder, const Source *source) {
    Codec *codec = &decoder->codec;
    const XmlNode *node = source->node;
    if (!codec->context) {
        return false;
    }
    const Type *binary = codec_builtin(codec, VOCABULARY_XSD, "base64Binary");
    if (xml_has_children(node)) {
        bool is_included = vocabulary_of(xml_children(node)->name->ns) == VOCABULARY_XOP;
        if (is_included) {
            decode_simple(decoder, binary, source);
        }
        return is_included;
    }
    if (node->end > node->start || !decode_attachment(decoder, xml_attribute(decoder->tree, node, "href"), true)) {
        return false;
    }
    decode_pushed_bytes(decoder, binary->simple);
    return true;
}

// Under SOAP encoding. What a declared element of anyType holds with no xsi:type may be any XML, but an item or a
// member is a value of the encoding.
static bool is_struct(const Source *source) {
    return source->marks.type ||
           (!source->element->name.local && !source->marks.has_data && !xml_children(source->node)->name->ns);
}

static bool is_text_alone(const Source *source) {
    return !xml_has_children(source->node) && !source->marks.has_data && !source->marks.attachment &&
           !source->label.local;
}

static void decode_untyped(Decoder *decoder, const Type *type, const Source *source) {
    Codec *codec = &decoder->codec;
    if (source->node->size > 1 && decode_attached(decoder, source)) {
        return;
    }
    if (xml_has_children(source->node) && codec->encoded && !codec->settings.plain && is_struct(source)) {
        decode_loose_struct(decoder, type, source, MARKED_STRUCT);
    } else {
        decode_fields(decoder, type, source);
    }
}

// Whether the element has attributes that are data. On binary content, href leads to an attachment.
static bool has_extras(const Decoder *decoder, const Type *type, const Source *source) {
    bool is_binary = type->simple->primitive == PRIMITIVE_BASE64 || type->simple->primitive == PRIMITIVE_HEX;
    if (source->marks.has_data && is_binary && source->node->attributes == 1) {
        return !xml_attribute(decoder->tree, source->node, "href").data;
    }
    return source->marks.has_data || source->label.local;
}

// Writes the table that an earlier use made of this element, if there is one.
static bool recall_table(Decoder *decoder, const Type *type, const Source *source) {
    if (!decode_recall(decoder, source->node, type)) {
        return false;
    }
    // That use may have declared the type, while this one needs to be told.
    if (type->kind == TYPE_COMPLEX && !decoder->codec.settings.plain) {
        output_label(decoder, source);
    }
    return true;
}

static void decode_table(Decoder *decoder, const Type *declared, const Type *type, const Source *source) {
    bool is_map_for_struct = type->kind == TYPE_MAP && declared->kind == TYPE_COMPLEX;
    if (source->marks.id && recall_table(decoder, is_map_for_struct ? declared : type, source)) {
        return;
    }
    // Where this use says nothing of its fields, an element has the value that it had at its first.
    const Type *first =
        source->marks.id && declared->kind == TYPE_ANY && type->kind != TYPE_COMPLEX && type->kind != TYPE_SIMPLE
            ? decode_first_type(decoder, source->node)
            : NULL;
    if (first && decode_recall(decoder, source->node, first)) {
        return;
    }
    if (source->was_referred_to) {
        decode_pay_for(decoder, source);
    }
    if (is_map_for_struct || (first && type->kind == TYPE_MAP && first->kind == TYPE_COMPLEX)) {
        decode_map_as_struct(decoder, first ? first : declared, source);
        return;
    }
    type = first ? first : type;
    if (type->kind == TYPE_MAP) {
        decode_map(decoder, declared, type, declared->item, source);
    } else if (type->kind == TYPE_ARRAY) {
        decode_array(decoder, declared, type, source);
    } else if (type->kind == TYPE_ANY) {
        decode_untyped(decoder, type, source);
    } else if (!type->simple && type_is_builtin(type) && !decoder->codec.settings.plain) {
        decode_loose_struct(decoder, type, source, MARKED_STRUCT);
    } else {
        decode_fields(decoder, type, source);
    }
}

// For a type that has text and no attributes. It still needs a table for a label, or for attributes that it lacks.
static void decode_text_type(Decoder *decoder, const Type *declared, const Type *type, const Source *source) {
    bool is_labelled = source->label.local;
    decoder->declared_as = type != declared && !(is_labelled && declared->kind == TYPE_ANY) ? declared : NULL;
    if (!has_extras(decoder, type, source)) {
        decode_simple(decoder, type, source);
    } else if (is_labelled || !decoder->codec.settings.strict) {
        decode_table(decoder, declared, type, source);
    } else {
        // `strict` lets xml:lang and xmime:contentType pass on any element. They must not make a table of its value.
        decode_check_attributes(decoder, type, source);
        if (source->marks.nil) {
            output_null(decoder);
        } else {
            decode_simple(decoder, type, source);
        }
    }
    decoder->declared_as = NULL;
}

void decode_declared(Decoder *decoder, const Element *element, const Type *implied, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    const Type *declared = element->type;
    if (decode_is_placeholder(decoder, node)) {
        lua_pushlightuserdata(codec->L, (void *)&omit_mark);
        return;
    }
    Source source;
    decode_source(decoder, node, &source);
    if (node->attributes > 0) {
        decode_follow_literal(decoder, declared, &source);
    }
    source.element = element;
    if (source.marks.nil) {
        check_nil(decoder, &source);
        if (!source.marks.has_data) {
            output_null(decoder);
            return;
        }
    }
    const Type *type =
        source.node->attributes > 0 || implied ? decode_settle_type(decoder, declared, implied, &source) : declared;
    if (type->simple && (type->kind == TYPE_SIMPLE || codec_shape(codec, type)->bare)) {
        decode_text_type(decoder, declared, type, &source);
    } else if (type->kind == TYPE_ANY && is_text_alone(&source)) {
        decode_simple(decoder, codec->schema->string_type, &source);
    } else {
        decode_table(decoder, declared, type, &source);
    }
}

void decode_item(Decoder *decoder, const Type *declared, const Type *implied, const XmlNode *node) {
    Element item = {.type = declared, .nillable = true};
    if (!decoder->codec.settings.strict) {
        decode_declared(decoder, &item, implied, node);
        return;
    }
    item.nillable = type_takes_nil(declared);
    (decoder->validation ? validate_element : decode_declared)(decoder, &item, implied, node);
}

static bool is_record(const Type *type) {
    return type->kind == TYPE_COMPLEX && !type->simple && !type_is_builtin(type);
}

void decode_element(Decoder *decoder, const Element *element, const XmlNode *node) {
    if (element->wraps) {
        node = decode_unwrap(element->wraps, node);
        element = element->wraps;
    }
    const Type *type = element->type;
    if (node->size == 1 && type->kind == TYPE_SIMPLE && node->end > node->start && !type->is_swaref) {
        decode_simple_text(decoder, type->simple, element->fixed, xml_text(decoder->tree, node), node);
    } else if (node->attributes == 0 && xml_has_children(node) && is_record(type)) {
        decode_fields(decoder, type, &(Source){.node = node, .element = element});
    } else {
        decode_declared(decoder, element, NULL, node);
    }
}
