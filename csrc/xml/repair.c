#include "xml/repair.h"

#include <stdio.h>

#include "base/utf8.h"

enum {
    LONGEST_REFERENCE = 16,
    LONGEST_CHARACTER = 4
};

// What the input starts with: `length` bytes, to be written as they are unless `replacement` is set.
// A length of 0 means that more input is needed to tell.
typedef struct Token {
    size_t length;
    char replacement[LONGEST_REFERENCE];
} Token;

static bool could_become(Text input, const char *whole) {
    return input.length < strlen(whole) && memcmp(input.data, whole, input.length) == 0;
}

// The length of the character reference that `input` starts with; 0 if it is cut short, 1 if there is none.
static size_t read_reference(Text input, uint32_t *character) {
    if (!text_starts_with(input, "&#")) {
        return could_become(input, "&#") ? 0 : 1;
    }
    bool hex = text_starts_with(input, "&#x");
    size_t first = hex ? 3 : 2;
    *character = 0;
    for (size_t at = first; at < LONGEST_REFERENCE; at++) {
        if (at == input.length) {
            return 0;
        }
        char c = input.data[at];
        int letter = (c | 0x20) - 'a';
        if (!is_digit(c) && !(hex && letter >= 0 && letter < 6)) {
            return c == ';' && at > first ? at + 1 : 1;
        }
        if (*character <= 0x10FFFF) {
            *character = *character * (hex ? 16 : 10) + (uint32_t)(is_digit(c) ? c - '0' : letter + 10);
        }
    }
    return 1;
}

static Token reference_token(Text input, bool last) {
    uint32_t character = 0;
    size_t length = read_reference(input, &character);
    if (length <= 1 || is_xml_character(character)) {
        return (Token){.length = length};
    }
    // Java writes a character beyond U+FFFF as two references, one for each half of its UTF-16 form.
    if (character >> 10 == 0xD800 >> 10) {
        uint32_t low = 0;
        size_t more = read_reference(text_after(input, length), &low);
        if (more == 0 && !last) {
            return (Token){0};
        }
        if (more > 1 && low >> 10 == 0xDC00 >> 10) {
            Token pair = {.length = length + more};
            (void)snprintf(pair.replacement, sizeof pair.replacement, "&#%u;",
                           0x10000 + ((character & 0x3FF) << 10) + (low & 0x3FF));
            return pair;
        }
    }
    return (Token){length, XML_REPLACEMENT};
}

static Token next_token(Text input, bool last, bool *in_cdata) {
    const char *marker = *in_cdata ? "]]>" : "<![CDATA[";
    unsigned char first = (unsigned char)input.data[0];
    if (text_starts_with(input, marker)) {
        *in_cdata = !*in_cdata;
        return (Token){.length = strlen(marker)};
    }
    if (could_become(input, marker)) {
        return (Token){0};
    }
    if (first == '&' && !*in_cdata) {
        return reference_token(input, last);
    }
    uint32_t character = 0;
    size_t length = utf8_read(input, &character);
    if (length == 0) {
        return input.length < LONGEST_CHARACTER && !last ? (Token){0} : (Token){1, XML_REPLACEMENT};
    }
    return is_xml_character(character) ? (Token){.length = length} : (Token){length, XML_REPLACEMENT};
}

bool xml_repair(Text *input, bool last, XmlRepair *repair, Buffer *output) {
    while (input->length > 0) {
        Token token = next_token(*input, last, &repair->in_cdata);
        if (token.length == 0 && !last) {
            break;
        }
        Text original = {input->data, token.length > 0 ? token.length : 1};
        if (!buffer_add(output, token.replacement[0] ? text_of(token.replacement) : original)) {
            return false;
        }
        repair->replaced += token.replacement[0] == XML_REPLACEMENT[0];
        *input = text_after(*input, original.length);
    }
    return true;
}
