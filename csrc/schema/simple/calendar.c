#include "schema/simple/calendar.h"

#include <math.h>

#include "schema/simple/number.h"
#include "schema/simple/scan.h"

// Far enough for any purpose, and near enough that sums of seconds can't overflow.
#define FAR_YEAR INT64_C(10000000000)

enum {
    DAYS_IN_400_YEARS = 146097,
    DAYS_FROM_MARCH_0_TO_1970 = 719468,
    NANOSECONDS = 1000000000,
};

// The parts that a primitive has.
enum {
    HAS_YEAR = 1,
    HAS_MONTH = 2,
    HAS_DAY = 4,
    HAS_DATE = HAS_YEAR | HAS_MONTH | HAS_DAY,
    HAS_TIME = 8,
};

static const unsigned char PARTS[PRIMITIVE_UNION + 1] = {
    [PRIMITIVE_DATE_TIME] = HAS_DATE | HAS_TIME,
    [PRIMITIVE_DATE] = HAS_DATE,
    [PRIMITIVE_TIME] = HAS_TIME,
    [PRIMITIVE_YEAR_MONTH] = HAS_YEAR | HAS_MONTH,
    [PRIMITIVE_YEAR] = HAS_YEAR,
    [PRIMITIVE_MONTH_DAY] = HAS_MONTH | HAS_DAY,
    [PRIMITIVE_DAY] = HAS_DAY,
    [PRIMITIVE_MONTH] = HAS_MONTH,
};

typedef struct Date {
    int64_t year;
    int month, day;
} Date;

static int64_t floor_divide(int64_t a, int64_t b) {
    return a / b - (a % b < 0);
}

