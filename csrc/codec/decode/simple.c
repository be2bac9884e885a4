// Simple values: from text to what the output holds without losing a digit.
#include "codec/convert.h"
#include "codec/decode/file.h"
#include "codec/decode/output.h"
#include "schema/simple/binary.h"
#include "schema/simple/number.h"

enum {
    LARGEST_EXPONENT = 400
};

static _Noreturn void fail_expecting(Codec *codec, const char *what, Text text) {
    codec_fail(codec, "expected %s, got \"%.*s\"", what, TEXT_EXCERPT(text));
}

static void write_boolean(Decoder *decoder, Text text) {
    bool truth = text_is(text, "true") || text_is(text, "1");
    if (!truth && !text_is(text, "false") && !text_is(text, "0")) {
        // .NET and Delphi write "True".
        truth = text_distance(text, text_of("true")) == 0;
        if (!truth && text_distance(text, text_of("false")) != 0) {
            fail_expecting(&decoder->codec, "a boolean", text);
        }
    }
    output_boolean(decoder, truth);
}

static void write_integer(Decoder *decoder, const Simple *type, Text text) {
    Codec *codec = &decoder->codec;
    int64_t value = 0;
    IntegerText outcome = integer_read(text, &value);
    if (outcome == INTEGER_INVALID) {
        fail_expecting(codec, "an integer", text);
    }
    if (outcome == INTEGER_FITS && output_integer(decoder, type, value)) {
        return;
    }
    char room[NUMBER_ROOM];
    output_string(decoder, outcome == INTEGER_FITS ? (Text){room, integer_write(value, room)}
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

static void write_double(Decoder *decoder, Text text) {
    if (decoder->json && json_put_short_double(decoder, text)) {
        return;
    }
    double value = 0;
    if (!double_read(text, &value)) {
        fail_expecting(&decoder->codec, "a number", text);
    }
    output_double(decoder, value);
}

static void write_decimal(Decoder *decoder, Text text) {
    Codec *codec = &decoder->codec;
    if (!decimal_is_valid(text)) {
        text = without_exponent(codec, text);
        output_charge(decoder, text.length);
    }
    int64_t whole = 0;
    if (!codec->settings.decimal_as_number) {
        output_string(decoder, text);
    } else if (integer_read(text, &whole) != INTEGER_FITS || !compat_push_integer(codec->L, whole)) {
        write_double(decoder, text);
    }
}

static void write_binary(Decoder *decoder, const Simple *type, Text text) {
    Codec *codec = &decoder->codec;
    bool is_hex = type->primitive == PRIMITIVE_HEX;
    if (decoder->json && !is_hex && json_put_base64(decoder, text)) {
        return;
    }
    Buffer *bytes = &codec->work->words;
    bytes->length = 0;
    failure_check(codec->failure, buffer_reserve(bytes, is_hex ? text.length / 2 : text.length / 4 * 3 + 3));
    size_t length = 0;
    if (!(is_hex ? hex_read : base64_read)(text, bytes->data, &length)) {
        fail_expecting(codec, is_hex ? "hexadecimal" : "base64", text);
    }
    output_bytes(decoder, (Text){bytes->data, length});
    decode_store_bytes(decoder);
}

static void write_name(Decoder *decoder, Text text, const XmlNode *scope) {
    Codec *codec = &decoder->codec;
    QName name;
    if (!xml_resolve(decoder->tree, scope, text, &name, codec->failure)) {
        codec_tolerate(codec, "the prefix of \"%.*s\" is not declared", TEXT_EXCERPT(text));
    }
    output_name(decoder, name);
}

static void write_list(Decoder *decoder, const Simple *type, Text text, const XmlNode *scope) {
    Codec *codec = &decoder->codec;
    codec_need_stack(codec, 0);
    output_begin_list(decoder, 0);
    size_t count = 0;
    for (Text word; text_next_word(&text, &word);) {
        output_charge(decoder, MEMBER_WEIGHT); // for its string too
        codec_enter(codec, NULL, ++count);
        decode_simple_text(decoder, type->item, NULL, word, scope);
        codec_leave(codec);
        output_end_item(decoder, count);
    }
    output_end_list(decoder);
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

static bool write_union(Decoder *decoder, const Simple *type, Text text, const XmlNode *scope) {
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

// A QName's facets hold for its full name.
static void check_strictly(Decoder *decoder, const Simple *type, const char *fixed, Text text, const XmlNode *scope) {
    Codec *codec = &decoder->codec;
    bool is_name = type->primitive == PRIMITIVE_QNAME;
    if (is_name) {
        JsonOutput *json = output_suspend(decoder);
        write_name(decoder, text, scope);
        decoder->json = json;
        text = to_text(codec->L, -1);
    } else if (type->primitive != PRIMITIVE_UNION) {
        text = codec_normalize(codec, type, type->primitive == PRIMITIVE_STRING ? text : text_trim(text));
    }
    if (!simple_check_form(type, text, codec->failure)) {
        failure_raise_recorded(codec->failure);
    }
    codec_check_facets(codec, type, fixed, text);
    lua_pop(codec->L, is_name);
}

// For the types before the binary ones. False, with nothing written, for an empty text that is no string.
static inline bool write_atom(Decoder *decoder, const Simple *type, Text text, const XmlNode *scope) {
    Codec *codec = &decoder->codec;
    if (type->primitive == PRIMITIVE_STRING) {
        output_string(decoder, type->white_space == WHITE_SPACE_PRESERVE ? text : codec_normalize(codec, type, text));
        decode_note_value_prefixes(decoder, scope, text);
        return true;
    }
    text = text_trim(text);
    if (text.length == 0) {
        return false;
    }
    switch (type->primitive) {
    case PRIMITIVE_QNAME:
        write_name(decoder, text, scope);
        break;
    case PRIMITIVE_BOOLEAN:
        write_boolean(decoder, text);
        break;
    case PRIMITIVE_INTEGER:
        write_integer(decoder, type, text);
        break;
    case PRIMITIVE_DECIMAL:
        write_decimal(decoder, text);
        break;
    case PRIMITIVE_FLOAT:
    case PRIMITIVE_DOUBLE:
        write_double(decoder, text);
        break;
    default:
        output_string(decoder, text);
    }
    return true;
}

bool decode_usual_text(Decoder *decoder, const Simple *type, const XmlNode *element) {
    return write_atom(decoder, type, xml_text(decoder->tree, element), element);
}

// False, with nothing written, if the text is empty and the type has no such value.
static bool write_value(Decoder *decoder, const Simple *type, Text text, const XmlNode *scope) {
    switch (type->primitive) {
    case PRIMITIVE_HEX:
    case PRIMITIVE_BASE64:
        write_binary(decoder, type, text_trim(text));
        return true;
    case PRIMITIVE_LIST:
        write_list(decoder, type, text, scope);
        return true;
    case PRIMITIVE_UNION:
        return write_union(decoder, type, text, scope);
    default:
        return write_atom(decoder, type, text, scope);
    }
}

void decode_simple_text(Decoder *decoder, const Simple *type, const char *fixed, Text text, const XmlNode *scope) {
    Codec *codec = &decoder->codec;
    if (type->primitive == PRIMITIVE_BASE64 && decode_claim_file(decoder, type, fixed, text)) {
        decode_pushed_bytes(decoder, type);
        return;
    }
    bool converts = codec->converters && convert_decodes(codec, type);
    JsonOutput *json = converts ? output_suspend(decoder) : NULL;
    bool has_value = write_value(decoder, type, text, scope);
    if (!has_value) {
        codec_tolerate(codec, "it is empty, which is no value of %s",
                       type->primitive == PRIMITIVE_UNION ? "its union" : type->builtin);
        output_null(decoder);
    } else if (codec->settings.strict) {
        check_strictly(decoder, type, fixed, text, scope);
    }
    if (converts && has_value) {
        convert_value(codec, type, CONVERT_DECODE);
    }
    if (converts) {
        output_resume(decoder, json, type);
    }
}
