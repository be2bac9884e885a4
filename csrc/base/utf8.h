// UTF-8 sequences, and the characters that XML 1.0 allows.
#ifndef WSDL_BASE_UTF8_H
#define WSDL_BASE_UTF8_H

#include <stdint.h>

#include "base/text.h"

// Reads the character that a non-empty `text` starts with. Gives its length in bytes, or 0 if it is not UTF-8.
size_t utf8_read(Text text, uint32_t *character);

// The length of the text's leading run of well-formed characters beyond ASCII.
size_t utf8_scan_beyond_ascii(Text text);

bool utf8_is_valid(Text text);

enum {
    UTF8_LONGEST = 4
};

// Writes a character into room for UTF8_LONGEST bytes, and gives how many it took.
size_t utf8_write(uint32_t character, char *room);

// Whether the text is UTF-8, and XML allows each of its characters.
bool utf8_is_xml_text(Text text);

static inline bool is_xml_character(uint32_t c) {
    return c >= 0x20 ? c < 0xD800 || (c >= 0xE000 && c <= 0xFFFD) || (c >= 0x10000 && c <= 0x10FFFF)
                     : c == '\t' || c == '\n' || c == '\r';
}

#endif
