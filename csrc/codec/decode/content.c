// An element's simple content, wherever its text is: in place, in an attachment, in base64, or as markup.
#include "base/utf8.h"
#include "codec/convert.h"
#include "codec/decode/file.h"
#include "codec/decode/output.h"
#include "schema/simple/binary.h"

// The first half of a key in the decoder's `known`, for an attachment that the JSON has been given room for.
static const char attachment_seen;

static bool is_binary(const Simple *type) {
    return type->primitive == PRIMITIVE_BASE64 || type->primitive == PRIMITIVE_HEX;
}

bool decode_attachment(Decoder *decoder, Text href, bool takes_file) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    if (!href.data || !codec_push_hook(codec, "resolve")) {
        return false;
    }
    push_text(L, text_trim(href));
    lua_pushboolean(L, takes_file);
    lua_call(L, 2, 2);
    bool is_found = lua_type(L, -2) == LUA_TSTRING || test_file(L, -2);
    if (!is_found && lua_type(L, -1) == LUA_TSTRING) {
        codec_fail(codec, "%s", lua_tostring(L, -1));
    }
    lua_pop(L, is_found ? 1 : 2);
    // Its string keeps its address for as long as the context holds it.
    if (is_found && decoder->json && !map_get(&decoder->known, &attachment_seen, lua_tostring(L, -1))) {
        failure_check(codec->failure,
                      map_put(&decoder->known, &codec->work->passing, &attachment_seen, lua_tostring(L, -1), decoder));
        output_allow_for(decoder, to_text(L, -1).length);
    }
    return is_found;
}

// Facets are stated on the text, so the bytes are written out as that.
static void check_bytes(Codec *codec, const Simple *type, const char *fixed, Text bytes) {
    bool is_hex = type->primitive == PRIMITIVE_HEX;
    Buffer *text = &codec->work->words;
    text->length = 0;
    char *room =
        failure_need(codec->failure, buffer_extend(text, is_hex ? 2 * bytes.length : base64_length(bytes.length)));
    (is_hex ? hex_write : base64_write)(bytes, room);
    codec_check_facets(codec, type, fixed, buffer_text(text));
}

void decode_pushed_bytes(Decoder *decoder, const Simple *type) {
    if (convert_value(&decoder->codec, type, CONVERT_DECODE)) {
        output_resume(decoder, decoder->json, type);
    } else {
        output_pushed_bytes(decoder);
    }
}

// The bytes on top of Lua's stack become the value that they are under the type.
static void interpret_bytes(Decoder *decoder, const Simple *type, const char *fixed, const XmlNode *scope) {
    Codec *codec = &decoder->codec;
    if (test_file(codec->L, -1)) {
        decode_check_size(codec, type);
        decode_pushed_bytes(decoder, type);
        return;
    }
    Text bytes = to_text(codec->L, -1);
    if (is_binary(type)) {
        if (codec->settings.strict && (type->restricted || fixed)) {
            check_bytes(codec, type, fixed, bytes);
        }
        decode_store_bytes(decoder);
        decode_pushed_bytes(decoder, type);
        return;
    }
    if (codec->settings.strict && !utf8_is_xml_text(bytes)) {
        codec_fail(codec, "expected text, got bytes that are not UTF-8 or that XML forbids");
    }
    int at = lua_gettop(codec->L);
    decode_simple_text(decoder, type, fixed, bytes, scope);
    lua_remove(codec->L, at);
}

// Many elements may name one attachment. Its string keeps its address for as long as the context holds it.
static void decode_attached_content(Decoder *decoder, const Type *type, const Source *source, Text href) {
    lua_State *L = decoder->codec.L;
    const char *fixed = source->element ? source->element->fixed : NULL;
    bool takes_file =
        type->is_swaref || (is_binary(type->simple) && decode_takes_file(&decoder->codec, type->simple, fixed));
    // Validation is given the envelope alone.
    if (decoder->validation && href.data) {
        output_null(decoder);
        return;
    }
    if (!decode_attachment(decoder, href, takes_file)) {
        href = href.data ? href : text_of("");
        codec_fail(&decoder->codec, "its content is at \"%.*s\", but no such attachment came", TEXT_EXCERPT(href));
    }
    const void *read_as = fixed ? (const void *)fixed : type;
    const void *bytes = lua_isuserdata(L, -1) ? lua_touserdata(L, -1) : lua_tostring(L, -1);
    if (decode_recall(decoder, bytes, read_as)) {
        lua_remove(L, -2);
        return;
    }
    decode_remember(decoder, bytes, NULL);
    if (type->is_swaref) {
        output_pushed_bytes(decoder);
    } else {
        interpret_bytes(decoder, type->simple, fixed, source->node);
    }
    decode_remember(decoder, bytes, read_as);
}

