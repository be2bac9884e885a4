#include "base/text.h"

#include <stdint.h>

enum {
    LONGEST_COMPARED = 96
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

size_t text_distance(Text a, Text b) {
    if (a.length > LONGEST_COMPARED || b.length > LONGEST_COMPARED) {
        return SIZE_MAX;
    }
    size_t row[LONGEST_COMPARED + 1];
    for (size_t j = 0; j <= b.length; j++) {
        row[j] = j;
    }
    for (size_t i = 0; i < a.length; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 0; j < b.length; j++) {
            size_t replaced = diagonal + (fold_case(a.data[i]) != fold_case(b.data[j]));
            size_t shifted = 1 + (row[j] < row[j + 1] ? row[j] : row[j + 1]);
            diagonal = row[j + 1];
            row[j + 1] = replaced < shifted ? replaced : shifted;
        }
    }
    return row[b.length];
}
