// A borrowed run of bytes. It need not end in NUL.
#ifndef WSDL_BASE_TEXT_H
#define WSDL_BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

typedef struct Text {
    const char *data;
    size_t length;
} Text;

// For "%.*s" in messages: at most 120 bytes of a text that may be of any size.
#define TEXT_EXCERPT(text) (int)((text).length < 120 ? (text).length : 120), (text).data

static inline Text text_of(const char *string) {
    return (Text){string, strlen(string)};
}

static inline bool text_equal(Text a, Text b) {
    return a.length == b.length && (a.length == 0 || memcmp(a.data, b.data, a.length) == 0);
}

// Negative, zero or positive, as for strcmp. Neither `data` may be NULL.
static inline int text_compare(Text a, Text b) {
    int order = memcmp(a.data, b.data, a.length < b.length ? a.length : b.length);
    return order != 0 ? order : (a.length > b.length) - (a.length < b.length);
}

static inline bool text_is(Text text, const char *string) {
    return text_equal(text, text_of(string));
}

static inline bool text_starts_with(Text text, const char *prefix) {
    size_t length = strlen(prefix);
    return text.length >= length && memcmp(text.data, prefix, length) == 0;
}

// Without its first `count` bytes, which it must have.
static inline Text text_after(Text text, size_t count) {
    return (Text){text.data + count, text.length - count};
}

// White space as XML defines it.
static inline bool is_space(char c) {
    return c == ' ' || c == '\n' || c == '\t' || c == '\r';
}

static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline Text text_trim(Text text) {
    while (text.length > 0 && is_space(text.data[0])) {
        text = text_after(text, 1);
    }
    while (text.length > 0 && is_space(text.data[text.length - 1])) {
        text.length--;
    }
    return text;
}

// Takes the next word that white space delimits off the front of `rest`. False when none is left.
bool text_next_word(Text *rest, Text *word);

// The first place where `needle` stands in `text`, or NULL.
const char *text_find(Text text, const char *needle);

// The number of edits between two names, ASCII case aside. Swapping two neighbours is one edit. Long names count as
// far apart.
size_t text_distance(Text a, Text b);

// Whether `given` is likely a slip for `name`, so that a message may suggest it. Case and punctuation aside, they are
// the same; or one edit in four letters apart, and at most three; or one is the other's start or end, and at least
// half of it.
bool text_is_near(Text given, Text name);

// Of the names offered one by one, keeps the nearest to `wanted` among those that are near it.
typedef struct Suggestion {
    Text wanted;
    Text best; // `data` is NULL while there is none
    size_t distance;
} Suggestion;

// True if `name` is the best so far.
bool suggestion_offer(Suggestion *suggestion, Text name);

// Names for a message, as "a, b or 12 more": as many whole ones as fit. A zeroed Listing is an empty one.
typedef struct Listing {
    char text[400];
    size_t length, left_out;
} Listing;

// `quote` goes on both sides of the item, and `separator` before all but the first.
void listing_add(Listing *listing, const char *separator, const char *quote, Text item);
const char *listing_finish(Listing *listing);

#endif