void decode_text(Decoder *decoder, const Type *type, const char *fixed, Text text, const XmlNode *scope) {
    if (type->is_swaref && decode_attachment(decoder, text, true)) {
        output_pushed_bytes(decoder);
    } else {
        decode_simple_text(decoder, type->simple, fixed, text, scope);
    }
}

static void decode_children(Decoder *decoder, const Type *type, const Source *source) {
    Codec *codec = &decoder->codec;
    const XmlNode *child = xml_children(source->node);
    if (vocabulary_of(child->name->ns) == VOCABULARY_XOP) {
        if (xml_after(child) < xml_after(source->node) || has_more_than_space(decoder->tree, source->node)) {
            codec_tolerate(codec, "it has more content beside its xop:Include");
        }
        decode_attached_content(decoder, type, source, xml_attribute(decoder->tree, child, "href"));
    } else if (type->simple->primitive == PRIMITIVE_STRING && !type->is_swaref && !codec->settings.strict) {
        codec_warn(codec, "expected text, got the element <%s>; the string holds it as XML", child->name->local->text);
        JsonOutput *json = output_suspend(decoder);
        decode_markup(decoder, source->node);
        convert_value(codec, type->simple, CONVERT_DECODE);
        output_resume(decoder, json, type->simple);
    } else {
        codec_fail(codec, "expected text, got the element <%s>", child->name->local->text);
    }
}

// Pushes the bytes that the text spells, by its xsi:type. False, with nothing pushed, if the declared type is to be
// gone by: much that is labelled a string is base64 which the server's own code has written.
static bool push_spelled_bytes(Codec *codec, const Simple *declared, const Simple *spelling, Text text) {
    const Simple *form = is_binary(spelling) ? spelling : declared;
    bool is_hex = form->primitive == PRIMITIVE_HEX;
    Buffer *bytes = &codec->work->words;
    bytes->length = 0;
    failure_check(codec->failure, buffer_reserve(bytes, text.length + 3));
    bool has_form = (is_hex ? hex_read : base64_read)(text, bytes->data, &bytes->length);
    if (form == declared && !has_form) {
        codec_tolerate(codec, "it came as a string, where %s is declared", declared->builtin);
        push_text(codec->L, text);
    } else if (form != declared && has_form) {
        codec_warn(codec, "it came as %s, where %s is declared", spelling->builtin, declared->builtin);
        push_text(codec->L, buffer_text(bytes));
    } else if (form != declared) {
        codec_tolerate(codec, "its xsi:type is %s, but its text is not", spelling->builtin);
    }
    return (form == declared) != has_form;
}

// An empty element stands for its default or fixed value (XML Schema part 1, section 3.3.4). That is filled in only
// under `strict`, where nothing else would be a value of the type. False, with nothing written, if it has none.
static bool decode_stand_in(Decoder *decoder, const Type *type, const Source *source) {
    Codec *codec = &decoder->codec;
    const Element *element = source->element;
    const char *text = !element ? NULL : element->fixed ? element->fixed : element->default_value;
    Primitive primitive = type->simple->primitive;
    if (!text || (!codec->settings.strict && (primitive == PRIMITIVE_STRING || primitive >= PRIMITIVE_HEX))) {
        return false;
    }
    if (!codec->settings.strict) {
        output_null(decoder);
    } else if (primitive == PRIMITIVE_QNAME) {
        lua_pushstring(codec->L, text);
        convert_value(codec, type->simple, CONVERT_DECODE);
        output_resume(decoder, decoder->json, type->simple);
    } else {
        decode_simple_text(decoder, type->simple, NULL, text_of(text), source->node);
    }
    return true;
}

void decode_content(Decoder *decoder, const Type *type, const Source *source) {
    const XmlNode *node = source->node;
    if (xml_has_children(node)) {
        decode_children(decoder, type, source);
        return;
    }
    Text text = xml_text(decoder->tree, node);
    const char *fixed = source->element ? source->element->fixed : NULL;
    bool may_be_attached = (source->marks.attachment || is_binary(type->simple)) && text_trim(text).length == 0;
    Text href = may_be_attached ? xml_attribute(decoder->tree, node, "href") : (Text){NULL, 0};
    if (href.data) {
        decode_attached_content(decoder, type, source, href);
    } else if (source->spelling && push_spelled_bytes(&decoder->codec, type->simple, source->spelling, text)) {
        interpret_bytes(decoder, type->simple, fixed, node);
    } else if (text.length > 0 || !decode_stand_in(decoder, type, source)) {
        decode_text(decoder, type, fixed, text, node);
    }
}
