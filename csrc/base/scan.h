// Looking for the bytes of a text that need attention, sixteen at a time with SSE2 and else eight at a time in a word.
#ifndef WSDL_BASE_SCAN_H
#define WSDL_BASE_SCAN_H

#include <stdint.h>

#include "base/text.h"

#if defined(__SSE2__) && !defined(WSDL_PORTABLE)
#define WSDL_SSE2
#include <emmintrin.h>
#endif

#define IN_EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (uint8_t)(byte))

// Whether any of eight bytes is a control character, is beyond ASCII, or equals `first` or `second`. Subtracting sets
// the top bit of a byte that is too small. A borrow may set that of its neighbour too, which doesn't change the answer.
static inline bool word_has_special(const char *bytes, char first, char second) {
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    uint64_t tops = word | (word - IN_EACH_BYTE(' ')) | ((word ^ IN_EACH_BYTE(first)) - IN_EACH_BYTE(1)) |
                    ((word ^ IN_EACH_BYTE(second)) - IN_EACH_BYTE(1));
    return (tops & IN_EACH_BYTE(0x80)) != 0;
}

// The length of the text's leading run of ASCII that has no control character, and neither `first` nor `second`.
static inline size_t scan_printable(Text text, char first, char second) {
    size_t at = 0;
#ifdef WSDL_SSE2
    for (; text.length - at >= 16; at += 16) {
        __m128i bytes = _mm_loadu_si128((const void *)(text.data + at));
        // The comparison is signed, so it also finds the bytes from 0x80 up.
        __m128i found = _mm_or_si128(
            _mm_cmplt_epi8(bytes, _mm_set1_epi8(' ')),
            _mm_or_si128(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(first)), _mm_cmpeq_epi8(bytes, _mm_set1_epi8(second))));
        unsigned places = (unsigned)_mm_movemask_epi8(found);
        if (places) {
            return at + (size_t)__builtin_ctz(places);
        }
    }
#endif
    while (text.length - at >= 8 && !word_has_special(text.data + at, first, second)) {
        at += 8;
    }
    if (text.length >= 8 && text.length - at < 8 && !word_has_special(text.data + text.length - 8, first, second)) {
        return text.length;
    }
    while (at < text.length && (signed char)text.data[at] >= ' ' && text.data[at] != first && text.data[at] != second) {
        at++;
    }
    return at;
}

#endif
