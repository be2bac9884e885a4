// Small steps that the readers of lexical forms share. Each `take` moves `rest` past what it took.
#ifndef WSDL_SCHEMA_SIMPLE_SCAN_H
#define WSDL_SCHEMA_SIMPLE_SCAN_H

#include <stdint.h>

#include "base/text.h"

// -1, 0 or 1.
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static inline bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static inline bool take(Text *rest, char c) {
    if (rest->length == 0 || rest->data[0] != c) {
        return false;
    }
    *rest = text_after(*rest, 1);
    return true;
}

static inline Text take_digits(Text *rest) {
    Text digits = {rest->data, 0};
    while (digits.length < rest->length && is_digit(digits.data[digits.length])) {
        digits.length++;
    }
    *rest = text_after(*rest, digits.length);
    return digits;
}

static inline Text without_leading_zeros(Text digits) {
    while (take(&digits, '0')) {
    }
    return digits;
}

static inline Text without_trailing_zeros(Text digits) {
    while (digits.length > 0 && digits.data[digits.length - 1] == '0') {
        digits.length--;
    }
    return digits;
}

// The value of the digits, or `most` if that is less. `most` is under a tenth of INT64_MAX.
static inline int64_t clamped_value(Text digits, int64_t most) {
    int64_t value = 0;
    for (size_t i = 0; i < digits.length && value < most; i++) {
        value = value * 10 + (digits.data[i] - '0');
    }
    return value < most ? value : most;
}

// The highest power of ten that a double holds exactly.
enum {
    EXACT_POWERS = 22
};

static inline double power_of_ten(int64_t exponent) {
    static const double powers[EXACT_POWERS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    return powers[exponent];
}

#endif
