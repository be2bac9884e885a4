// White space, and the lexical forms of the built-in types.
#include "base/utf8.h"
#include "schema/simple/binary.h"
#include "schema/simple/calendar.h"
#include "schema/simple/charset.h"
#include "schema/simple/number.h"
#include "schema/simple/scan.h"

// With COLLAPSE, the text has been trimmed.
static bool is_normal(WhiteSpace rule, Text text) {
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        if (is_space(c) && (c != ' ' || (rule == WHITE_SPACE_COLLAPSE && text.data[i + 1] == ' '))) {
            return false;
        }
    }
    return true;
}

Text simple_normalize(WhiteSpace rule, Text text, char *room) {
    text = rule == WHITE_SPACE_COLLAPSE ? text_trim(text) : text;
    if (rule == WHITE_SPACE_PRESERVE || is_normal(rule, text)) {
        return text;
    }
    size_t length = 0;
    for (size_t i = 0; i < text.length; i++) {
        if (!is_space(text.data[i])) {
            room[length++] = text.data[i];
        } else if (rule == WHITE_SPACE_REPLACE || room[length - 1] != ' ') {
            room[length++] = ' ';
        }
    }
    return (Text){room, length};
}

static bool is_language(Text text) {
    size_t run = 0;
    bool first = true;
    for (size_t i = 0; i < text.length; i++) {
        if (text.data[i] == '-' && run > 0) {
            run = 0;
            first = false;
        } else if (++run > 8 || !(is_letter(text.data[i]) || (!first && is_digit(text.data[i])))) {
            return false;
        }
    }
    return run > 0;
}

static bool is_name(Spelling spelling, Text text) {
    for (size_t at = 0, size = 0; at < text.length; at += size) {
        uint32_t c = 0;
        size = utf8_read(text_after(text, at), &c);
        if (size == 0 || (c == ':' && spelling == SPELLING_NCNAME) ||
            !(at == 0 && spelling != SPELLING_NMTOKEN ? is_name_start(c) : is_name_character(c))) {
            return false;
        }
    }
    return text.length > 0;
}

static bool is_qname(Text text) {
    bool expanded = text_starts_with(text, "{");
    const char *mark = text_find(text, expanded ? "}" : ":");
    if (!mark) {
        return is_name(SPELLING_NCNAME, text);
    }
    Text before = {text.data, (size_t)(mark - text.data)};
    return (expanded || is_name(SPELLING_NCNAME, before)) &&
           is_name(SPELLING_NCNAME, text_after(text, before.length + 1));
}

static bool is_integer(const Simple *type, Text text) {
    int64_t value = 0;
    IntegerText kind = integer_read(text, &value);
    if (kind == INTEGER_LARGE) {
        return (!type->lowest || decimal_compare(text, text_of(type->lowest)) >= 0) &&
               (!type->highest || decimal_compare(text, text_of(type->highest)) <= 0);
    }
    return kind == INTEGER_FITS && value >= type->least && value <= type->most;
}

static bool has_form(const Simple *type, Text text) {
    size_t length = 0;
    Duration duration;
    switch (type->primitive) {
    case PRIMITIVE_STRING:
        return type->spelling == SPELLING_FREE ||
               (type->spelling == SPELLING_LANGUAGE ? is_language(text) : is_name(type->spelling, text));
    case PRIMITIVE_QNAME:
        return is_qname(text);
    case PRIMITIVE_BOOLEAN:
        return text_is(text, "true") || text_is(text, "false") || text_is(text, "1") || text_is(text, "0");
    case PRIMITIVE_INTEGER:
        return is_integer(type, text);
    case PRIMITIVE_DECIMAL:
        return decimal_is_valid(text);
    case PRIMITIVE_FLOAT:
    case PRIMITIVE_DOUBLE:
        return double_is_valid(text);
    case PRIMITIVE_DURATION:
        return duration_read(text, &duration);
    case PRIMITIVE_HEX:
        return hex_measure(text, &length);
    case PRIMITIVE_BASE64:
        return base64_measure(text, &length);
    case PRIMITIVE_LIST:
    case PRIMITIVE_UNION:
        return true;
    default:
        return moment_read(type->primitive, text, NULL);
    }
}

static const char *expectation(const Simple *type) {
    static const char *const by_spelling[] = {
        [SPELLING_LANGUAGE] = "a tag such as en or en-GB",
        [SPELLING_NMTOKEN] = "only letters, digits and . - _ :",
        [SPELLING_NAME] = "a letter, _ or :, then only letters, digits and . - _ :",
        [SPELLING_NCNAME] = "a letter or _, then only letters, digits and . - _",
    };
    static const char *const by_primitive[] = {
        [PRIMITIVE_QNAME] = "a name such as {namespace}local",
        [PRIMITIVE_BOOLEAN] = "true, false, 1 or 0",
        [PRIMITIVE_INTEGER] = "a whole number",
        [PRIMITIVE_DECIMAL] = "a number such as 12.50, with no exponent",
        [PRIMITIVE_FLOAT] = "a number such as 1.5 or 2E-3, or INF, -INF or NaN",
        [PRIMITIVE_DOUBLE] = "a number such as 1.5 or 2E-3, or INF, -INF or NaN",
        [PRIMITIVE_DURATION] = "a duration such as P1Y2M3DT4H5M6S",
        [PRIMITIVE_DATE_TIME] = "a date and time such as 2024-12-31T23:59:00Z",
        [PRIMITIVE_DATE] = "a date such as 2024-12-31",
        [PRIMITIVE_TIME] = "a time such as 23:59:00",
        [PRIMITIVE_YEAR_MONTH] = "a year and month such as 2024-12",
        [PRIMITIVE_YEAR] = "a year such as 2024",
        [PRIMITIVE_MONTH_DAY] = "a month and day such as --12-31",
        [PRIMITIVE_DAY] = "a day such as ---31",
        [PRIMITIVE_MONTH] = "a month such as --12",
        [PRIMITIVE_HEX] = "pairs of hexadecimal digits",
        [PRIMITIVE_BASE64] = "base64 digits in groups of four, padded with =",
    };
    return type->primitive == PRIMITIVE_STRING ? by_spelling[type->spelling] : by_primitive[type->primitive];
}

bool simple_check_form(const Simple *type, Text text, Failure *why) {
    if (has_form(type, text)) {
        return true;
    }
    const char *from = type->lowest ? " from " : "";
    const char *to = !type->highest ? "" : type->lowest ? " to " : " up to ";
    return failure_set(why, FAILURE_DATA, "\"%.*s\" is not a valid %s: expected %s%s%s%s%s", TEXT_EXCERPT(text),
                       type->builtin, expectation(type), from, type->lowest ? type->lowest : "", to,
                       type->highest ? type->highest : "");
}
