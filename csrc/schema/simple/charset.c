#include "schema/simple/charset.h"

#include <libxml/xmlregexp.h>

#include "base/utf8.h"
#include "schema/simple/scan.h"

#define IN_RANGES(c, ranges) in_ranges(c, ranges, sizeof(ranges) / sizeof *(ranges))

static bool in_ranges(uint32_t c, const uint32_t (*ranges)[2], size_t count) {
    for (size_t i = 0; i < count && c >= ranges[i][0]; i++) {
        if (c <= ranges[i][1]) {
            return true;
        }
    }
    return false;
}

bool is_name_start(uint32_t c) {
    static const uint32_t ranges[][2] = {{':', ':'},       {'A', 'Z'},       {'_', '_'},       {'a', 'z'},
                                         {0xC0, 0xD6},     {0xD8, 0xF6},     {0xF8, 0x2FF},    {0x370, 0x37D},
                                         {0x37F, 0x1FFF},  {0x200C, 0x200D}, {0x2070, 0x218F}, {0x2C00, 0x2FEF},
                                         {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF}};
    return IN_RANGES(c, ranges);
}

bool is_name_character(uint32_t c) {
    static const uint32_t ranges[][2] = {{'-', '.'}, {'0', '9'}, {0xB7, 0xB7}, {0x300, 0x36F}, {0x203F, 0x2040}};
    return IN_RANGES(c, ranges) || is_name_start(c);
}

size_t character_write(uint32_t c, char *room) {
    size_t length = c < 0x80 ? 1 : c < 0x800 ? 2 : c < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, c >>= 6) {
        room[i] = (char)(0x80 | (c & 0x3F));
    }
    room[0] = (char)(length == 1 ? c : 0xF00U >> length | c);
    return length;
}

static void release_regexp(void *regexp) {
    xmlRegFreeRegexp(regexp);
}

// 1, 0, or negative for an error. xmlRegexp is the one way to libxml2's Unicode tables that all its versions have.
// It is given only well-formed escapes and XML's characters, since it would print its complaints.
static int ask_libxml2(CharClass *class, uint32_t c, Arena *arena) {
    if (!class->compiled) {
        xmlRegexpPtr compiled = xmlRegexpCompile((const xmlChar *)class->escape);
        if (!compiled || !arena_own(arena, compiled, release_regexp)) {
            return -1;
        }
        class->compiled = compiled;
    }
    char text[5] = {0};
    character_write(c, text);
    return is_xml_character(c) ? xmlRegexpExec(class->compiled, (const xmlChar *)text) : 0;
}

Verdict unicode_class_exists(CharClass *class, Text name, Arena *arena) {
    if (!text_starts_with(name, "Is")) {
        Text categories = text_of("L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp "
                                  "S Sm Sc Sk So C Cc Cf Co Cn");
        for (Text category; text_next_word(&categories, &category);) {
            if (text_equal(category, name)) {
                return VERDICT_YES;
            }
        }
        return VERDICT_NO;
    }
    for (size_t i = 0; i < name.length; i++) {
        if (!is_letter(name.data[i]) && !is_digit(name.data[i]) && name.data[i] != '-') {
            return VERDICT_NO;
        }
    }
    // An unknown block compiles, and then fails to run.
    return name.length == 2                      ? VERDICT_NO
           : ask_libxml2(class, 'a', arena) >= 0 ? VERDICT_YES
           : class->compiled                     ? VERDICT_NO
                                                 : VERDICT_FAILED;
}

static Verdict unicode_class_has(CharClass *class, uint32_t c, Arena *arena) {
    // Of these runs of ideographs and syllables, libxml2 2.9 knows only the first and last as letters.
    static const uint32_t letters[][2] = {{0x3400, 0x4DBF}, {0x4E00, 0x9FFF}, {0xAC00, 0xD7A3}, {0x20000, 0x323AF}};
    if (IN_RANGES(c, letters) && (strcmp(class->escape, "\\p{L}") == 0 || strcmp(class->escape, "\\p{Lo}") == 0)) {
        return VERDICT_YES;
    }
    if (c < 128 && class->escape[1] == 'd') {
        return (Verdict)is_digit((char)c);
    }
    int answer = ask_libxml2(class, c, arena);
    return answer < 0 ? VERDICT_FAILED : (Verdict)answer;
}

static Verdict class_has(CharClass *class, uint32_t c, Arena *arena) {
    switch (class->kind) {
    case CLASS_RANGE:
        return (Verdict)(c >= class->first && c <= class->last);
    case CLASS_SPACE:
        return (Verdict)(c < 128 && is_space((char)c));
    case CLASS_LINE_END:
        return (Verdict)(c == '\n' || c == '\r');
    case CLASS_NAME_START:
        return (Verdict)is_name_start(c);
    case CLASS_NAME:
        return (Verdict)is_name_character(c);
    default:
        return unicode_class_has(class, c, arena);
    }
}

Verdict charset_look_up(CharSet *set, uint32_t c, Arena *arena) {
    bool listed = false;
    for (CharClass *class = set->classes; class && !listed; class = class->next) {
        Verdict verdict = class_has(class, c, arena);
        if (verdict == VERDICT_FAILED) {
            return verdict;
        }
        listed = (verdict == VERDICT_YES) != class->negated;
    }
    bool held = listed != set->negated;
    if (held && set->subtracted) {
        Verdict verdict = charset_has(set->subtracted, c, arena);
        if (verdict == VERDICT_FAILED) {
            return verdict;
        }
        held = verdict == VERDICT_NO;
    }
    if (c < 128) {
        set->known[c / 64] |= UINT64_C(1) << c % 64;
        set->held[c / 64] |= (uint64_t)held << c % 64;
    }
    return (Verdict)held;
}
