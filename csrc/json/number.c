#include "json/number.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

#include "schema/simple/number.h"

enum {
    LARGEST_EXPONENT = 400, // past every double, and small enough that a short number can't stand for a long text
    MOST_DIGITS = 99        // that a double is printed with
};

static Text before_exponent(Text text) {
    size_t length = 0;
    while (length < text.length && text.data[length] != 'e' && text.data[length] != 'E') {
        length++;
    }
    return (Text){text.data, length};
}

// The digits of a number's text before its point, and after it.
static void split(Text mantissa, Text *whole, Text *fraction) {
    const char *point = memchr(mantissa.data, '.', mantissa.length);
    *whole = (Text){mantissa.data, point ? (size_t)(point - mantissa.data) : mantissa.length};
    *fraction = text_after(mantissa, whole->length + (point != NULL));
}

// The digit at a place of `whole` and `fraction` laid end to end, with zeros on both sides.
static char digit_at(Text whole, Text fraction, int64_t place) {
    if (place < 0 || (size_t)place >= whole.length + fraction.length) {
        return '0';
    }
    return (char)((size_t)place < whole.length ? whole.data[place] : fraction.data[(size_t)place - whole.length]);
}

Text json_number_as_decimal(Text text, Buffer *room, Failure *failure) {
    Text mantissa = before_exponent(text);
    if (mantissa.length == text.length) {
        return text;
    }
    int64_t exponent = 0;
    if (integer_read(text_after(text, mantissa.length + 1), &exponent) != INTEGER_FITS || exponent > LARGEST_EXPONENT ||
        exponent < -LARGEST_EXPONENT) {
        return (Text){NULL, 0};
    }
    bool is_negative = text.data[0] == '-';
    Text whole;
    Text fraction;
    split(text_after(mantissa, is_negative), &whole, &fraction);
    int64_t point = (int64_t)whole.length + exponent;
    int64_t end = (int64_t)(whole.length + fraction.length);
    int64_t place = point > 0 ? 0 : point - 1;
    while (place < point - 1 && digit_at(whole, fraction, place) == '0') {
        place++;
    }
    room->length = 0;
    failure_check(failure, buffer_reserve(room, mantissa.length + LARGEST_EXPONENT + sizeof "0."));
    char *to = room->data;
    if (is_negative) {
        *to++ = '-';
    }
    for (; place < point || place < end; place++) {
        if (place == point) {
            *to++ = '.';
        }
        *to++ = digit_at(whole, fraction, place);
    }
    return (Text){room->data, (size_t)(to - room->data)};
}

Text json_number_as_integer(Text text, Buffer *room, Failure *failure) {
    Text decimal = json_number_as_decimal(text, room, failure);
    if (!decimal.data) {
        return decimal;
    }
    Text whole;
    Text fraction;
    split(decimal, &whole, &fraction);
    for (size_t i = 0; i < fraction.length; i++) {
        if (fraction.data[i] != '0') {
            return (Text){NULL, 0};
        }
    }
    return text_is(whole, "-0") ? text_of("0") : whole;
}

// The digits of a number, from the first to the last that is not zero.
typedef struct Significant {
    size_t count; // may be more than are kept
    char digits[MOST_DIGITS];
} Significant;

static Significant significant_digits(Text text) {
    Significant found = {0};
    size_t seen = 0;
    text = before_exponent(text);
    for (size_t i = 0; i < text.length; i++) {
        char digit = text.data[i];
        if (is_digit(digit) && (seen > 0 || digit != '0')) {
            if (seen < MOST_DIGITS) {
                found.digits[seen] = digit;
            }
            seen++;
            found.count = digit != '0' ? seen : found.count;
        }
    }
    return found;
}

static bool prints_as(const Significant *given, Text printed) {
    Significant found = significant_digits(printed);
    return found.count == given->count && memcmp(found.digits, given->digits, found.count) == 0;
}

bool json_number_is_exact(Text text, double value) {
    // Every decimal of up to DBL_DIG digits survives a trip through a double.
    if (text.length <= DBL_DIG && isnormal(value)) {
        return true;
    }
    Significant given = significant_digits(text);
    if (given.count == 0 || given.count > MOST_DIGITS || value == 0 || !isfinite(value)) {
        return given.count == 0;
    }
    char room[NUMBER_ROOM];
    if (prints_as(&given, (Text){room, double_write(value, room)})) {
        return true;
    }
    (void)snprintf(room, sizeof room, "%.*e", (int)given.count - 1, value);
    return prints_as(&given, text_of(room));
}
