#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "schema/simple/number.h"
#include "schema/simple/scan.h"

enum {
    DIGITS_IN_64_BITS = 19,
    // No more than 768 digits can bear on how a double is rounded.
    DIGITS_THAT_ROUND = 770,
    FAR_EXPONENT = 100000,
};

static bool take_sign(Text *rest) {
    return !take(rest, '+') && take(rest, '-');
}

// Overflows harmlessly if there are too many digits.
static uint64_t append_digits(uint64_t value, Text digits) {
    for (size_t i = 0; i < digits.length; i++) {
        value = value * 10 + (uint64_t)(digits.data[i] - '0');
    }
    return value;
}

IntegerText integer_read(Text text, int64_t *value) {
    bool negative = take_sign(&text);
    uint64_t magnitude = 0;
    for (size_t i = 0; i < text.length; i++) {
        if (!is_digit(text.data[i])) {
            return INTEGER_INVALID;
        }
        magnitude = magnitude * 10 + (uint64_t)(text.data[i] - '0');
    }
    if (text.length == 0) {
        return INTEGER_INVALID;
    }
    if (text.length >= DIGITS_IN_64_BITS &&
        (without_leading_zeros(text).length > DIGITS_IN_64_BITS || magnitude > (uint64_t)INT64_MAX + negative)) {
        return INTEGER_LARGE;
    }
    *value = (int64_t)(negative ? 0 - magnitude : magnitude);
    return INTEGER_FITS;
}

// Leaves the zeros and the sign as they were written.
static inline bool take_decimal(Text *rest, Decimal *decimal) {
    decimal->negative = take_sign(rest);
    decimal->whole = take_digits(rest);
    decimal->fraction = take(rest, '.') ? take_digits(rest) : (Text){"", 0};
    return decimal->whole.length + decimal->fraction.length > 0;
}

bool decimal_is_valid(Text text) {
    Decimal decimal;
    return take_decimal(&text, &decimal) && text.length == 0;
}

bool decimal_read(Text text, Decimal *decimal) {
    bool valid = take_decimal(&text, decimal) && text.length == 0;
    decimal->whole = without_leading_zeros(decimal->whole);
    decimal->fraction = without_trailing_zeros(decimal->fraction);
    decimal->negative = decimal->negative && decimal->whole.length + decimal->fraction.length > 0;
    return valid;
}

int fraction_compare(Text a, Text b) {
    size_t common = a.length < b.length ? a.length : b.length;
    int order = common > 0 ? memcmp(a.data, b.data, common) : 0;
    return order != 0 ? COMPARE(order, 0) : COMPARE(a.length, b.length);
}

int decimal_compare(Text a, Text b) {
    Decimal x, y;
    decimal_read(a, &x);
    decimal_read(b, &y);
    if (x.negative != y.negative) {
        return x.negative ? -1 : 1;
    }
    int order = COMPARE(x.whole.length, y.whole.length);
    order = order != 0 ? order : fraction_compare(x.whole, y.whole);
    order = order != 0 ? order : fraction_compare(x.fraction, y.fraction);
    return x.negative ? -order : order;
}

static inline bool read_scientific(Text text, Decimal *decimal, int64_t *exponent) {
    *exponent = 0;
    if (!take_decimal(&text, decimal)) {
        return false;
    }
    if (take(&text, 'e') || take(&text, 'E')) {
        bool negative = take_sign(&text);
        Text digits = take_digits(&text);
        *exponent = clamped_value(digits, INT64_C(1) << 48) * (negative ? -1 : 1);
        return digits.length > 0 && text.length == 0;
    }
    return text.length == 0;
}

// Gives strtod digits with no decimal point, which is the one thing that it reads by the locale.
static double round_slowly(const Decimal *decimal, int64_t exponent) {
    char room[DIGITS_THAT_ROUND + 16] = "0";
    size_t length = 1;
    bool dropped = false;
    const Text runs[] = {decimal->whole, decimal->fraction};
    for (size_t run = 0; run < 2; run++) {
        Text digits = length == 1 ? without_leading_zeros(runs[run]) : runs[run];
        size_t kept = digits.length < DIGITS_THAT_ROUND - length ? digits.length : DIGITS_THAT_ROUND - length;
        memcpy(room + length, digits.data, kept);
        length += kept;
        exponent += (int64_t)(digits.length - kept);
        dropped = dropped || without_trailing_zeros(digits).length > kept;
    }
    if (dropped) {
        room[length++] = '1';
        exponent--;
    }
    room[length++] = 'e';
    exponent = exponent > FAR_EXPONENT ? FAR_EXPONENT : exponent < -FAR_EXPONENT ? -FAR_EXPONENT : exponent;
    room[length + integer_write(exponent, room + length)] = '\0';
    return strtod(room, NULL);
}

static bool spelt_as(Text text, const char *word) {
    return text.length == strlen(word) && text_distance(text, text_of(word)) == 0;
}

static bool read_special(Text text, double *value) {
    bool negative = take_sign(&text);
    if (spelt_as(text, "inf") || spelt_as(text, "infinity")) {
        *value = negative ? -HUGE_VAL : HUGE_VAL;
        return true;
    }
    *value = (double)NAN;
    return spelt_as(text, "nan");
}

bool double_read(Text text, double *value) {
    Decimal decimal;
    int64_t exponent = 0;
    if (!read_scientific(text, &decimal, &exponent)) {
        return read_special(text, value);
    }
    exponent -= (int64_t)decimal.fraction.length;
    uint64_t digits = append_digits(append_digits(0, decimal.whole), decimal.fraction);
    // One operation on two exact doubles is correctly rounded.
    if (FLT_EVAL_METHOD == 0 && decimal.whole.length + decimal.fraction.length <= DIGITS_IN_64_BITS &&
        digits <= UINT64_C(1) << DBL_MANT_DIG && exponent >= -EXACT_POWERS && exponent <= EXACT_POWERS) {
        *value = exponent < 0 ? (double)digits / power_of_ten(-exponent) : (double)digits * power_of_ten(exponent);
    } else {
        *value = round_slowly(&decimal, exponent);
    }
    *value = decimal.negative ? -*value : *value;
    return true;
}

bool double_is_valid(Text text) {
    Decimal decimal;
    int64_t exponent = 0;
    return read_scientific(text, &decimal, &exponent) || text_is(text, "INF") || text_is(text, "-INF") ||
           text_is(text, "NaN");
}
