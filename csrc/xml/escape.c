#include "xml/escape.h"

#include "base/scan.h"
#include "base/utf8.h"

// A long text is escaped in pieces of this size, since each needs room for its worst case.
enum {
    PIECE = 4096
};

// How a byte that needs care is written, by place. The length is 0 where XML forbids it. A reader would change raw line
// ends and, in attributes, tabs.
typedef struct Escape {
    char text[7];
    uint8_t length;
} Escape;

#define AS(text)                                                                                                       \
    { text, sizeof(text) - 1 }

static const Escape ESCAPES[]['>' + 1] = {
    [XML_IN_TEXT] = {['\t'] = AS("\t"),
                     ['\n'] = AS("\n"),
                     ['\r'] = AS("&#13;"),
                     ['"'] = AS("\""),
                     ['&'] = AS("&amp;"),
                     ['<'] = AS("&lt;"),
                     ['>'] = AS("&gt;")},
    [XML_IN_ATTRIBUTE] = {['\t'] = AS("&#9;"),
                          ['\n'] = AS("&#10;"),
                          ['\r'] = AS("&#13;"),
                          ['"'] = AS("&quot;"),
                          ['&'] = AS("&amp;"),
                          ['<'] = AS("&lt;"),
                          ['>'] = AS("&gt;")},
    [XML_IN_CDATA] =
        {['\t'] = AS("\t"), ['\n'] = AS("\n"), ['"'] = AS("\""), ['&'] = AS("&"), ['<'] = AS("<"), ['>'] = AS(">")},
};

// Copies the bytes up to the first that needs care, and gives their number. It may copy later ones too.
static inline size_t copy_plain(char *to, Text text) {
    size_t at = 0;
#ifdef WSDL_SSE2
    for (; text.length - at >= 16; at += 16) {
        __m128i bytes = _mm_loadu_si128((const void *)(text.data + at));
        _mm_storeu_si128((void *)(to + at), bytes);
        __m128i quote_or_amp = _mm_cmpeq_epi8(_mm_or_si128(bytes, _mm_set1_epi8(0x04)), _mm_set1_epi8('&'));
        __m128i bracket = _mm_cmpeq_epi8(_mm_or_si128(bytes, _mm_set1_epi8(0x02)), _mm_set1_epi8('>'));
        // The comparison is signed, so it also finds the bytes from 0x80 up.
        __m128i unprintable = _mm_cmplt_epi8(bytes, _mm_set1_epi8(' '));
        unsigned places = (unsigned)_mm_movemask_epi8(_mm_or_si128(unprintable, _mm_or_si128(quote_or_amp, bracket)));
        if (places) {
            return at + (size_t)__builtin_ctz(places);
        }
    }
#endif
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

// The same for characters beyond ASCII. Of those that UTF-8 can spell, XML forbids U+FFFE and U+FFFF.
static size_t copy_beyond_ascii(char *to, Text text) {
    size_t length = utf8_scan_beyond_ascii(text);
    const char *lead = memchr(text.data, 0xEF, length);
    for (size_t at = lead ? (size_t)(lead - text.data) : length; at + 2 < length; at++) {
        if (text_starts_with(text_after(text, at), "\xEF\xBF") && (unsigned char)text.data[at + 2] >= 0xBE) {
            length = at;
        }
    }
    memcpy(to, text.data, length);
    return length;
}

// Writes at `*to`, and moves that on. Gives what is left of the text from the first character that can't be written.
static inline Text escape(char **to, Text text, XmlPlace place) {
    char *next = *to;
    while (text.length > 0) {
        size_t length = copy_plain(next, text);
        next += length;
        text = text_after(text, length);
        if (text.length == 0) {
            break;
        }
        unsigned char byte = (unsigned char)text.data[0];
        if (byte < 0x80) {
            const Escape *spelled = &ESCAPES[place][byte];
            memcpy(next, spelled, sizeof *spelled);
            length = spelled->length;
        } else {
            length = copy_beyond_ascii(next, text);
        }
        if (length == 0) {
            break;
        }
        next += length;
        text = text_after(text, byte < 0x80 ? 1 : length);
    }
    *to = next;
    return text;
}

char *xml_try_escape(char *to, Text text, XmlPlace place) {
    return escape(&to, text, place).length == 0 ? to : NULL;
}

static _Noreturn void fail_at(Text text, size_t at, Failure *failure) {
    uint32_t character = 0;
    if (utf8_read(text_after(text, at), &character) == 0) {
        failure_raise(failure, FAILURE_DATA, "the string is not UTF-8: byte %zu is 0x%02X", at + 1,
                      (unsigned char)text.data[at]);
    }
    failure_raise(failure, FAILURE_DATA, "byte %zu of the string is the character U+%04X, which XML forbids", at + 1,
                  character);
}

// Adds the text from `at` on. A character that the end of a piece cuts is left for the next piece.
static void add_escaped(Buffer *out, Text text, size_t at, XmlPlace place, Failure *failure) {
    while (at < text.length) {
        Text piece = {text.data + at, text.length - at < PIECE ? text.length - at : PIECE};
        failure_check(failure, buffer_reserve(out, xml_escape_room(piece.length)));
        char *to = out->data + out->length;
        size_t done = piece.length - escape(&to, piece, place).length;
        if (done == 0) {
            fail_at(text, at, failure);
        }
        out->length = (size_t)(to - out->data);
        at += done;
    }
}

// A section can hold neither its own end nor a carriage return, so it is interrupted for those.
static void add_cdata(Buffer *out, Text text, Failure *failure) {
    size_t start = 0;
    failure_check(failure, buffer_add(out, text_of("<![CDATA[")));
    for (size_t at = 0; at < text.length; at++) {
        bool is_return = text.data[at] == '\r';
        if (is_return || (text.data[at] == '>' && at >= 2 && text_starts_with(text_after(text, at - 2), "]]"))) {
            add_escaped(out, (Text){text.data, at}, start, XML_IN_CDATA, failure);
            failure_check(failure, buffer_add(out, text_of(is_return ? "]]>&#13;<![CDATA[" : "]]><![CDATA[>")));
            start = at + 1;
        }
    }
    add_escaped(out, text, start, XML_IN_CDATA, failure);
    failure_check(failure, buffer_add(out, text_of("]]>")));
}

void xml_escape(Buffer *out, Text text, XmlPlace place, Failure *failure) {
    if (place == XML_IN_CDATA) {
        add_cdata(out, text, failure);
    } else if (text.length > 0 && text.length <= XML_SHORT_TEXT && buffer_reserve(out, text.length) &&
               xml_copy_if_plain(out->data + out->length, text)) {
        out->length += text.length;
    } else {
        add_escaped(out, text, 0, place, failure);
    }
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
