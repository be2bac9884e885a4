// Writing text into XML so that it stays text.
#ifndef WSDL_XML_ESCAPE_H
#define WSDL_XML_ESCAPE_H

#include "base/buffer.h"
#include "base/failure.h"

typedef enum XmlPlace {
    XML_IN_TEXT,
    XML_IN_ATTRIBUTE, // between double quotes
    XML_IN_CDATA,     // the markers around it are written too
} XmlPlace;

// Raises if the text isn't UTF-8, holds a character that XML forbids, or memory runs out.
void xml_escape(Buffer *out, Text text, XmlPlace place, Failure *failure);

// The room that escaping a text of this length may use: "&quot;" for each byte, and each is stored as a word.
static inline size_t xml_escape_room(size_t length) {
    return 6 * length + sizeof(uint64_t);
}

// The same as xml_escape outside CDATA, into such room. Gives the end, or NULL where xml_escape would raise.
char *xml_try_escape(char *to, Text text, XmlPlace place);

// Up to this length, xml_copy_if_plain is worth a try before a text is escaped.
enum {
    XML_SHORT_TEXT = 64
};

// Whether any of eight bytes is a control, one of " & < >, or beyond ASCII.
static inline bool xml_needs_care(uint64_t word) {
    const uint64_t each = UINT64_C(0x0101010101010101);
    uint64_t quote_or_amp = (word | each * 0x04) ^ each * '&';
    uint64_t bracket = (word | each * 0x02) ^ each * '>';
    uint64_t borrows = (word - each * ' ') | (quote_or_amp - each) | (bracket - each);
    return (borrows | word) & each * 0x80;
}

static inline bool xml_is_plain(unsigned char c) {
    return c >= ' ' && c < 0x80 && (c | 0x04) != '&' && (c | 0x02) != '>';
}

// Copies a text that is not empty, and says whether that will do. The last piece overlaps the one before it, so no
// loop runs over single bytes.
static inline bool xml_copy_if_plain(char *to, Text text) {
    uint64_t word = 0;
    if (text.length >= sizeof word) {
        for (size_t at = 0; at + sizeof word < text.length; at += sizeof word) {
            memcpy(&word, text.data + at, sizeof word);
            if (xml_needs_care(word)) {
                return false;
            }
            memcpy(to + at, &word, sizeof word);
        }
        memcpy(&word, text.data + text.length - sizeof word, sizeof word);
        memcpy(to + text.length - sizeof word, &word, sizeof word);
        return !xml_needs_care(word);
    }
    uint32_t first = 0;
    uint32_t last = 0;
    if (text.length >= sizeof first) {
        memcpy(&first, text.data, sizeof first);
        memcpy(&last, text.data + text.length - sizeof last, sizeof last);
        memcpy(to, &first, sizeof first);
        memcpy(to + text.length - sizeof last, &last, sizeof last);
        return !xml_needs_care((uint64_t)first << 32 | last);
    }
    size_t middle = text.length / 2;
    size_t end = text.length - 1;
    return xml_is_plain(to[0] = text.data[0]) && xml_is_plain(to[middle] = text.data[middle]) &&
           xml_is_plain(to[end] = text.data[end]);
}

// Whether the text can be a local name or a prefix.
bool xml_is_name(Text text);

// Adds a UTF-8 document to `out` in another character set, with references for the characters that it lacks.
bool xml_transcode(Buffer *out, Text document, const char *charset, Failure *failure);

#endif
