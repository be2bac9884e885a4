// Texts for the ordered types: a usual value, and failing that, values at and near the bounds.
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "sample/text.h"
#include "schema/simple/calendar.h"
#include "schema/simple/number.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

// Offers values near a bound; `inward` is 1 for a lower one and -1 for an upper one.
typedef bool OfferNear(Search *search, Primitive primitive, Text bound, int inward);

static bool offer_near_bounds(Search *search, const Simple *type, OfferNear *offer_near) {
    for (const Restriction *step = type->restriction; step; step = step->next) {
        if ((step->lower.value.data && offer_near(search, type->primitive, step->lower.value, 1)) ||
            (step->upper.value.data && offer_near(search, type->primitive, step->upper.value, -1))) {
            return true;
        }
    }
    return false;
}

static bool offer_words(Search *search, const char *words) {
    for (Text rest = text_of(words), word; text_next_word(&rest, &word);) {
        if (offer(search, word)) {
            return true;
        }
    }
    return false;
}

// Adds 1 or -1 to the last digit. The digits start with a spare zero; false if they were all zero and can't go down.
static bool step_digits(char *digits, size_t length, int step) {
    while (length-- > 0) {
        if (digits[length] == (step > 0 ? '9' : '0')) {
            digits[length] = step > 0 ? '0' : '9';
        } else if (digits[length] != '.') {
            digits[length] = (char)(digits[length] + step);
            return true;
        }
    }
    return false;
}

// `digits` has a spare byte before it.
static bool offer_digits(Search *search, bool negative, char *digits, size_t length) {
    for (; length > 1 && digits[0] == '0' && digits[1] != '.'; length--) {
        digits++;
    }
    char before = digits[-1];
    digits[-1] = '-';
    bool found = offer(search, (Text){digits - negative, length + negative});
    digits[-1] = before;
    return found;
}

// Cuts or pads the bound to so many places, and offers that and the next such number inward.
static bool offer_at_places(Search *search, const Decimal *bound, size_t places, int inward) {
    size_t point = 1 + bound->whole.length, length = places > 0 ? point + 1 + places : point;
    charge_work(search->scratch, length);
    char *digits =
        1 + (char *)failure_need(&search->scratch->failure, arena_alloc(&search->scratch->arena, length + 2));
    memset(digits, '0', length);
    memcpy(digits + 1, bound->whole.data, bound->whole.length);
    digits[point] = '.';
    memcpy(digits + point + 1, bound->fraction.data, places < bound->fraction.length ? places : bound->fraction.length);
    bool negative = bound->negative || (inward < 0 && bound->whole.length + bound->fraction.length == 0);
    return offer_digits(search, bound->negative, digits, length) ||
           (step_digits(digits, length, negative ? -inward : inward) && offer_digits(search, negative, digits, length));
}

static bool offer_near_decimal(Search *search, Primitive primitive, Text text, int inward) {
    Decimal bound;
    decimal_read(text, &bound);
    size_t most_places = primitive == PRIMITIVE_INTEGER ? 0 : bound.fraction.length + 20;
    for (size_t places = 0; places <= most_places; places++) {
        if (offer_at_places(search, &bound, places, inward)) {
            return true;
        }
    }
    return false;
}

static bool offer_near_real(Search *search, Primitive primitive, Text text, int inward) {
    char room[NUMBER_ROOM];
    double bound = 0;
    double_read(text, &bound);
    return offer(search, text) ||
           (isfinite(bound) &&
            (offer_near_decimal(search, primitive, (Text){room, decimal_write(bound, room)}, inward) ||
             offer(search, (Text){room, double_write(bound + inward * fabs(bound) / 1024, room)}) ||
             offer(search, (Text){room, double_write(nextafter(bound, inward * HUGE_VAL), room)})));
}

bool offer_numbers(Search *search, const Simple *type) {
    char room[NUMBER_ROOM];
    if (search->nth > 0 && offer(search, (Text){room, unsigned_write((uint64_t)search->nth + 1, room)})) {
        return true;
    }
    bool whole = type->primitive == PRIMITIVE_INTEGER, exact = whole || type->primitive == PRIMITIVE_DECIMAL;
    const char *hinted = whole ? plausible_text(search->name, PRIMITIVE_INTEGER) : exact ? "12.50" : "1.5";
    return (hinted && offer(search, text_of(hinted))) || offer(search, text_of("1")) ||
           offer_near_bounds(search, type, exact ? offer_near_decimal : offer_near_real) ||
           offer_words(search, "0 -1 0.5");
}

// A zone in the style of the bounds comes first, since validators differ on how moments with and without one compare.
static bool offer_moment(Search *search, Primitive primitive, double seconds, bool zoned) {
    static const char *const endings[] = {"Z", "", "Z", "+00:00", ".000Z", ".000", ".000+00:00"};
    char room[CALENDAR_ROOM + 16];
    size_t length = calendar_write(primitive, seconds, room);
    length -= length > 0 && room[length - 1] == 'Z';
    for (size_t i = !zoned; i < COUNT(endings) && length > 0; i++) {
        memcpy(room + length, endings[i], strlen(endings[i]));
        if (offer(search, (Text){room, length + strlen(endings[i])})) {
            return true;
        }
    }
    return false;
}

static bool offer_near_moment(Search *search, Primitive primitive, Text text, int inward) {
    static const double steps[] = {SECONDS_IN_DAY, 32 * SECONDS_IN_DAY, 367 * SECONDS_IN_DAY, 3600, 1, 0.5, 0.001};
    Moment bound = {0};
    moment_read(primitive, text, &bound);
    bool found = offer(search, text);
    for (size_t i = 0; i < COUNT(steps) && !found; i++) {
        found = offer_moment(search, primitive, (double)bound.seconds + inward * steps[i], bound.zoned);
    }
    return found;
}

bool offer_moments(Search *search, const Simple *type) {
    const double usual = 1705311000; // 2024-01-15T09:30:00Z
    bool zoned = type->primitive == PRIMITIVE_DATE_TIME;
    return offer_near_bounds(search, type, offer_near_moment) ||
           offer_moment(search, type->primitive, usual + (double)search->nth * SECONDS_IN_DAY, zoned);
}

static bool offer_near_duration(Search *search, Primitive primitive, Text text, int inward) {
    (void)primitive;
    static const struct {
        int months, seconds;
        const char *fraction;
    } steps[] = {{0, 1, ""}, {1, 0, ""}, {0, 0, ".5"}, {0, 1, ".5"}};
    Duration bound;
    duration_read(text, &bound);
    bool negative = bound.negative || (inward < 0 && bound.months + bound.seconds == 0 && bound.fraction.length == 0);
    int sign = negative ? -inward : inward;
    bool found = offer(search, text);
    for (size_t i = 0; i < COUNT(steps) && !found; i++) {
        char room[CALENDAR_ROOM];
        (void)snprintf(room, sizeof room, "%sP%" PRId64 "MT%" PRId64 "%sS", negative ? "-" : "",
                       bound.months + sign * steps[i].months, bound.seconds + sign * steps[i].seconds,
                       steps[i].fraction);
        found = offer(search, text_of(room));
    }
    return found;
}

bool offer_durations(Search *search, const Simple *type) {
    return offer_words(search, "PT1H P1D P1M P1Y PT1M PT1S") || offer_near_bounds(search, type, offer_near_duration);
}
