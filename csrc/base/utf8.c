#include "base/utf8.h"

size_t utf8_read(Text text, uint32_t *character) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text.data;
    if (bytes[0] < 0x80) {
        *character = bytes[0];
        return 1;
    }
    size_t length = bytes[0] >= 0xF0 ? 4 : bytes[0] >= 0xE0 ? 3 : 2;
    if (bytes[0] < 0xC2 || bytes[0] > 0xF4 || length > text.length) {
        return 0;
    }
    uint32_t c = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80) {
            return 0;
        }
        c = c << 6 | (bytes[i] & 0x3FU);
    }
    if (c < least[length] || c > 0x10FFFF || (c >= 0xD800 && c < 0xE000)) {
        return 0;
    }
    *character = c;
    return length;
}

size_t utf8_scan_beyond_ascii(Text text) {
    const unsigned char *next = (const unsigned char *)text.data, *end = next + text.length;
    while (end - next >= 2 && next[0] >= 0xC2) {
        uint32_t character = 0;
        size_t length = 0;
        // Only after the leads 0xE0, 0xED and 0xF0 up does it matter which continuation bytes follow.
        if (next[0] < 0xE0) {
            length = (next[1] & 0xC0) == 0x80 ? 2 : 0;
        } else if (next[0] > 0xE0 && next[0] < 0xED && end - next >= 3) {
            length = (next[1] & 0xC0) == 0x80 && (next[2] & 0xC0) == 0x80 ? 3 : 0;
        } else {
            length = utf8_read((Text){(const char *)next, (size_t)(end - next)}, &character);
        }
        if (length == 0) {
            break;
        }
        next += length;
    }
    return (size_t)((const char *)next - text.data);
}

size_t utf8_write(uint32_t character, char *room) {
    static const unsigned char leads[] = {0x00, 0xC0, 0xE0, 0xF0};
    size_t more = (size_t)(character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    for (size_t i = more; i > 0; i--, character >>= 6) {
        room[i] = (char)(0x80 | (character & 0x3F));
    }
    room[0] = (char)(leads[more] | character);
    return more + 1;
}

bool utf8_is_xml_text(Text text) {
    while (text.length > 0) {
        uint32_t character = 0;
        size_t length = utf8_read(text, &character);
        if (length == 0 || !is_xml_character(character)) {
            return false;
        }
        text = text_after(text, length);
    }
    return true;
}
