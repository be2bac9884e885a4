// An element: which type its value has, and who reads that.
#include "codec/decode.h"

#include "xml/escape.h"

// The type that xsi:type names, or NULL. `name->local` is NULL if there is no xsi:type.
static const Type *read_label(Decoder *decoder, const Source *source, QName *name) {
    Codec *codec = &decoder->codec;
    *name = (QName){0};
    if (!source->marks.type) {
        return NULL;
    }
    bool several = false;
    bool is_bound =
        xml_resolve(decoder->tree, source->node, xml_value(decoder->tree, source->marks.type), name, codec->failure);
    const Type *type = is_bound ? schema_type(codec->schema, *name) : NULL;
    if (!type && !name->ns) {
        type = schema_type_by_local(codec->schema, name->local, &several);
    }
    if (!type && !xml_is_name(symbol_text(name->local))) {
        name->local = NULL;
    }
    return type;
}

static bool is_builtin(const Type *type) {
    Vocabulary vocabulary = vocabulary_of(type->name.ns);
    return vocabulary == VOCABULARY_XSD || vocabulary_is_encoding(vocabulary);
}

// Whether a simple value under anyType needs no `_type`, since its Lua value tells as much when it is encoded again.
// SOAP encoding types every value, and its toolkits convert among kinds of integer, so there the kind is enough.
static bool speaks_for_itself(const Decoder *decoder, const Type *type, Text text) {
    if (!is_builtin(type)) {
        return false;
    }
    const char *name = type->simple->builtin;
    size_t digits = text_trim(text).length;
    switch (type->simple->primitive) {
    case PRIMITIVE_STRING:
        return strcmp(name, "string") == 0 || decoder->codec.encoded;
    case PRIMITIVE_BOOLEAN:
    case PRIMITIVE_DOUBLE:
        return true;
    case PRIMITIVE_FLOAT:
        return decoder->codec.encoded;
    case PRIMITIVE_INTEGER:
        if (decoder->for_json || !decoder->codec.encoded) {
            return strcmp(name, "int") == 0;
        }
        return digits <= (LUA_VERSION_NUM >= 503 ? 18 : 15);
    default:
        return false;
    }
}

static bool looks_like_array(const Marks *marks) {
    return marks->array_type || marks->item_type || marks->array_size;
}

static const Type *type_under_any(Decoder *decoder, const Type *named, QName name, Source *source) {
    Codec *codec = &decoder->codec;
    if ((!named || named->kind == TYPE_ANY) && looks_like_array(&source->marks)) {
        return codec_builtin(codec, codec->encoding, "Array");
    }
    if (!named) {
        source->label = name.ns ? name : (QName){0};
        return codec->schema->any_type;
    }
    bool is_plain = named->kind == TYPE_SIMPLE
                        ? speaks_for_itself(decoder, named, xml_text(decoder->tree, source->node))
                    : named->kind == TYPE_COMPLEX ? is_builtin(named)
                                                  : named->kind == TYPE_ANY || !decoder->for_json;
    source->label = is_plain ? (QName){0} : named->name;
    return named;
}

// The type to read by. Sets the source's label where `_type` is due.
static const Type *settle_type(Decoder *decoder, const Type *declared, const Type *implied, Source *source) {
    Codec *codec = &decoder->codec;
    QName name;
    const Type *named = read_label(decoder, source, &name);
    named = name.local ? named : implied;
    if (declared->kind == TYPE_ANY) {
        return type_under_any(decoder, named, name, source);
    }
    // PHP sends whichever of the two suits the keys of its array.
    if (named && named->kind != declared->kind && named->kind >= TYPE_ARRAY && declared->kind >= TYPE_ARRAY) {
        return named;
    }
    if (named == declared || (codec->encoded && declared->kind != TYPE_COMPLEX) || declared->kind >= TYPE_ARRAY) {
        return declared;
    }
    if (named && type_derives_from(named, declared)) {
        source->label = named->name;
        return named;
    }
    // A label that says less than the WSDL does is harmless. Any other is kept, though it can't be gone by.
    bool says_less =
        named && (is_builtin(named) || declared->kind == TYPE_SIMPLE || type_derives_from(declared, named));
    if (name.ns && !says_less && !codec->encoded) {
        if (codec->settings.strict) {
            codec_fail(codec, "its xsi:type " QNAME_FORMAT " %s", QNAME_PARTS(name),
                       named ? "doesn't derive from the declared type" : "is unknown");
        }
        source->label = declared->kind == TYPE_COMPLEX ? name : (QName){0};
    }
    return declared;
}

