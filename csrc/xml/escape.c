#include "xml/escape.h"

#include "base/utf8.h"

// Copies the bytes up to the first that needs care, and gives their number.
static inline size_t copy_plain(char *to, Text text) {
    size_t at = 0;
    for (uint64_t word = 0; at + sizeof word <= text.length; at += sizeof word) {
        memcpy(&word, text.data + at, sizeof word);
        if (xml_needs_care(word)) {
            break;
        }
        memcpy(to + at, &word, sizeof word);
    }
    for (; at < text.length && xml_is_plain((unsigned char)text.data[at]); at++) {
        to[at] = text.data[at];
    }
    return at;
}

// NULL if the character at `at` may stand as it is. A reader would change raw line ends and, in attributes, tabs.
static const char *spelling(Text text, size_t at, XmlPlace place) {
    char c = text.data[at];
    if (place == XML_IN_CDATA) {
        bool ends_section = c == '>' && at >= 2 && text.data[at - 1] == ']' && text.data[at - 2] == ']';
        return ends_section ? "]]><![CDATA[>" : c == '\r' ? "]]>&#13;<![CDATA[" : NULL;
    }
    switch (c) {
    case '&':
        return "&amp;";
    case '<':
        return "&lt;";
    case '>':
        return "&gt;";
    case '\r':
        return "&#13;";
    case '"':
        return place == XML_IN_ATTRIBUTE ? "&quot;" : NULL;
    case '\n':
        return place == XML_IN_ATTRIBUTE ? "&#10;" : NULL;
    case '\t':
        return place == XML_IN_ATTRIBUTE ? "&#9;" : NULL;
    default:
        return NULL;
    }
}

// Gives the length of the character at `at`.
static size_t add_with_care(Buffer *out, Text text, size_t at, XmlPlace place, Failure *failure) {
    uint32_t character = 0;
    size_t length = utf8_read(text_after(text, at), &character);
    if (length == 0) {
        failure_raise(failure, FAILURE_DATA, "the string is not UTF-8: byte %zu is 0x%02X", at + 1,
                      (unsigned char)text.data[at]);
    }
    if (!is_xml_character(character)) {
        failure_raise(failure, FAILURE_DATA, "byte %zu of the string is the character U+%04X, which XML forbids",
                      at + 1, character);
    }
    const char *spelled = spelling(text, at, place);
    failure_check(failure, buffer_add(out, spelled ? text_of(spelled) : (Text){text.data + at, length}));
    return length;
}

void xml_escape(Buffer *out, Text text, XmlPlace place, Failure *failure) {
    if (place == XML_IN_CDATA) {
        failure_check(failure, buffer_add(out, text_of("<![CDATA[")));
    }
    for (size_t at = 0; at < text.length;) {
        failure_check(failure, buffer_reserve(out, text.length - at));
        size_t copied = copy_plain(out->data + out->length, text_after(text, at));
        out->length += copied;
        at += copied;
        if (at < text.length) {
            at += add_with_care(out, text, at, place, failure);
        }
    }
    if (place == XML_IN_CDATA) {
        failure_check(failure, buffer_add(out, text_of("]]>")));
    }
}

char *xml_try_escape(char *to, Text text) {
    for (size_t at = 0; at < text.length;) {
        size_t length = copy_plain(to, text_after(text, at));
        to += length;
        at += length;
        if (at == text.length) {
            break;
        }
        uint32_t character = 0;
        length = utf8_read(text_after(text, at), &character);
        if (length == 0 || !is_xml_character(character)) {
            return NULL;
        }
        const char *spelled = spelling(text, at, XML_IN_TEXT);
        Text written = spelled ? text_of(spelled) : (Text){text.data + at, length};
        for (size_t i = 0; i < written.length; i++) {
            *to++ = written.data[i];
        }
        at += length;
    }
    return to;
}

static bool starts_name(uint32_t c) {
    static const uint32_t ranges[][2] = {
        {'a', 'z'},       {'A', 'Z'},       {'_', '_'},       {0xC0, 0xD6},     {0xD8, 0xF6},
        {0xF8, 0x2FF},    {0x370, 0x37D},   {0x37F, 0x1FFF},  {0x200C, 0x200D}, {0x2070, 0x218F},
        {0x2C00, 0x2FEF}, {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
    };
    for (size_t i = 0; i < sizeof ranges / sizeof *ranges; i++) {
        if (c >= ranges[i][0] && c <= ranges[i][1]) {
            return true;
        }
    }
    return false;
}

static bool continues_name(uint32_t c) {
    return (c >= '0' && c <= '9') || c == '-' || c == '.' || c == 0xB7 || (c >= 0x300 && c <= 0x36F) || c == 0x203F ||
           c == 0x2040;
}

bool xml_is_name(Text text) {
    for (size_t at = 0; at < text.length;) {
        uint32_t character = 0;
        size_t length = utf8_read(text_after(text, at), &character);
        if (length == 0 || !(starts_name(character) || (at > 0 && continues_name(character)))) {
            return false;
        }
        at += length;
    }
    return text.length > 0;
}
