// Dates, times and durations to and from seconds.
#ifndef WSDL_SCHEMA_SIMPLE_CALENDAR_H
#define WSDL_SCHEMA_SIMPLE_CALENDAR_H

#include "schema/simple/simple.h"

enum {
    CALENDAR_ROOM = 64
};

enum {
    SECONDS_IN_DAY = 86400
};

// A value of a date or time primitive. One with no zone counts as UTC. The parts that it lacks come from 1972-01-01.
typedef struct Moment {
    int64_t seconds; // Unix seconds, rounded down; for a time, since midnight
    Text fraction;   // of a second: digits without trailing zeros
    bool zoned;
    bool clamped; // its year is too far off to count in seconds
} Moment;

typedef struct Duration {
    bool negative;
    int64_t months, seconds; // neither is negative
    Text fraction;
    bool clamped;
} Duration;

// False if the text is not of that form. `moment` may be NULL, to check the form alone.
bool moment_read(Primitive primitive, Text text, Moment *moment);
bool duration_read(Text text, Duration *duration);

// Unix seconds of the time that is `duration` after the start of a month, less the fraction of a second.
int64_t duration_end(const Duration *duration, int year, int month);

// Writes Unix seconds, which may have a fraction, as a value in UTC of a date or time primitive; for a duration, that
// many seconds. Gives the length, or 0 if the number is not finite or is out of range: years run from 1 to 9999.
size_t calendar_write(Primitive primitive, double seconds, char *room);

// The Unix seconds at the start of a day. False if the calendar has no such day.
bool calendar_day_start(int64_t year, int64_t month, int64_t day, double *seconds);

#endif