static void decode_simple(Decoder *decoder, const Type *type, const Source *source) {
    bool is_shared = source->was_referred_to;
    if (!is_shared || !decode_recall(decoder, source->node, type)) {
        decode_content(decoder, type, source);
        // A copy of a long text for each reference would multiply it.
        if (is_shared && source->node->end - source->node->start > 32) {
            decode_remember(decoder, source->node, type);
        }
    }
}

static void decode_untyped(Decoder *decoder, const Type *type, const Source *source) {
    const XmlNode *node = source->node;
    bool has_children = xml_has_children(node);
    bool is_included = has_children && vocabulary_of(xml_children(node)->name->ns) == VOCABULARY_XOP;
    bool is_attached = !has_children && xml_attribute(decoder->tree, node, "href").data && decoder->codec.context;
    if (is_attached && decode_attachment(decoder, xml_attribute(decoder->tree, node, "href"), "href")) {
        return;
    }
    if (is_included && decoder->codec.context) {
        decode_content(decoder, codec_builtin(&decoder->codec, VOCABULARY_XSD, "base64Binary"), source);
    } else if (has_children && decoder->codec.encoded && source->marks.type) {
        decode_loose_struct(decoder, source);
    } else if (has_children || source->marks.has_data || source->marks.attachment || source->label.local) {
        decode_fields(decoder, type, source);
    } else {
        decode_simple(decoder, codec_builtin(&decoder->codec, VOCABULARY_XSD, "string"), source);
    }
}

// Lists and maps have no place for `_type` unless the caller asked for it.
static void label_for_json(Decoder *decoder, const Source *source) {
    if (source->label.local && decoder->for_json) {
        decode_name(decoder, source->label);
        lua_setfield(decoder->codec.L, -2, "_type");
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

void decode_value(Decoder *decoder, const Type *declared, const Type *implied, const char *fixed, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    Source source;
    decode_source(decoder, node, &source);
    source.fixed = fixed;
    if (source.marks.nil && !source.marks.has_data) {
        push_null(codec->L);
        return;
    }
    const Type *type =
        source.node->attributes > 0 || implied ? settle_type(decoder, declared, implied, &source) : declared;
    if (type->simple && (type->kind == TYPE_SIMPLE || codec_shape(codec, type)->bare) &&
        !has_extras(decoder, type, &source)) {
        decode_simple(decoder, type, &source);
    } else if (source.marks.id && decode_recall(decoder, source.node, NULL)) {
        // The use that made the table may have declared its type, while this one needs to be told.
        if (source.label.local && type->kind == TYPE_COMPLEX && lua_istable(codec->L, -1)) {
            decode_name(decoder, source.label);
            lua_setfield(codec->L, -2, "_type");
        }
    } else if (type->kind == TYPE_ARRAY) {
        decode_array(decoder, type, &source);
        label_for_json(decoder, &source);
    } else if (type->kind == TYPE_MAP) {
        decode_map(decoder, &source);
        label_for_json(decoder, &source);
    } else if (type->kind == TYPE_ANY) {
        decode_untyped(decoder, type, &source);
    } else if (type->kind == TYPE_COMPLEX && !type->simple && is_builtin(type)) {
        decode_loose_struct(decoder, &source);
    } else {
        decode_fields(decoder, type, &source);
    }
}

// An rpc accessor holds the part's element, but some servers send that element alone.
static const XmlNode *unwrap(const Element *inner, const XmlNode *node) {
    const XmlNode *child = xml_children(node);
    bool holds_it =
        xml_has_children(node) && xml_after(child) == xml_after(node) && child->name->local == inner->name.local;
    return holds_it && !(inner->name.ns && qname_equal(xml_qname(node), inner->name)) ? child : node;
}

void decode_element(Decoder *decoder, const Element *element, const XmlNode *node) {
    if (element->wraps) {
        node = unwrap(element->wraps, node);
        element = element->wraps;
    }
    const Type *type = element->type;
    if (node->size == 1 && type->kind == TYPE_SIMPLE) {
        decode_text(decoder, type, element->fixed, xml_text(decoder->tree, node), node);
        return;
    }
    decode_value(decoder, type, NULL, element->fixed, node);
    Codec *codec = &decoder->codec;
    if (codec->settings.strict && !codec->encoded && !element->nillable && node->attributes > 0) {
        Marks marks;
        decode_marks(decoder, node, &marks);
        if (marks.nil) {
            codec_fail(codec, "it is nil, but the schema doesn't make it nillable");
        }
    }
}
