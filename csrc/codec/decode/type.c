// Which type an element is read by: the declared one, or the one that its xsi:type names.
#include "codec/decode/decode.h"
#include "xml/escape.h"

enum {
    LONGEST_PADDED_INTEGER = 256 // bytes; a longer text is not trimmed again for each reference to it
};

void decode_type_name(Decoder *decoder, Source *source) {
    Codec *codec = &decoder->codec;
    if (!source->marks.type) {
        return;
    }
    QName *name = &source->type_name;
    bool several = false;
    bool is_bound =
        xml_resolve(decoder->tree, source->node, xml_value(decoder->tree, source->marks.type), name, codec->failure);
    source->named = is_bound ? schema_type(codec->schema, *name) : NULL;
    if (!source->named && !name->ns) {
        source->named = schema_type_by_local(codec->schema, name->local, &several);
    }
    if (!source->named && !xml_is_name(symbol_text(name->local))) {
        name->local = NULL;
    }
}

// Whether encoding a bare Lua value gives this very type back.
static bool is_inferred(const Type *type) {
    const char *name = type->simple->builtin;
    return type_is_builtin(type) && (strcmp(name, "string") == 0 || strcmp(name, "int") == 0 ||
                                     strcmp(name, "boolean") == 0 || strcmp(name, "double") == 0);
}

// Whether a simple value under anyType needs no `_type`. SOAP encoding types every value, and its toolkits convert
// among kinds of number and of string, so there the kind is enough.
static bool speaks_for_itself(const Decoder *decoder, const Type *type, Text text) {
    if (!decoder->codec.encoded || !type_is_builtin(type) || is_inferred(type)) {
        return is_inferred(type);
    }
    Primitive primitive = type->simple->primitive;
    if (primitive == PRIMITIVE_INTEGER) {
        return !decoder->json && text.length <= LONGEST_PADDED_INTEGER &&
               text_trim(text).length <= (LUA_VERSION_NUM >= 503 ? 18 : 15);
    }
    return primitive == PRIMITIVE_STRING || primitive == PRIMITIVE_FLOAT;
}

static bool looks_like_array(const Marks *marks) {
    return marks->array_type || marks->item_type || marks->array_size;
}

static const Type *settle_any(Decoder *decoder, const Type *named, Source *source) {
    Codec *codec = &decoder->codec;
    if ((!named || named->kind == TYPE_ANY) && looks_like_array(&source->marks)) {
        return codec_builtin(codec, codec->encoding, "Array");
    }
    if (!named) {
        source->label = source->type_name.ns ? source->type_name : (QName){0};
        return codec->schema->any_type;
    }
    // A Lua table tells by itself whether it is a list or a Map, but in JSON a Map looks like a struct.
    bool needs_no_label = named->kind == TYPE_SIMPLE
                              ? speaks_for_itself(decoder, named, xml_text(decoder->tree, source->node))
                          : named->kind == TYPE_COMPLEX ? type_is_builtin(named)
                                                        : named->kind != TYPE_MAP || !decoder->json;
    source->label = needs_no_label ? (QName){0} : named->name;
    return named;
}

// PHP and Perl send an array or a Map, whichever suits the keys in hand, and an empty Map as an array.
static const Type *settle_array_or_map(Decoder *decoder, const Type *declared, const Type *named,
                                       const Source *source) {
    if (!named || named->kind == declared->kind || named->kind < TYPE_ARRAY) {
        return declared;
    }
    if (named->kind == TYPE_MAP && xml_has_children(source->node)) {
        codec_tolerate(&decoder->codec, "it is a Map, where an array is declared");
    } else if (xml_has_children(source->node)) {
        codec_warn(&decoder->codec, "it is an array, where a Map is declared");
    }
    return named;
}

static bool is_binary(const Simple *type) {
    return type->primitive == PRIMITIVE_BASE64 || type->primitive == PRIMITIVE_HEX;
}

// SOAP::Lite chooses between string and base64 by the bytes in hand, whatever the WSDL declares.
static bool is_spelled_otherwise(const Simple *declared, const Simple *named) {
    return declared->primitive != named->primitive && declared->primitive < PRIMITIVE_LIST &&
           (is_binary(named) || (is_binary(declared) && named->primitive == PRIMITIVE_STRING));
}

