// Bytes to and from base64 and hexadecimal.
#ifndef WSDL_SCHEMA_SIMPLE_BINARY_H
#define WSDL_SCHEMA_SIMPLE_BINARY_H

#include "base/text.h"

static inline size_t base64_length(size_t bytes) {
    return (bytes + 2) / 3 * 4;
}

// `room` has base64_length(bytes.length) bytes; for hexadecimal, twice bytes.length.
void base64_write(Text bytes, char *room);
void hex_write(Text bytes, char *room);

// White space is skipped. `room` has text.length / 4 * 3 + 3 bytes; for hexadecimal, text.length / 2.
// False if the text is not of that form.
bool base64_read(Text text, char *room, size_t *length);
bool hex_read(Text text, char *room, size_t *length);

// Writes what base64_read and then base64_write would, without decoding. `room` has text.length + 3 bytes.
bool base64_tidy(Text text, char *room, size_t *length);

// The same checks, which only count the bytes. Like XSD, these refuse stray bits in the last base64 digit.
bool base64_measure(Text text, size_t *length);
bool hex_measure(Text text, size_t *length);

// How many digits of base64 the text starts with.
size_t base64_digits_at_start(Text text);

// The value of a hexadecimal digit, or -1.
int hex_digit(char c);

#endif
