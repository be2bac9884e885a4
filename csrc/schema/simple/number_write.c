#include <float.h>
#include <math.h>
#include <stdio.h>

#include "schema/simple/number.h"
#include "schema/simple/scan.h"

// A positive number: `digits` times ten to the `exponent`.
typedef struct Scaled {
    uint64_t digits;
    int exponent;
} Scaled;

static size_t count_digits(uint64_t value) {
    size_t count = 1;
    for (; value >= 10000; value /= 10000) {
        count += 4;
    }
    return count + (value >= 10) + (value >= 100) + (value >= 1000);
}

// Fills `room` with the last `count` digits of `value`, and gives the others.
static inline uint64_t write_digits(uint64_t value, char *room, size_t count) {
    for (; count >= 2; count -= 2, value /= 100) {
        unsigned pair = (unsigned)(value % 100);
        room[count - 2] = (char)('0' + pair / 10);
        room[count - 1] = (char)('0' + pair % 10);
    }
    if (count == 1) {
        room[0] = (char)('0' + value % 10);
        value /= 10;
    }
    return value;
}

size_t unsigned_write(uint64_t value, char *room) {
    size_t count = count_digits(value);
    write_digits(value, room, count);
    return count;
}

size_t integer_write(int64_t value, char *room) {
    if (value >= 0) {
        return unsigned_write((uint64_t)value, room);
    }
    room[0] = '-';
    return 1 + unsigned_write(0 - (uint64_t)value, room + 1);
}

// Succeeds if `places` decimal places are enough. No two decimals of up to 15 digits are the same double, so whichever
// reads back is the shortest, once its trailing zeros are gone.
static inline bool scale_exactly(double value, int places, Scaled *scaled) {
    double product = value * power_of_ten(places);
    if (FLT_EVAL_METHOD != 0 || product >= 1e15) {
        return false;
    }
    int64_t digits = (int64_t)(product + 0.5); // NOLINT(bugprone-incorrect-roundings): checked below
    *scaled = (Scaled){(uint64_t)digits, -places};
    return (double)digits / power_of_ten(places) == value;
}

// Rounds to `places` decimal places in integers, and succeeds if that is nearer than any other double is.
// The value is below 10^15 and at least 10^-5.
static bool scale_widely(double value, int places, Scaled *scaled) {
#ifdef __SIZEOF_INT128__
    __extension__ typedef unsigned __int128 Wide;
    int binary_exponent = 0;
    double mantissa = frexp(value, &binary_exponent);
    int shift = DBL_MANT_DIG - binary_exponent;
    Wide power = (Wide)power_of_ten(places);
    Wide exact = (uint64_t)(mantissa * 0x1p53) * power;
    Wide digits = (exact + ((Wide)1 << (shift - 1))) >> shift;
    Wide rounded = digits << shift;
    *scaled = (Scaled){(uint64_t)digits, -places};
    // Below a power of two, the doubles are twice as dense.
    return (rounded >= exact ? 2 * (rounded - exact) : (mantissa == 0.5 ? 4 : 2) * (exact - rounded)) < power;
#else
    (void)value, (void)places, (void)scaled;
    return false;
#endif
}

static bool reads_back(Scaled scaled, double value) {
    char room[48];
    size_t length = unsigned_write(scaled.digits, room);
    room[length++] = 'e';
    length += integer_write(scaled.exponent, room + length);
    double read = 0;
    return double_read((Text){room, length}, &read) && read == value;
}

// Takes only digits from printf, whose decimal point is the locale's.
static Scaled scale_slowly(double value) {
    for (int count = value < DBL_MIN ? 1 : DBL_DIG;; count++) {
        char room[64];
        (void)snprintf(room, sizeof room, "%.*e", count - 1, value);
        const char *mark = strrchr(room, 'e');
        int64_t exponent = 0;
        integer_read(text_of(mark + 1), &exponent);
        Scaled scaled = {(uint64_t)(room[0] - '0'), (int)exponent - (count - 1)};
        for (const char *digit = mark - (count - 1); digit < mark; digit++) {
            scaled.digits = scaled.digits * 10 + (uint64_t)(*digit - '0');
        }
        if (count == DBL_DECIMAL_DIG || reads_back(scaled, value)) {
            return scaled;
        }
    }
}

static Scaled scale(double value) {
    Scaled scaled;
    if (scale_exactly(value, 2, &scaled) || scale_exactly(value, 6, &scaled)) {
        return scaled;
    }
    if (value >= 1e-5 && value < 1e15) {
        int places = 0;
        while (value * power_of_ten(places) < 1e14) {
            places++;
        }
        if (scale_exactly(value, places, &scaled) || scale_widely(value, places + 1, &scaled) ||
            scale_widely(value, places + 2, &scaled)) {
            return scaled;
        }
    }
    return scale_slowly(value);
}

// The fewest digits that read back as a finite value that is not negative.
static Scaled shortest(double value) {
    Scaled scaled = scale(value);
    if (scaled.digits == 0) {
        return (Scaled){0, 0};
    }
    for (; scaled.digits % 10000 == 0; scaled.digits /= 10000) {
        scaled.exponent += 4;
    }
    for (; scaled.digits % 10 == 0; scaled.digits /= 10) {
        scaled.exponent++;
    }
    return scaled;
}

static size_t write_plain(Scaled scaled, char *room) {
    size_t count = count_digits(scaled.digits);
    if (scaled.exponent >= 0) {
        count += (size_t)scaled.exponent;
        for (size_t at = unsigned_write(scaled.digits, room); at < count; at++) {
            room[at] = '0';
        }
        return count;
    }
    size_t places = (size_t)-scaled.exponent;
    size_t whole = count > places ? count - places : 1;
    write_digits(write_digits(scaled.digits, room + whole + 1, places), room, whole);
    room[whole] = '.';
    return whole + 1 + places;
}

size_t decimal_write(double value, char *room) {
    size_t sign = value < 0;
    room[0] = '-';
    return sign + write_plain(shortest(fabs(value)), room + sign);
}

size_t double_write(double value, char *room) {
    size_t length = signbit(value) && !isnan(value);
    room[0] = '-';
    value = fabs(value);
    if (!isfinite(value)) {
        memcpy(room + length, isnan(value) ? "NaN" : "INF", 3);
        return length + 3;
    }
    Scaled scaled = shortest(value);
    if (value == 0 || (value >= 1e-6 && value < 1e21)) {
        return length + write_plain(scaled, room + length);
    }
    int places = (int)count_digits(scaled.digits) - 1;
    length += write_plain((Scaled){scaled.digits, -places}, room + length);
    room[length++] = 'E';
    return length + integer_write(scaled.exponent + places, room + length);
}
