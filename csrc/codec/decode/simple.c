// Simple values: from text to what Lua holds without losing a digit.
#include "codec/convert.h"
#include "codec/decode/decode.h"
#include "schema/simple/binary.h"
#include "schema/simple/number.h"

enum {
    LARGEST_EXPONENT = 400
};

static _Noreturn void fail_expecting(Codec *codec, const char *what, Text text) {
    codec_fail(codec, "expected %s, got \"%.*s\"", what, TEXT_EXCERPT(text));
}

static void push_boolean(Codec *codec, Text text) {
    bool truth = text_is(text, "true") || text_is(text, "1");
    if (!truth && !text_is(text, "false") && !text_is(text, "0")) {
        // .NET and Delphi write "True".
        truth = text_distance(text, text_of("true")) == 0;
        if (!truth && text_distance(text, text_of("false")) != 0) {
            fail_expecting(codec, "a boolean", text);
        }
    }
    lua_pushboolean(codec->L, truth);
}

static void push_integer(Decoder *decoder, const Simple *type, Text text) {
    Codec *codec = &decoder->codec;
    int64_t value = 0;
    IntegerText outcome = integer_read(text, &value);
    if (outcome == INTEGER_INVALID) {
        fail_expecting(codec, "an integer", text);
    }
    bool as_digits = decoder->for_json && (type->least < INT32_MIN || type->most > UINT32_MAX);
    if (outcome == INTEGER_FITS && !as_digits && compat_push_integer(codec->L, value)) {
        return;
    }
    char room[NUMBER_ROOM];
    push_text(codec->L, outcome == INTEGER_FITS ? (Text){room, integer_write(value, room)}
                                                : text_after(text, text.data[0] == '+'));
}

static void add_zeros(Codec *codec, Buffer *digits, int64_t count) {
    for (; count > 0; count--) {
        failure_check(codec->failure, buffer_add(digits, text_of("0")));
    }
}

// PHP and Java write small and large decimals as "1.5E-7". Moving the point keeps every digit.
static Text without_exponent(Codec *codec, Text text) {
    size_t mark = 0;
    while (mark < text.length && (text.data[mark] | 0x20) != 'e') {
        mark++;
    }
    Text mantissa = {text.data, mark};
    int64_t exponent = 0;
    if (mark == text.length || !decimal_is_valid(mantissa) ||
        integer_read(text_after(text, mark + 1), &exponent) != INTEGER_FITS || exponent > LARGEST_EXPONENT ||
        exponent < -LARGEST_EXPONENT) {
        fail_expecting(codec, "a decimal number", text);
    }
    Buffer *plain = &codec->work->words;
    plain->length = 0;
    failure_check(codec->failure, buffer_add(plain, text_of(text.data[0] == '-' ? "-" : "")));
    mantissa = text_after(mantissa, text.data[0] == '-' || text.data[0] == '+');
    const char *point = memchr(mantissa.data, '.', mantissa.length);
    int64_t whole = (point ? point - mantissa.data : (int64_t)mantissa.length) + exponent; // digits before the point
    if (whole <= 0) {
        failure_check(codec->failure, buffer_add(plain, text_of("0.")));
        add_zeros(codec, plain, -whole);
    }
    int64_t written = 0;
    for (size_t i = 0; i < mantissa.length; i++) {
        if (mantissa.data[i] != '.') {
            bool at_point = written++ == whole && whole > 0;
            failure_check(codec->failure, buffer_add(plain, text_of(at_point ? "." : "")) &&
                                              buffer_add(plain, (Text){mantissa.data + i, 1}));
        }
    }
    add_zeros(codec, plain, whole - written);
    return buffer_text(plain);
}

static void push_double(Codec *codec, Text text) {
    double value = 0;
    if (!double_read(text, &value)) {
        fail_expecting(codec, "a number", text);
    }
    lua_pushnumber(codec->L, value);
}

static void push_decimal(Decoder *decoder, Text text) {
    Codec *codec = &decoder->codec;
    text = decimal_is_valid(text) ? text : without_exponent(codec, text);
    int64_t whole = 0;
    if (!codec->settings.decimal_as_number || decoder->for_json) {
        push_text(codec->L, text);
    } else if (integer_read(text, &whole) != INTEGER_FITS || !compat_push_integer(codec->L, whole)) {
        push_double(codec, text);
    }
}

static void push_binary(Codec *codec, const Simple *type, Text text) {
    bool is_hex = type->primitive == PRIMITIVE_HEX;
    Buffer *bytes = &codec->work->words;
    bytes->length = 0;
    failure_check(codec->failure, buffer_reserve(bytes, is_hex ? text.length / 2 : text.length / 4 * 3 + 3));
    size_t length = 0;
    if (!(is_hex ? hex_read : base64_read)(text, bytes->data, &length)) {
        fail_expecting(codec, is_hex ? "hexadecimal" : "base64", text);
    }
    push_text(codec->L, (Text){bytes->data, length});
}

static void push_name(Decoder *decoder, Text text, const XmlNode *scope) {
    Codec *codec = &decoder->codec;
    QName name;
    if (!xml_resolve(decoder->tree, scope, text, &name, codec->failure)) {
        codec_tolerate(codec, "the prefix of \"%.*s\" is not declared", TEXT_EXCERPT(text));
    }
    decode_name(decoder, name);
}

