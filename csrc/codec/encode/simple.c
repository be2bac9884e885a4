// Simple values in their places: an element's content, an attribute, or an attachment.
#include "codec/encode/file.h"

static inline void write_scalar(const Scalar *scalar, Text text, XmlPlace place) {
    Writer *writer = &scalar->encoder->writer;
    if (scalar->is_safe) {
        writer_raw(writer, text);
    } else {
        writer_text(writer, text, scalar->is_cdata && place == XML_IN_TEXT ? XML_IN_CDATA : place);
    }
}

// Offers bytes or a file to the context's `attach`. If it takes them, gives their URI, which stays on the stack; else
// `data` is NULL. The media type is the value at `label`, if that is not 0. `expected` is the schema's, or NULL.
static Text attach(Scalar *scalar, const char *kind, int label, const char *expected) {
    lua_State *L = scalar->encoder->codec.L;
    if ((scalar->kind != LUA_TSTRING && !scalar_is_file(scalar)) ||
        !codec_push_hook(&scalar->encoder->codec, "attach")) {
        return (Text){NULL, 0};
    }
    lua_pushvalue(L, scalar->at);
    lua_pushstring(L, kind);
    if (label) {
        lua_pushvalue(L, label);
    } else {
        lua_pushnil(L);
    }
    lua_pushstring(L, expected);
    lua_call(L, 4, 1);
    scalar->pushed++;
    return lua_type(L, -1) == LUA_TSTRING ? to_text(L, -1) : (Text){NULL, 0};
}

// Axis 1 reads an attachment by an href on the element itself. MTOM puts an xop:Include inside (XOP 1.0, 3.1).
static void write_base64(Scalar *scalar, const Type *type, const Element *element, int media_type) {
    Codec *codec = &scalar->encoder->codec;
    Writer *writer = &scalar->encoder->writer;
    uint64_t size = scalar_is_file(scalar) ? check_file(scalar, type->simple) : 0;
    if ((type->simple->restricted || scalar->fixed) && codec->settings.validate && !scalar_is_file(scalar)) {
        scalar_text(scalar, type->simple);
    }
    const char *expected = element && element->content_type ? element->content_type : type->content_type;
    Text uri = attach(scalar, type->is_data_handler ? "href" : "xop", media_type, expected);
    if (!uri.data) {
        writer_begin_content(writer);
        if (scalar_is_file(scalar)) {
            write_file_mark(scalar, type->simple, size);
        } else {
            add_binary_text(codec, writer->out, type->simple, scalar_bytes(scalar));
        }
        return;
    }
    Tag include;
    if (!type->is_data_handler) {
        writer_begin_content(writer);
        writer_open(writer, &include, writer_name(writer, VOCABULARY_XOP, "Include"));
    }
    writer_attribute(writer, writer_name(writer, VOCABULARY_OTHER, "href"), uri);
    writer_begin_content(writer);
    if (!type->is_data_handler) {
        writer_close(writer, &include);
    }
}

// Gives false if the value is left to be written as any other.
static bool write_if_file(Scalar *scalar, const Simple *type) {
    if (!scalar_is_file(scalar) || (type->primitive != PRIMITIVE_HEX && type->primitive != PRIMITIVE_BASE64)) {
        return false;
    }
    uint64_t size = check_file(scalar, type);
    if (scalar_is_file(scalar)) {
        write_file_mark(scalar, type, size);
    }
    return scalar_is_file(scalar);
}

static inline void write_typed(Scalar *scalar, const Type *type, const Element *element, XmlPlace place) {
    Text uri = type->is_swaref ? attach(scalar, "swaref", 0, element ? element->content_type : NULL) : (Text){NULL, 0};
    if (uri.data) {
        writer_text(&scalar->encoder->writer, uri, place);
    } else if (scalar->kind != LUA_TUSERDATA || !write_if_file(scalar, type->simple)) {
        write_scalar(scalar, scalar_text(scalar, type->simple), place);
    }
}

void encode_text(Encoder *encoder, const Type *type, const Element *element, int media_type, int at) {
    Scalar scalar;
    scalar_start(&scalar, encoder, type->simple, element ? element->fixed : NULL, at);
    if (type->simple->primitive == PRIMITIVE_BASE64) {
        write_base64(&scalar, type, element, media_type);
    } else {
        writer_begin_content(&encoder->writer);
        write_typed(&scalar, type, element, XML_IN_TEXT);
    }
    scalar_end(&scalar);
}

// SOAP 1.1 allows only 0 and 1 there (section 4.2.3), whatever type a schema gives the attribute.
static bool is_must_understand(QName name) {
    return vocabulary_of(name.ns) == VOCABULARY_ENVELOPE_11 && symbol_is(name.local, "mustUnderstand");
}

void encode_attribute(Encoder *encoder, QName name, const Type *type, const char *fixed, int at) {
    Writer *writer = &encoder->writer;
    writer_begin_attribute(writer, name);
    if (is_must_understand(name)) {
        Scalar flag;
        scalar_start(&flag, encoder, NULL, NULL, at);
        writer_raw(writer, text_of(text_is(scalar_boolean_text(&flag), "true") ? "1" : "0"));
    } else if (type) {
        Scalar scalar;
        scalar_start(&scalar, encoder, type->simple, fixed, at);
        write_typed(&scalar, type, NULL, XML_IN_ATTRIBUTE);
        scalar_end(&scalar);
    } else {
        encode_untyped_text(encoder, XML_IN_ATTRIBUTE, at);
    }
    writer_end_attribute(writer);
}

void encode_fixed_attribute(Encoder *encoder, QName name, const Type *type, const char *fixed) {
    bool is_true = strcmp(fixed, "true") == 0 || strcmp(fixed, "1") == 0;
    writer_begin_attribute(&encoder->writer, name);
    encode_fixed(encoder, type, !is_must_understand(name) ? fixed : is_true ? "1" : "0", XML_IN_ATTRIBUTE);
    writer_end_attribute(&encoder->writer);
}

void encode_fixed(Encoder *encoder, const Type *type, const char *fixed, XmlPlace place) {
    Text text = text_of(fixed);
    writer_text(&encoder->writer, type->simple->primitive == PRIMITIVE_QNAME ? spell_qname(encoder, text) : text,
                place);
}

void encode_untyped_text(Encoder *encoder, XmlPlace place, int at) {
    Scalar scalar;
    scalar_start(&scalar, encoder, NULL, NULL, at);
    write_scalar(&scalar, scalar.kind == LUA_TBOOLEAN ? scalar_boolean_text(&scalar) : scalar_string_text(&scalar),
                 place);
}