// SOAP::Lite names an object's class in a namespace of its own.
static const Type *derived_by_local_name(Decoder *decoder, const Type *declared, QName name) {
    bool several = false;
    const Type *type = schema_type_by_local(decoder->codec.schema, name.local, &several);
    return type && type != declared && type_derives_from(type, declared) ? type : NULL;
}

// For an xsi:type that is neither the declared type nor derived from it.
static const Type *settle_stranger(Decoder *decoder, const Type *declared, const Type *named, Source *source) {
    Codec *codec = &decoder->codec;
    QName name = source->type_name;
    // A label that says less than the WSDL does is harmless.
    if (!name.ns ||
        (named && (type_is_builtin(named) || declared->kind == TYPE_SIMPLE || type_derives_from(declared, named)))) {
        return declared;
    }
    if (codec->settings.strict && !codec->encoded) {
        codec_fail(codec, "its xsi:type " QNAME_FORMAT " %s", QNAME_PARTS(name),
                   named ? "doesn't derive from the declared type" : "is unknown");
    }
    const Type *derived =
        named || declared->kind != TYPE_COMPLEX ? NULL : derived_by_local_name(decoder, declared, name);
    const Type *type = derived ? derived : declared;
    if (codec_is_first_time(codec, name.local, type)) {
        codec_warn(codec, "its xsi:type " QNAME_FORMAT " %s, so it is read as %s", QNAME_PARTS(name),
                   named ? "doesn't derive from the declared type" : "is unknown",
                   derived ? derived->name.local->text : "declared");
    }
    if (derived) {
        source->label = derived->name;
    } else if (declared->kind == TYPE_COMPLEX && !codec->encoded) {
        source->label = name;
    }
    return type;
}

static const Type *settle_declared(Decoder *decoder, const Type *declared, const Type *named, Source *source) {
    bool is_encoded_text = decoder->codec.encoded && declared->kind == TYPE_SIMPLE;
    if (named == declared) {
        return declared;
    }
    if (declared->kind >= TYPE_ARRAY) {
        return settle_array_or_map(decoder, declared, named, source);
    }
    if (named && named->kind == TYPE_MAP && declared->kind == TYPE_COMPLEX && !declared->simple) {
        return named;
    }
    if (named && is_encoded_text && named->kind == TYPE_SIMPLE && declared->simple == simple_builtin(0)) {
        // The declared type is anySimpleType. A TR-069 device wants each value back under its very type.
        source->label = is_inferred(named) || named->simple == declared->simple ? (QName){0} : named->name;
        return named;
    }
    if (named && !is_encoded_text && type_derives_from(named, declared)) {
        source->label = named->name;
        return named;
    }
    if (named && named->kind == TYPE_SIMPLE && declared->simple &&
        is_spelled_otherwise(declared->simple, named->simple)) {
        source->spelling = named->simple;
    }
    return is_encoded_text ? declared : settle_stranger(decoder, declared, named, source);
}

// The plain form has `_type` only on a table of fields.
static bool has_fields(Codec *codec, const Type *type, const Source *source) {
    return type->kind == TYPE_ANY ? xml_has_children(source->node)
                                  : type->kind == TYPE_COMPLEX && !codec_shape(codec, type)->bare;
}

const Type *decode_settle_type(Decoder *decoder, const Type *declared, const Type *implied, Source *source) {
    if (decoder->types == TYPES_IGNORED) {
        return declared;
    }
    if (!source->was_referred_to) {
        decode_type_name(decoder, source);
    }
    const Type *named = source->type_name.local ? source->named : implied;
    const Type *type = declared->kind == TYPE_ANY ? settle_any(decoder, named, source)
                                                  : settle_declared(decoder, declared, named, source);
    if (source->label.local && decoder->codec.settings.plain && !has_fields(&decoder->codec, type, source)) {
        source->label = (QName){0};
    }
    // In JSON a field of a simple type keeps one form, whichever type derived from it was sent.
    if (decoder->json && type->kind == TYPE_SIMPLE && declared->kind != TYPE_ANY && !source->marks.has_data) {
        source->label = (QName){0};
    }
    return type;
}
