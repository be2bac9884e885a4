// Numbers to and from text, exactly, and in any locale. Texts come trimmed.
#ifndef WSDL_SCHEMA_SIMPLE_NUMBER_H
#define WSDL_SCHEMA_SIMPLE_NUMBER_H

#include <stdint.h>

#include "base/text.h"

// Room for any number that is written here, the largest and smallest double without an exponent included.
enum {
    NUMBER_ROOM = 352
};

typedef enum IntegerText {
    INTEGER_INVALID,
    INTEGER_FITS,  // `value` is set
    INTEGER_LARGE, // an integer beyond int64_t
} IntegerText;

IntegerText integer_read(Text text, int64_t *value);
bool decimal_is_valid(Text text);

// Correctly rounded. Takes INF, -INF and NaN, and the spellings that Java, .NET and C give them.
bool double_read(Text text, double *value);

// Whether XSD itself allows the text as a float or double.
bool double_is_valid(Text text);

// The digits of a decimal, borrowed from its text. Zero has none, and no sign.
typedef struct Decimal {
    bool negative;
    Text whole;    // without leading zeros
    Text fraction; // without trailing zeros
} Decimal;

bool decimal_read(Text text, Decimal *decimal);

// Negative, zero or positive, as for memcmp. Both texts must be decimals.
int decimal_compare(Text a, Text b);

// The same for the digits after two decimal points, which have no trailing zeros.
int fraction_compare(Text a, Text b);

// Each gives the number of bytes that it wrote to `room`, with no NUL.
size_t integer_write(int64_t value, char *room);
size_t unsigned_write(uint64_t value, char *room);

// The shortest text that reads back as the same double; INF, -INF and NaN as XSD spells them.
size_t double_write(double value, char *room);

// The same digits for a finite double, with no exponent.
size_t decimal_write(double value, char *room);

#endif
