#include "schema/simple/binary.h"

#include "base/scan.h"

static const char ALPHABET[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

// The tables are worked out by the compiler, from a formula for one entry.
#define FOUR(entry, at) entry(at), entry((at) + 1), entry((at) + 2), entry((at) + 3)
#define SIXTEEN(entry, at) FOUR(entry, at), FOUR(entry, (at) + 4), FOUR(entry, (at) + 8), FOUR(entry, (at) + 12)
#define SIXTY_FOUR(entry, at)                                                                                          \
    SIXTEEN(entry, at), SIXTEEN(entry, (at) + 16), SIXTEEN(entry, (at) + 32), SIXTEEN(entry, (at) + 48)
#define EACH_BYTE(entry) SIXTY_FOUR(entry, 0), SIXTY_FOUR(entry, 64), SIXTY_FOUR(entry, 128), SIXTY_FOUR(entry, 192)

#define SEXTET(c)                                                                                                      \
    ((c) >= 'A' && (c) <= 'Z'   ? (c) - 'A'                                                                            \
     : (c) >= 'a' && (c) <= 'z' ? (c) - 'a' + 26                                                                       \
     : (c) >= '0' && (c) <= '9' ? (c) - '0' + 52                                                                       \
     : (c) == '+'               ? 62                                                                                   \
     : (c) == '/'               ? 63                                                                                   \
                                : -1)

// Negative for what is no digit, and it stays so when shifted and merged with others.
static const int32_t SEXTETS[256] = {EACH_BYTE(SEXTET)};

static inline uint32_t sextet(char c) {
    return (uint32_t)SEXTETS[(unsigned char)c];
}

static inline void write_group(uint32_t group, char *room) {
    room[0] = ALPHABET[group >> 18];
    room[1] = ALPHABET[group >> 12 & 63];
    room[2] = ALPHABET[group >> 6 & 63];
    room[3] = ALPHABET[group & 63];
}

#ifdef WSDL_SSE2
static inline __m128i where_above(__m128i sextets, char bound, char step) {
    return _mm_and_si128(_mm_cmpgt_epi8(sextets, _mm_set1_epi8(bound)), _mm_set1_epi8(step));
}

// Writes the digits of twelve bytes, and reads fourteen.
static inline void write_four_groups(const unsigned char *bytes, char *room) {
    // Each lane gets a group as a | b << 8 | c << 16, from which the four sextets move to its four bytes.
    __m128i sixes =
        _mm_unpacklo_epi64(_mm_loadl_epi64((const void *)bytes), _mm_loadl_epi64((const void *)(bytes + 6)));
    __m128i lanes =
        _mm_or_si128(_mm_and_si128(sixes, _mm_set1_epi64x(0xFFFFFF)), _mm_slli_epi64(_mm_srli_epi64(sixes, 24), 32));
#define BITS(shifted, mask) _mm_and_si128(shifted, _mm_set1_epi32(mask))
    __m128i sextets = BITS(_mm_srli_epi32(lanes, 2), 0x3F);
    sextets = _mm_or_si128(sextets, BITS(_mm_slli_epi32(lanes, 12), 0x3000));
    sextets = _mm_or_si128(sextets, BITS(_mm_srli_epi32(lanes, 4), 0x0F00));
    sextets = _mm_or_si128(sextets, BITS(_mm_slli_epi32(lanes, 10), 0x3C0000));
    sextets = _mm_or_si128(sextets, BITS(_mm_srli_epi32(lanes, 6), 0x030000));
    sextets = _mm_or_si128(sextets, BITS(_mm_slli_epi32(lanes, 8), 0x3F000000));
#undef BITS
    // The alphabet is five runs of ASCII, so a digit is its sextet plus a step for each run that it has reached.
    __m128i digits = _mm_add_epi8(sextets, _mm_set1_epi8('A'));
    digits = _mm_add_epi8(digits, where_above(sextets, 25, 'a' - 'Z' - 1));
    digits = _mm_add_epi8(digits, where_above(sextets, 51, '0' - 'z' - 1));
    digits = _mm_add_epi8(digits, where_above(sextets, 61, '+' - '9' - 1));
    digits = _mm_add_epi8(digits, where_above(sextets, 62, '/' - '+' - 1));
    _mm_storeu_si128((void *)room, digits);
}
#endif

void base64_write(Text bytes, char *room) {
    const unsigned char *next = (const unsigned char *)bytes.data;
    size_t left = bytes.length;
#ifdef WSDL_SSE2
    for (; left >= 14; left -= 12, next += 12, room += 16) {
        write_four_groups(next, room);
    }
#endif
    for (; left >= 3; left -= 3, next += 3, room += 4) {
        write_group((uint32_t)next[0] << 16 | (uint32_t)next[1] << 8 | next[2], room);
    }
    if (left > 0) {
        write_group((uint32_t)next[0] << 16 | (left == 2 ? (uint32_t)next[1] << 8 : 0), room);
        memset(room + left + 1, '=', 3 - left);
    }
}

void hex_write(Text bytes, char *room) {
    for (size_t i = 0; i < bytes.length; i++) {
        unsigned char byte = (unsigned char)bytes.data[i];
        room[2 * i] = "0123456789ABCDEF"[byte >> 4];
        room[2 * i + 1] = "0123456789ABCDEF"[byte & 15];
    }
}

// Stores the first `count` bytes of a group, unless `room` is NULL, and gives the new length.
static inline size_t store_group(uint32_t group, size_t count, char *room, size_t length) {
    if (room) {
        room[length] = (char)(group >> 16);
        room[length + 1] = (char)(group >> 8);
        room[length + 2] = (char)group;
    }
    return length + count;
}

// Whether what follows the last digit is the padding for a group that lacks `missing` digits.
static bool is_padding(Text rest, size_t missing) {
    size_t found = 0;
    for (size_t i = 0; i < rest.length; i++) {
        if (rest.data[i] == '=') {
            found++;
        } else if (!is_space(rest.data[i])) {
            return false;
        }
    }
    return found == missing;
}

#ifdef WSDL_SSE2

static inline __m128i is_between(__m128i bytes, char least, char most) {
    // Adding moves the range to the bottom of the signed bytes.
    return _mm_cmplt_epi8(_mm_add_epi8(bytes, _mm_set1_epi8((char)(-128 - least))),
                          _mm_set1_epi8((char)(-127 + most - least)));
}

// Gives a bit for each of sixteen bytes that is no digit, and sets the values of those that are.
static inline unsigned read_sixteen(const char *text, __m128i *sextets) {
    __m128i bytes = _mm_loadu_si128((const void *)text);
    __m128i upper = is_between(bytes, 'A', 'Z'), lower = is_between(bytes, 'a', 'z'),
            digit = is_between(bytes, '0', '9');
    __m128i plus = _mm_cmpeq_epi8(bytes, _mm_set1_epi8('+')), slash = _mm_cmpeq_epi8(bytes, _mm_set1_epi8('/'));
    __m128i shifts = _mm_or_si128(
        _mm_or_si128(_mm_and_si128(upper, _mm_set1_epi8(-'A')), _mm_and_si128(lower, _mm_set1_epi8(26 - 'a'))),
        _mm_or_si128(
            _mm_and_si128(digit, _mm_set1_epi8(52 - '0')),
            _mm_or_si128(_mm_and_si128(plus, _mm_set1_epi8(62 - '+')), _mm_and_si128(slash, _mm_set1_epi8(63 - '/')))));
    *sextets = _mm_add_epi8(bytes, shifts);
    __m128i known = _mm_or_si128(_mm_or_si128(upper, lower), _mm_or_si128(digit, _mm_or_si128(plus, slash)));
    return (unsigned)_mm_movemask_epi8(known) ^ 0xFFFFU;
}

// Stores their twelve bytes, and overwrites two more.
static inline void store_sixteen(__m128i sextets, char *room) {
    __m128i pairs =
        _mm_or_si128(_mm_slli_epi16(_mm_and_si128(sextets, _mm_set1_epi16(0xFF)), 6), _mm_srli_epi16(sextets, 8));
    __m128i groups = _mm_madd_epi16(pairs, _mm_set1_epi32(1 << 16 | 1 << 12));
    uint64_t halves[2];
    _mm_storeu_si128((void *)halves,
                     _mm_or_si128(_mm_slli_epi64(groups, 40), _mm_slli_epi64(_mm_srli_epi64(groups, 32), 16)));
    halves[0] = __builtin_bswap64(halves[0]);
    halves[1] = __builtin_bswap64(halves[1]);
    memcpy(room, &halves[0], 8);
    memcpy(room + 6, &halves[1], 8);
}

#endif

static inline bool scan_base64(Text text, char *room, size_t *length) {
    size_t stored = 0;
    for (;;) {
#ifdef WSDL_SSE2
        for (__m128i sextets; text.length >= 16 && !read_sixteen(text.data, &sextets); text = text_after(text, 16)) {
            if (room) {
                store_sixteen(sextets, room + stored);
            }
            stored += 12;
        }
#endif
        for (; text.length >= 4; text = text_after(text, 4)) {
            const char *c = text.data;
            uint32_t group = sextet(c[0]) << 18 | sextet(c[1]) << 12 | sextet(c[2]) << 6 | sextet(c[3]);
            if (group >> 24) {
                break;
            }
            stored = store_group(group, 3, room, stored);
        }
        // A group that holds white space, or is the last.
        uint32_t group = 0;
        size_t count = 0;
        for (; count < 4 && text.length > 0; text = text_after(text, 1)) {
            if (sextet(text.data[0]) < 64) {
                group |= sextet(text.data[0]) << (18 - 6 * count++);
            } else if (!is_space(text.data[0])) {
                break;
            }
        }
        stored = count > 1 ? store_group(group, count - 1, room, stored) : stored;
        if (count < 4) {
            *length = stored;
            bool has_stray_bits = count > 0 && (group & 0xFFFFFFU >> 8 * (count - 1)) != 0;
            return count != 1 && (room || !has_stray_bits) && is_padding(text, (4 - count) % 4);
        }
    }
}

bool base64_read(Text text, char *room, size_t *length) {
    return scan_base64(text, room, length);
}

bool base64_measure(Text text, size_t *length) {
    return scan_base64(text, NULL, length);
}

size_t base64_digits_at_start(Text text) {
    size_t count = 0;
#ifdef WSDL_SSE2
    for (__m128i sextets; text.length - count >= 16; count += 16) {
        unsigned others = read_sixteen(text.data + count, &sextets);
        if (others) {
            return count + (size_t)__builtin_ctz(others);
        }
    }
#endif
    for (const char *c = text.data + count; text.length - count >= 4; c += 4, count += 4) {
        if ((sextet(c[0]) | sextet(c[1]) | sextet(c[2]) | sextet(c[3])) >= 64) {
            break;
        }
    }
    while (count < text.length && sextet(text.data[count]) < 64) {
        count++;
    }
    return count;
}

bool base64_tidy(Text text, char *room, size_t *length) {
    size_t count = 0;
    for (size_t run = 1; run > 0; count += run, text = text_after(text, run)) {
        while (text.length > 0 && is_space(text.data[0])) {
            text = text_after(text, 1);
        }
        run = base64_digits_at_start(text);
        memcpy(room + count, text.data, run);
    }
    size_t missing = (4 - count % 4) % 4;
    if (missing == 3 || !is_padding(text, missing)) {
        return false;
    }
    if (missing > 0) {
        room[count - 1] = ALPHABET[sextet(room[count - 1]) >> 2 * missing << 2 * missing]; // without stray bits
        memset(room + count, '=', missing);
    }
    *length = count + missing;
    return true;
}

int hex_digit(char c) {
    return is_digit(c) ? c - '0' : c >= 'A' && c <= 'F' ? c - 'A' + 10 : c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

bool hex_read(Text text, char *room, size_t *length) {
    size_t count = 0;
    int high = 0;
    for (size_t i = 0; i < text.length; i++) {
        int digit = hex_digit(text.data[i]);
        if (digit >= 0) {
            if (count % 2 == 1 && room) {
                room[count / 2] = (char)(high << 4 | digit);
            }
            high = digit;
            count++;
        } else if (!is_space(text.data[i])) {
            return false;
        }
    }
    *length = count / 2;
    return count % 2 == 0;
}

bool hex_measure(Text text, size_t *length) {
    return hex_read(text, NULL, length);
}
