#include "schema/simple/restriction.h"

// The types that others are made from come first, by name.
enum {
    ANY_SIMPLE_TYPE,
    STRING,
    NORMALIZED_STRING,
    TOKEN,
    NMTOKEN,
    NAME,
    NCNAME,
    IDREF,
    ENTITY,
    DECIMAL,
    INTEGER,
    NON_POSITIVE_INTEGER,
    LONG,
    INT,
    SHORT,
    NON_NEGATIVE_INTEGER,
    UNSIGNED_LONG,
    UNSIGNED_INT,
    UNSIGNED_SHORT,
    BUILTIN_COUNT = 45,
};

// Only enumerations and patterns are ever written to, so this may be constant.
static const Restriction NOT_EMPTY = {
    .min_length = 1, .max_length = SIZE_MAX, .total_digits = SIZE_MAX, .fraction_digits = SIZE_MAX};

#define COLLAPSED(name, kind) .builtin = (name), .primitive = (kind), .white_space = WHITE_SPACE_COLLAPSE
#define SPELT(name, parent, rule)                                                                                      \
    COLLAPSED(name, PRIMITIVE_STRING), .base = &BUILTINS[parent], .constrained = true, .spelling = (rule)
#define WHOLE(name, parent, low, high, low_text, high_text)                                                            \
    COLLAPSED(name, PRIMITIVE_INTEGER), .base = &BUILTINS[parent], .least = (low), .most = (high),                     \
                                        .lowest = (low_text), .highest = (high_text)
#define LIST_OF(name, each)                                                                                            \
    COLLAPSED(name, PRIMITIVE_LIST), .item = &BUILTINS[each], .restricted = true,                                      \
                                     .restriction = (Restriction *)&NOT_EMPTY

static const Simple BUILTINS[BUILTIN_COUNT] = {
    [ANY_SIMPLE_TYPE] = {.builtin = "anySimpleType"},
    [STRING] = {.builtin = "string"},
    [NORMALIZED_STRING] = {.builtin = "normalizedString",
                           .white_space = WHITE_SPACE_REPLACE,
                           .base = &BUILTINS[STRING]},
    [TOKEN] = {COLLAPSED("token", PRIMITIVE_STRING), .base = &BUILTINS[NORMALIZED_STRING]},
    [NMTOKEN] = {SPELT("NMTOKEN", TOKEN, SPELLING_NMTOKEN)},
    [NAME] = {SPELT("Name", TOKEN, SPELLING_NAME)},
    [NCNAME] = {SPELT("NCName", NAME, SPELLING_NCNAME)},
    [IDREF] = {SPELT("IDREF", NCNAME, SPELLING_NCNAME)},
    [ENTITY] = {SPELT("ENTITY", NCNAME, SPELLING_NCNAME)},
    [DECIMAL] = {COLLAPSED("decimal", PRIMITIVE_DECIMAL)},
    [INTEGER] = {WHOLE("integer", DECIMAL, INT64_MIN, INT64_MAX, NULL, NULL)},
    [NON_POSITIVE_INTEGER] = {WHOLE("nonPositiveInteger", INTEGER, INT64_MIN, 0, NULL, "0")},
    [LONG] = {WHOLE("long", INTEGER, INT64_MIN, INT64_MAX, "-9223372036854775808", "9223372036854775807")},
    [INT] = {WHOLE("int", LONG, INT32_MIN, INT32_MAX, "-2147483648", "2147483647")},
    [SHORT] = {WHOLE("short", INT, INT16_MIN, INT16_MAX, "-32768", "32767")},
    [NON_NEGATIVE_INTEGER] = {WHOLE("nonNegativeInteger", INTEGER, 0, INT64_MAX, "0", NULL)},
    [UNSIGNED_LONG] = {WHOLE("unsignedLong", NON_NEGATIVE_INTEGER, 0, INT64_MAX, "0", "18446744073709551615")},
    [UNSIGNED_INT] = {WHOLE("unsignedInt", UNSIGNED_LONG, 0, UINT32_MAX, "0", "4294967295")},
    [UNSIGNED_SHORT] = {WHOLE("unsignedShort", UNSIGNED_INT, 0, UINT16_MAX, "0", "65535")},
    {WHOLE("unsignedByte", UNSIGNED_SHORT, 0, UINT8_MAX, "0", "255")},
    {WHOLE("byte", SHORT, INT8_MIN, INT8_MAX, "-128", "127")},
    {WHOLE("positiveInteger", NON_NEGATIVE_INTEGER, 1, INT64_MAX, "1", NULL)},
    {WHOLE("negativeInteger", NON_POSITIVE_INTEGER, INT64_MIN, -1, NULL, "-1")},
    {SPELT("language", TOKEN, SPELLING_LANGUAGE)},
    {SPELT("ID", NCNAME, SPELLING_NCNAME)},
    {LIST_OF("NMTOKENS", NMTOKEN)},
    {LIST_OF("IDREFS", IDREF)},
    {LIST_OF("ENTITIES", ENTITY)},
    {COLLAPSED("anyURI", PRIMITIVE_STRING)},
    {COLLAPSED("NOTATION", PRIMITIVE_STRING)},
    {COLLAPSED("QName", PRIMITIVE_QNAME)},
    {COLLAPSED("boolean", PRIMITIVE_BOOLEAN)},
    {COLLAPSED("float", PRIMITIVE_FLOAT)},
    {COLLAPSED("double", PRIMITIVE_DOUBLE)},
    {COLLAPSED("duration", PRIMITIVE_DURATION)},
    {COLLAPSED("dateTime", PRIMITIVE_DATE_TIME)},
    {COLLAPSED("date", PRIMITIVE_DATE)},
    {COLLAPSED("time", PRIMITIVE_TIME)},
    {COLLAPSED("gYearMonth", PRIMITIVE_YEAR_MONTH)},
    {COLLAPSED("gYear", PRIMITIVE_YEAR)},
    {COLLAPSED("gMonthDay", PRIMITIVE_MONTH_DAY)},
    {COLLAPSED("gDay", PRIMITIVE_DAY)},
    {COLLAPSED("gMonth", PRIMITIVE_MONTH)},
    {COLLAPSED("hexBinary", PRIMITIVE_HEX)},
    {COLLAPSED("base64Binary", PRIMITIVE_BASE64)},
};

const Simple *simple_builtin(size_t index) {
    return index < BUILTIN_COUNT ? &BUILTINS[index] : NULL;
}
