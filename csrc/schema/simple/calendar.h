// Dates, times and durations to and from seconds.
#ifndef WSDL_SCHEMA_SIMPLE_CALENDAR_H
#define WSDL_SCHEMA_SIMPLE_CALENDAR_H

#include "schema/simple/simple.h"

enum {
    CALENDAR_ROOM = 64
};

// Writes Unix seconds, which may have a fraction, as a value in UTC of a date or time primitive; for a duration, that
// many seconds. Gives the length, or 0 if the number is not finite or is out of range.
size_t calendar_write(Primitive primitive, double seconds, char *room);

// The Unix seconds at the start of a day. False if the calendar has no such day.
bool calendar_day_start(int64_t year, int64_t month, int64_t day, double *seconds);

#endif
