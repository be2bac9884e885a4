#include "base/text.h"

#include <stdint.h>
#include <stdio.h>

enum {
    LONGEST_COMPARED = 96,
    LETTERS_AN_EDIT = 4,
    MOST_EDITS = 3,
    SHORTEST_PART = 3,
    ROOM_FOR_THE_REST = 32, // " or 12 more"
};

bool text_next_word(Text *rest, Text *word) {
    size_t start = 0;
    while (start < rest->length && is_space(rest->data[start])) {
        start++;
    }
    size_t end = start;
    while (end < rest->length && !is_space(rest->data[end])) {
        end++;
    }
    if (end == start) {
        return false;
    }
    *word = (Text){rest->data + start, end - start};
    *rest = text_after(*rest, end);
    return true;
}

const char *text_find(Text text, const char *needle) {
    size_t length = strlen(needle);
    while (text.length >= length) {
        const char *first = memchr(text.data, needle[0], text.length - length + 1);
        if (!first || memcmp(first, needle, length) == 0) {
            return first;
        }
        text = text_after(text, (size_t)(first - text.data) + 1);
    }
    return NULL;
}

static int fold_case(char c) {
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

static bool same_letter(char a, char b) {
    return fold_case(a) == fold_case(b);
}

// The "optimal string alignment" distance. Row i holds the edits from a's first i bytes to each start of b.
size_t text_distance(Text a, Text b) {
    if (a.length > LONGEST_COMPARED || b.length > LONGEST_COMPARED) {
        return SIZE_MAX;
    }
    size_t rows[3][LONGEST_COMPARED + 1];
    for (size_t j = 0; j <= b.length; j++) {
        rows[0][j] = j;
    }
    for (size_t i = 1; i <= a.length; i++) {
        size_t *row = rows[i % 3];
        const size_t *last = rows[(i + 2) % 3];
        const size_t *before_last = rows[(i + 1) % 3];
        row[0] = i;
        for (size_t j = 1; j <= b.length; j++) {
            row[j] = least(last[j - 1] + !same_letter(a.data[i - 1], b.data[j - 1]), 1 + least(last[j], row[j - 1]));
            if (i > 1 && j > 1 && same_letter(a.data[i - 1], b.data[j - 2]) &&
                same_letter(a.data[i - 2], b.data[j - 1])) {
                row[j] = least(row[j], before_last[j - 2] + 1);
            }
        }
    }
    return rows[a.length % 3][b.length];
}

// The letters and digits, in lower case. `room` is as large as the text.
static Text without_punctuation(Text text, char *room) {
    size_t length = 0;
    for (size_t i = 0; i < text.length; i++) {
        int c = fold_case(text.data[i]);
        if ((c >= 'a' && c <= 'z') || is_digit((char)c) || (c & 0x80)) {
            room[length++] = (char)c;
        }
    }
    return (Text){room, length};
}

static bool is_large_part(Text part, Text whole) {
    return part.length >= SHORTEST_PART && 2 * part.length >= whole.length &&
           (text_equal(part, (Text){whole.data, part.length}) ||
            text_equal(part, text_after(whole, whole.length - part.length)));
}

bool text_is_near(Text given, Text name) {
    if (given.length > LONGEST_COMPARED || name.length > LONGEST_COMPARED) {
        return false;
    }
    char rooms[2][LONGEST_COMPARED];
    Text a = without_punctuation(given, rooms[0]);
    Text b = without_punctuation(name, rooms[1]);
    Text shorter = a.length < b.length ? a : b;
    Text longer = a.length < b.length ? b : a;
    // Rounded so that a name of three letters is allowed one edit, and a shorter one none.
    size_t allowed = least((longer.length + 1) / LETTERS_AN_EDIT, MOST_EDITS);
    return shorter.length > 0 && (is_large_part(shorter, longer) ||
                                  (longer.length - shorter.length <= allowed && text_distance(a, b) <= allowed));
}

bool suggestion_offer(Suggestion *suggestion, Text name) {
    if (!text_is_near(suggestion->wanted, name)) {
        return false;
    }
    size_t distance = text_distance(suggestion->wanted, name);
    if (suggestion->best.data && distance >= suggestion->distance) {
        return false;
    }
    suggestion->best = name;
    suggestion->distance = distance;
    return true;
}

void listing_add(Listing *listing, const char *separator, const char *quote, Text item) {
    separator = listing->length > 0 ? separator : "";
    size_t size = strlen(separator) + 2 * strlen(quote) + item.length;
    if (listing->left_out > 0 || listing->length + size + ROOM_FOR_THE_REST > sizeof listing->text) {
        listing->left_out++;
        return;
    }
    listing->length += (size_t)snprintf(listing->text + listing->length, size + 1, "%s%s%.*s%s", separator, quote,
                                        (int)item.length, item.data, quote);
}

const char *listing_finish(Listing *listing) {
    if (listing->left_out > 0) {
        (void)snprintf(listing->text + listing->length, ROOM_FOR_THE_REST,
                       listing->length > 0 ? " or %zu more" : "(%zu, too long to show)", listing->left_out);
    }
    return listing->text;
}
