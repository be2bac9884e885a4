#include "base/utf8.h"

#include "base/scan.h"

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

#ifdef WSDL_SSE2

static inline __m128i each_byte(int byte) {
    return _mm_set1_epi8((char)byte);
}

// Nonzero where a byte breaks the rules of the Unicode Standard's table 3-7. The three bytes before the sixteen are
// read too. The comparisons are signed, so 0x80 is the least.
static inline __m128i errors_in_sixteen(const char *at) {
    __m128i bytes = _mm_loadu_si128((const void *)at), before = _mm_loadu_si128((const void *)(at - 1));
    __m128i must_continue =
        _mm_or_si128(_mm_subs_epu8(before, each_byte(0xBF)),
                     _mm_or_si128(_mm_subs_epu8(_mm_loadu_si128((const void *)(at - 2)), each_byte(0xDF)),
                                  _mm_subs_epu8(_mm_loadu_si128((const void *)(at - 3)), each_byte(0xEF))));
    __m128i errors =
        _mm_cmpeq_epi8(_mm_cmpeq_epi8(must_continue, _mm_setzero_si128()), _mm_cmplt_epi8(bytes, each_byte(0xC0)));
    errors = _mm_or_si128(errors, _mm_subs_epu8(bytes, each_byte(0xF4)));
    errors = _mm_or_si128(errors, _mm_cmpeq_epi8(_mm_or_si128(bytes, each_byte(1)), each_byte(0xC1)));
    // After 0xE0 and 0xF0 only the upper continuation bytes may follow, and after 0xED and 0xF4 only the lower.
    __m128i under_a0 = _mm_cmplt_epi8(bytes, each_byte(0xA0)), under_90 = _mm_cmplt_epi8(bytes, each_byte(0x90));
    errors = _mm_or_si128(errors, _mm_and_si128(under_a0, _mm_cmpeq_epi8(before, each_byte(0xE0))));
    errors = _mm_or_si128(errors, _mm_andnot_si128(under_a0, _mm_cmpeq_epi8(before, each_byte(0xED))));
    errors = _mm_or_si128(errors, _mm_and_si128(under_90, _mm_cmpeq_epi8(before, each_byte(0xF0))));
    return _mm_or_si128(errors, _mm_andnot_si128(under_90, _mm_cmpeq_epi8(before, each_byte(0xF4))));
}

bool utf8_is_valid(Text text) {
    __m128i errors = _mm_setzero_si128();
    for (size_t at = 0; at <= text.length; at += 16) {
        // At both ends the bytes are copied, with zeros around them.
        char padded[3 + 16];
        const char *bytes = text.data + at;
        if (at == 0 || text.length - at < 16) {
            size_t before = at == 0 ? 0 : 3, left = text.length - at;
            memset(padded, 0, sizeof padded);
            memcpy(padded + 3 - before, bytes - before, before + (left < 16 ? left : 16));
            bytes = padded + 3;
        }
        if (_mm_movemask_epi8(
                _mm_or_si128(_mm_loadu_si128((const void *)(bytes - 3)), _mm_loadu_si128((const void *)bytes)))) {
            errors = _mm_or_si128(errors, errors_in_sixteen(bytes));
        }
    }
    return _mm_movemask_epi8(_mm_cmpeq_epi8(errors, _mm_setzero_si128())) == 0xFFFF;
}

#else

bool utf8_is_valid(Text text) {
    while (text.length > 0) {
        size_t length = (unsigned char)text.data[0] >= 0x80 ? utf8_scan_beyond_ascii(text)
                                                            : 1 + scan_printable(text_after(text, 1), 0, 0);
        if (length == 0) {
            return false;
        }
        text = text_after(text, length);
    }
    return true;
}

#endif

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