static void push_list(Decoder *decoder, const Simple *type, Text text, const XmlNode *scope) {
    Codec *codec = &decoder->codec;
    codec_need_stack(codec, 0);
    lua_newtable(codec->L);
    int count = 0;
    for (Text word; text_next_word(&text, &word);) {
        codec_enter(codec, NULL, (size_t)++count);
        decode_simple_text(decoder, type->item, NULL, word, scope);
        codec_leave(codec);
        lua_rawseti(codec->L, -2, count);
    }
}

// Where no member's facets take the text, as when a service has added to an enumeration, its form decides.
static const Simple *member_by_form(Codec *codec, const Simple *type, Text text) {
    for (size_t i = 0; i < type->members.count; i++) {
        const Simple *member = type->members.items[i];
        bool fits = member->primitive == PRIMITIVE_UNION ? false : simple_check_form(member, text, codec->failure);
        if (codec->failure->kind == FAILURE_LIMIT) {
            failure_raise_recorded(codec->failure);
        }
        codec->failure->kind = FAILURE_NONE;
        member = fits ? member : member->primitive == PRIMITIVE_UNION ? member_by_form(codec, member, text) : NULL;
        if (member) {
            return member;
        }
    }
    return NULL;
}

static bool push_union(Decoder *decoder, const Simple *type, Text text, const XmlNode *scope) {
    Codec *codec = &decoder->codec;
    const Simple *member = simple_member_for(type, text, codec->failure);
    if (!member && text_trim(text).length == 0) {
        return false;
    }
    member = member || codec->settings.strict ? member : member_by_form(codec, type, text_trim(text));
    if (!member) {
        fail_expecting(codec, "a value of one of the union's types", text);
    }
    decode_simple_text(decoder, member, NULL, text, scope);
    return true;
}

// A QName's facets hold for its full name, which is on top of the stack.
static void check_strictly(Codec *codec, const Simple *type, const char *fixed, Text text) {
    if (type->primitive != PRIMITIVE_STRING && type->primitive != PRIMITIVE_UNION) {
        text = text_trim(text);
    }
    text = type->primitive == PRIMITIVE_QNAME   ? to_text(codec->L, -1)
           : type->primitive == PRIMITIVE_UNION ? text
                                                : codec_normalize(codec, type, text);
    if (!simple_check_form(type, text, codec->failure)) {
        failure_raise_recorded(codec->failure);
    }
    codec_check_facets(codec, type, fixed, text);
}

// For the types before the binary ones. False, with nothing pushed, for an empty text that is no string.
static inline bool push_atom(Decoder *decoder, const Simple *type, Text text, const XmlNode *scope) {
    Codec *codec = &decoder->codec;
    if (type->primitive == PRIMITIVE_STRING) {
        push_text(codec->L, type->white_space == WHITE_SPACE_PRESERVE ? text : codec_normalize(codec, type, text));
        decode_note_value_prefixes(decoder, scope, text);
        return true;
    }
    text = text_trim(text);
    if (text.length == 0) {
        return false;
    }
    switch (type->primitive) {
    case PRIMITIVE_QNAME:
        push_name(decoder, text, scope);
        break;
    case PRIMITIVE_BOOLEAN:
        push_boolean(codec, text);
        break;
    case PRIMITIVE_INTEGER:
        push_integer(decoder, type, text);
        break;
    case PRIMITIVE_DECIMAL:
        push_decimal(decoder, text);
        break;
    case PRIMITIVE_FLOAT:
    case PRIMITIVE_DOUBLE:
        push_double(codec, text);
        break;
    default:
        push_text(codec->L, text);
    }
    return true;
}

bool decode_usual_text(Decoder *decoder, const Simple *type, const XmlNode *element) {
    return push_atom(decoder, type, xml_text(decoder->tree, element), element);
}

// False, with nothing pushed, if the text is empty and the type has no such value.
static bool push_value(Decoder *decoder, const Simple *type, Text text, const XmlNode *scope) {
    switch (type->primitive) {
    case PRIMITIVE_HEX:
    case PRIMITIVE_BASE64:
        push_binary(&decoder->codec, type, text_trim(text));
        return true;
    case PRIMITIVE_LIST:
        push_list(decoder, type, text, scope);
        return true;
    case PRIMITIVE_UNION:
        return push_union(decoder, type, text, scope);
    default:
        return push_atom(decoder, type, text, scope);
    }
}

void decode_simple_text(Decoder *decoder, const Simple *type, const char *fixed, Text text, const XmlNode *scope) {
    Codec *codec = &decoder->codec;
    Primitive primitive = type->primitive;
    if (!push_value(decoder, type, text, scope)) {
        codec_tolerate(codec, "it is empty, which is no value of %s",
                       primitive == PRIMITIVE_UNION ? "its union" : type->builtin);
        push_null(codec->L);
        return;
    }
    if (codec->settings.strict) {
        check_strictly(codec, type, fixed, text);
    }
    if (codec->converters && convert_value(codec, type, CONVERT_DECODE)) {
        return;
    }
    if (decoder->for_json && primitive >= PRIMITIVE_HEX && primitive != PRIMITIVE_UNION) {
        (primitive == PRIMITIVE_LIST ? decode_list_for_json : decode_bytes_for_json)(decoder);
    }
}
