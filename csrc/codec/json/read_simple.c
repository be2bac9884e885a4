// From JSON to simple values, with no digit lost.
#include "codec/json/read.h"
#include "codec/values.h"
#include "schema/simple/binary.h"
#include "schema/simple/number.h"
#include "json/number.h"

// For "%.*s": the start of a number, which may be of any length.
#define NUMBER_EXCERPT(text) (int)((text).length < 60 ? (text).length : 60), (text).data

void json_fail_expecting(Codec *codec, const char *what, const JsonNode *node) {
    static const char *const kinds[] = {
        [JSON_OBJECT] = "an object", [JSON_ARRAY] = "an array",  [JSON_STRING] = "a string", [JSON_NUMBER] = "a number",
        [JSON_TRUE] = "a boolean",   [JSON_FALSE] = "a boolean", [JSON_NULL] = "null",
    };
    codec_fail(codec, "expected %s, not %s", what, kinds[node->kind]);
}

void json_expect_kind(Codec *codec, JsonKind kind, const JsonNode *node) {
    if (node->kind != kind) {
        json_fail_expecting(codec, kind == JSON_OBJECT ? "an object" : "an array", node);
    }
}

static _Noreturn void fail_for_form(Codec *codec, JsonForm form, const JsonNode *node) {
    static const char *const forms[FORM_UNION + 1] = {
        [FORM_BOOLEAN] = "a boolean", [FORM_INTEGER] = "an integer", [FORM_WIDE] = "an integer",
        [FORM_DECIMAL] = "a decimal", [FORM_DOUBLE] = "a number",    [FORM_BINARY] = "a string of base64",
    };
    json_fail_expecting(codec, forms[form] ? forms[form] : "a string", node);
}

void json_read_double(Codec *codec, Text text) {
    double value = 0;
    if (!double_read(text, &value) || !json_number_is_exact(text, value)) {
        codec_fail(codec, "%.*s is not a number that a double holds exactly", NUMBER_EXCERPT(text));
    }
    lua_pushnumber(codec->L, value);
}

// Whether it has no plus and no zero in front, if it is an integer at all.
static bool is_canonical_integer(Text text) {
    Text digits = text_after(text, text_starts_with(text, "-"));
    return digits.length > 0 && is_digit(digits.data[0]) && (digits.data[0] != '0' || text.length == 1);
}

// A Lua integer where that is written as the same text again; else the text.
static void push_digits(lua_State *L, Text digits) {
    int64_t value = 0;
    if (!is_canonical_integer(digits) || integer_read(digits, &value) != INTEGER_FITS ||
        !compat_push_integer(L, value)) {
        push_text(L, digits);
    }
}

static void read_number(Codec *codec, JsonForm form, const JsonNode *node) {
    Text text = json_text(node);
    Text digits;
    switch (form) {
    case FORM_STRING:
        push_text(codec->L, text);
        break;
    case FORM_BOOLEAN:
        if (!text_is(text, "0") && !text_is(text, "1")) {
            fail_for_form(codec, form, node);
        }
        lua_pushboolean(codec->L, text_is(text, "1"));
        break;
    case FORM_INTEGER:
    case FORM_WIDE:
        digits = json_number_as_integer(text, &codec->work->words, codec->failure);
        if (!digits.data) {
            codec_fail(codec, "expected an integer, not %.*s", NUMBER_EXCERPT(text));
        }
        push_digits(codec->L, digits);
        break;
    case FORM_DECIMAL:
        digits = json_number_as_decimal(text, &codec->work->words, codec->failure);
        if (!digits.data) {
            codec_fail(codec, "the exponent of %.*s is too large for a decimal", NUMBER_EXCERPT(text));
        }
        push_text(codec->L, digits);
        break;
    case FORM_DOUBLE:
    case FORM_TIME:
        json_read_double(codec, text);
        break;
    default:
        fail_for_form(codec, form, node);
    }
}