static int days_in_month(int64_t year, int month) {
    if (month == 2) {
        return 28 + (year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
    }
    return month == 4 || month == 6 || month == 9 || month == 11 ? 30 : 31;
}

// Counts years from March, which puts the leap day last.
static int64_t days_since_1970(Date date) {
    int64_t year = date.year - (date.month <= 2);
    int64_t leap_days = floor_divide(year, 4) - floor_divide(year, 100) + floor_divide(year, 400);
    int days_before_month = (153 * ((date.month + 9) % 12) + 2) / 5;
    return year * 365 + leap_days + days_before_month + date.day - 1 - DAYS_FROM_MARCH_0_TO_1970;
}

static Date date_of(int64_t days) {
    // The guess is the right year or the one after.
    Date date = {1970 + floor_divide((days + 2) * 400, DAYS_IN_400_YEARS), 1, 1};
    date.year -= days_since_1970(date) > days;
    date.day += (int)(days - days_since_1970(date));
    while (date.day > days_in_month(date.year, date.month)) {
        date.day -= days_in_month(date.year, date.month++);
    }
    return date;
}

bool calendar_day_start(int64_t year, int64_t month, int64_t day, double *seconds) {
    if (year <= -FAR_YEAR || year >= FAR_YEAR || month < 1 || month > 12 || day < 1 ||
        day > days_in_month(year, (int)month)) {
        return false;
    }
    *seconds = (double)(days_since_1970((Date){year, (int)month, (int)day}) * SECONDS_IN_DAY);
    return true;
}

static inline bool take_pair(Text *rest, int least, int most, int *value) {
    if (rest->length < 2 || !is_digit(rest->data[0]) || !is_digit(rest->data[1])) {
        return false;
    }
    *value = (rest->data[0] - '0') * 10 + (rest->data[1] - '0');
    *rest = text_after(*rest, 2);
    return *value >= least && *value <= most;
}

static inline bool take_year(Text *rest, int64_t *year) {
    bool negative = take(rest, '-');
    Text digits = take_digits(rest);
    *year = clamped_value(digits, FAR_YEAR);
    if (*year == FAR_YEAR) {
        // The last four digits say whether it is a leap year.
        *year += clamped_value(text_after(digits, digits.length - 4), FAR_YEAR);
    }
    *year = negative ? -*year : *year;
    return *year != 0 && (digits.length == 4 || (digits.length > 4 && digits.data[0] != '0'));
}

// A hyphen stands in for a year, and for a month before a day: "--12-25" and "---25".
static inline bool take_date(Text *rest, unsigned parts, Date *date) {
    if (!(parts & HAS_YEAR ? take_year(rest, &date->year) : take(rest, '-'))) {
        return false;
    }
    if (parts & (HAS_MONTH | HAS_DAY) &&
        !(take(rest, '-') && (!(parts & HAS_MONTH) || take_pair(rest, 1, 12, &date->month)))) {
        return false;
    }
    if (parts == HAS_MONTH && text_starts_with(*rest, "--")) {
        *rest = text_after(*rest, 2); // as the first edition of XSD had it
    }
    return !(parts & HAS_DAY) ||
           (take(rest, '-') && take_pair(rest, 1, days_in_month(date->year, date->month), &date->day));
}

static inline bool take_fraction(Text *rest, Text *fraction) {
    if (!take(rest, '.')) {
        return true;
    }
    Text digits = take_digits(rest);
    *fraction = without_trailing_zeros(digits);
    return digits.length > 0;
}

static inline bool take_time(Text *rest, int *seconds, Text *fraction) {
    int hour = 0, minute = 0, second = 0;
    if (!(take_pair(rest, 0, 24, &hour) && take(rest, ':') && take_pair(rest, 0, 59, &minute) && take(rest, ':') &&
          take_pair(rest, 0, 59, &second) && take_fraction(rest, fraction))) {
        return false;
    }
    *seconds = hour * 3600 + minute * 60 + second;
    return hour < 24 || (*seconds == SECONDS_IN_DAY && fraction->length == 0);
}

static inline bool read_zone(Text text, int *offset) {
    if (text.length == 0 || take(&text, 'Z')) {
        return text.length == 0;
    }
    int sign = take(&text, '+') ? 1 : take(&text, '-') ? -1 : 0;
    int hour = 0, minute = 0;
    bool valid = sign != 0 && take_pair(&text, 0, 14, &hour) && take(&text, ':') &&
                 take_pair(&text, 0, hour < 14 ? 59 : 0, &minute);
    *offset = sign * (hour * 3600 + minute * 60);
    return valid && text.length == 0;
}

bool moment_read(Primitive primitive, Text text, Moment *moment) {
    unsigned parts = PARTS[primitive];
    Date date = {1972, 1, 1};
    int seconds = 0, offset = 0;
    Text fraction = {"", 0};
    if ((parts & HAS_DATE && !take_date(&text, parts, &date)) ||
        (primitive == PRIMITIVE_DATE_TIME && !take(&text, 'T')) ||
        (parts & HAS_TIME && !take_time(&text, &seconds, &fraction)) || !read_zone(text, &offset)) {
        return false;
    }
    if (moment) {
        int64_t local = parts & HAS_DATE ? days_since_1970(date) * SECONDS_IN_DAY + seconds : seconds % SECONDS_IN_DAY;
        *moment = (Moment){local - offset, fraction, text.length > 0, date.year <= -FAR_YEAR || date.year >= FAR_YEAR};
    }
    return true;
}

// Takes a number with the given letter, if that comes next, and adds it to `total`.
static bool take_part(Text *rest, char letter, int64_t unit, int64_t *total, Duration *duration) {
    Text after = *rest;
    Text digits = take_digits(&after);
    Text fraction = letter == 'S' && take(&after, '.') ? take_digits(&after) : (Text){"", 0};
    if (digits.length + fraction.length == 0 || !take(&after, letter)) {
        return false;
    }
    int64_t most = FAR_YEAR * (total == &duration->months ? 12 : INT64_C(365) * SECONDS_IN_DAY) / unit;
    int64_t value = clamped_value(digits, most);
    *total += value * unit;
    duration->clamped = duration->clamped || value == most;
    duration->fraction = without_trailing_zeros(fraction);
    *rest = after;
    return true;
}

bool duration_read(Text text, Duration *duration) {
    *duration = (Duration){.negative = take(&text, '-'), .fraction = {"", 0}};
    if (!take(&text, 'P')) {
        return false;
    }
    bool found = take_part(&text, 'Y', 12, &duration->months, duration);
    found = take_part(&text, 'M', 1, &duration->months, duration) || found;
    found = take_part(&text, 'D', SECONDS_IN_DAY, &duration->seconds, duration) || found;
    if (take(&text, 'T')) {
        found = take_part(&text, 'H', 3600, &duration->seconds, duration);
        found = take_part(&text, 'M', 60, &duration->seconds, duration) || found;
        found = take_part(&text, 'S', 1, &duration->seconds, duration) || found;
    }
    duration->negative = duration->negative && (duration->months || duration->seconds || duration->fraction.length);
    return found && text.length == 0;
}

int64_t duration_end(const Duration *duration, int year, int month) {
    int64_t sign = duration->negative ? -1 : 1;
    int64_t months = (int64_t)year * 12 + month - 1 + sign * duration->months;
    Date date = {floor_divide(months, 12), (int)(months - floor_divide(months, 12) * 12) + 1, 1};
    return days_since_1970(date) * SECONDS_IN_DAY + sign * duration->seconds;
}

// The fraction of a second as the number's shortest text has it, so that 0.1 is not 0.099999904.
static int64_t nanoseconds_of(double seconds) {
    if (seconds == floor(seconds)) {
        return 0;
    }
    char room[NUMBER_ROOM];
    Decimal decimal;
    decimal_read((Text){room, decimal_write(seconds, room)}, &decimal);
    int64_t nanoseconds = 0;
    for (size_t i = 0; i < 9; i++) {
        nanoseconds = nanoseconds * 10 + (i < decimal.fraction.length ? decimal.fraction.data[i] - '0' : 0);
    }
    return nanoseconds;
}

// Writes the last `width` digits of a value, after a separator unless that is NUL.
static char *put(char *at, char separator, int64_t value, int width) {
    if (separator) {
        *at++ = separator;
    }
    for (int i = width; i-- > 0; value /= 10) {
        at[i] = (char)('0' + value % 10);
    }
    return at + width;
}

static char *put_fraction(char *at, int64_t nanoseconds) {
    int width = 9;
    for (; nanoseconds > 0 && nanoseconds % 10 == 0; nanoseconds /= 10) {
        width--;
    }
    return nanoseconds > 0 ? put(at, '.', nanoseconds, width) : at;
}

static char *put_duration(char *at, double seconds) {
    if (seconds < 0) {
        *at++ = '-';
    }
    *at++ = 'P';
    *at++ = 'T';
    at += unsigned_write((uint64_t)fabs(seconds), at);
    at = put_fraction(at, nanoseconds_of(seconds));
    *at++ = 'S';
    return at;
}

static char *put_date(char *at, unsigned parts, Date date) {
    at = parts & HAS_YEAR ? put(at, '\0', date.year, 4) : put(at, '-', 0, 0);
    if (parts & (HAS_MONTH | HAS_DAY)) {
        at = put(at, '-', date.month, parts & HAS_MONTH ? 2 : 0);
    }
    return parts & HAS_DAY ? put(at, '-', date.day, 2) : at;
}

size_t calendar_write(Primitive primitive, double seconds, char *room) {
    if (!(fabs(seconds) < 1e16)) {
        return 0;
    }
    if (primitive == PRIMITIVE_DURATION) {
        return (size_t)(put_duration(room, seconds) - room);
    }
    int64_t whole = (int64_t)seconds, nanoseconds = nanoseconds_of(seconds);
    if (seconds < 0 && nanoseconds > 0) {
        whole--;
        nanoseconds = NANOSECONDS - nanoseconds;
    }
    int64_t days = floor_divide(whole, SECONDS_IN_DAY), time = whole - days * SECONDS_IN_DAY;
    Date date = date_of(days);
    if (date.year < 1 || date.year > 9999) {
        return 0;
    }
    unsigned parts = PARTS[primitive];
    char *at = parts & HAS_DATE ? put_date(room, parts, date) : room;
    if (parts & HAS_TIME) {
        at = put(at, parts & HAS_DATE ? 'T' : '\0', time / 3600, 2);
        at = put(at, ':', time / 60 % 60, 2);
        at = put_fraction(put(at, ':', time % 60, 2), nanoseconds);
        *at++ = 'Z';
    }
    return (size_t)(at - room);
}