void json_read_string(Codec *codec, JsonForm form, Text text) {
    double ignored = 0;
    if (form == FORM_BINARY) {
        Buffer *bytes = &codec->work->words;
        bytes->length = 0;
        failure_check(codec->failure, buffer_reserve(bytes, text.length / 4 * 3 + 3));
        if (!base64_read(text, bytes->data, &bytes->length)) {
            codec_fail(codec, "the string is not base64");
        }
        push_text(codec->L, buffer_text(bytes));
    } else if (form == FORM_DOUBLE && double_read(text, &ignored)) {
        json_read_double(codec, text);
    } else if (form == FORM_INTEGER || form == FORM_WIDE) {
        push_digits(codec->L, text);
    } else {
        push_text(codec->L, text);
    }
}

void json_read_scalar(Codec *codec, JsonForm form, const JsonNode *node) {
    if (node->kind == JSON_STRING) {
        json_read_string(codec, form, json_text(node));
    } else if (node->kind == JSON_NUMBER) {
        read_number(codec, form, node);
    } else if (form == FORM_BOOLEAN && (node->kind == JSON_TRUE || node->kind == JSON_FALSE)) {
        lua_pushboolean(codec->L, node->kind == JSON_TRUE);
    } else {
        fail_for_form(codec, form, node);
    }
}

static void read_list(Codec *codec, const Simple *item, const JsonNode *node) {
    json_expect_kind(codec, JSON_ARRAY, node);
    codec_need_stack(codec, 0);
    lua_createtable(codec->L, (int)node->length, 0);
    int count = 0;
    JSON_EACH (member, node) {
        codec_enter(codec, NULL, (size_t)++count);
        json_read_simple(codec, item, member);
        codec_leave(codec);
        lua_rawseti(codec->L, -2, count);
    }
}

void json_read_strings(Codec *codec, const JsonNode *node) {
    read_list(codec, codec_builtin(codec, VOCABULARY_XSD, "string")->simple, node);
}

static void read_union_number(Codec *codec, const Simple *type, const JsonNode *node) {
    Text digits = json_number_as_integer(json_text(node), &codec->work->words, codec->failure);
    if (!digits.data || !(json_union_member(type, FORM_INTEGER) || json_union_member(type, FORM_WIDE))) {
        JsonForm otherwise = json_union_member(type, FORM_DOUBLE) ? FORM_DOUBLE : FORM_STRING;
        read_number(codec, json_union_member(type, FORM_DECIMAL) ? FORM_DECIMAL : otherwise, node);
    } else if (simple_member_for(type, digits, codec->failure)) {
        push_digits(codec->L, digits);
    } else {
        // As a Lua number it could pass for a date's Unix seconds.
        push_text(codec->L, digits);
    }
}

static void read_union(Codec *codec, const Simple *type, const JsonNode *node) {
    const Simple *list = node->kind == JSON_ARRAY ? json_union_member(type, FORM_LIST) : NULL;
    if (list) {
        read_list(codec, list->item, node);
    } else if (node->kind == JSON_NUMBER) {
        read_union_number(codec, type, node);
    } else if ((node->kind == JSON_TRUE || node->kind == JSON_FALSE) && json_union_member(type, FORM_BOOLEAN)) {
        json_read_scalar(codec, FORM_BOOLEAN, node);
    } else {
        json_read_scalar(codec, json_union_is_binary(type) ? FORM_BINARY : FORM_STRING, node);
    }
}

void json_read_simple(Codec *codec, const Simple *type, const JsonNode *node) {
    JsonForm form = json_form(type);
    if (node->kind == JSON_NULL) {
        push_null(codec->L);
    } else if (form == FORM_LIST) {
        read_list(codec, type->item, node);
    } else if (form == FORM_UNION) {
        read_union(codec, type, node);
    } else {
        json_read_scalar(codec, form, node);
    }
}
