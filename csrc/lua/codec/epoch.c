// core.epoch: dates, times and durations as seconds.
#include "lua/module.h"

#include "lua/support.h"
#include "schema/simple/calendar.h"
#include "schema/simple/number.h"

// The digits that follow a decimal point in their text.
static double fraction_value(Text digits) {
    double value = 0;
    if (digits.length > 0) {
        double_read((Text){digits.data - 1, digits.length + 1}, &value);
    }
    return value;
}

static int push_seconds(lua_State *L, int64_t whole, double fraction) {
    if (fraction != 0 || !compat_push_integer(L, whole)) {
        lua_pushnumber(L, (double)whole + fraction);
    }
    return 1;
}

static int refuse(lua_State *L, Text text, const char *reason) {
    Failure failure = {0};
    failure_set(&failure, FAILURE_DATA, "\"%.*s\" %s", TEXT_EXCERPT(text), reason);
    return push_failure(L, &failure, "decode");
}

// Databases, and the services in front of them, write "2024-02-29 00:00:00". The result may lie on Lua's stack.
static Text with_t_for_space(lua_State *L, Text text) {
    const char *space = text.length > 0 ? memchr(text.data, ' ', text.length) : NULL;
    if (!space) {
        return text;
    }
    char *copy = memcpy(lua_newuserdata(L, text.length), text.data, text.length);
    copy[space - text.data] = 'T';
    return (Text){copy, text.length};
}

// core.epoch(text): seconds, or nil and a record.
static int epoch(lua_State *L) {
    static const Primitive dated[] = {PRIMITIVE_DATE_TIME, PRIMITIVE_DATE, PRIMITIVE_YEAR_MONTH, PRIMITIVE_YEAR};
    Text text = text_trim(check_text(L, 1));
    Text standard = with_t_for_space(L, text);
    Moment moment;
    for (size_t i = 0; i < sizeof dated / sizeof *dated; i++) {
        if (moment_read(dated[i], standard, &moment)) {
            return moment.clamped ? refuse(L, text, "is too far off to count in seconds")
                                  : push_seconds(L, moment.seconds, fraction_value(moment.fraction));
        }
    }
    if (moment_read(PRIMITIVE_TIME, text, &moment)) {
        return push_seconds(L, (moment.seconds + SECONDS_IN_DAY) % SECONDS_IN_DAY, fraction_value(moment.fraction));
    }
    Duration duration;
    if (!duration_read(text, &duration)) {
        return refuse(L, text, "is not a time, a duration or a date with a year, such as 2024-12-31T23:59:00Z");
    }
    if (duration.months > 0 || duration.clamped) {
        return refuse(L, text,
                      duration.months > 0 ? "has years or months, whose length in seconds varies"
                                          : "is too long to count in seconds");
    }
    int sign = duration.negative ? -1 : 1;
    return push_seconds(L, sign * duration.seconds, sign * fraction_value(duration.fraction));
}

void epoch_open(lua_State *L) {
    lua_pushcfunction(L, epoch);
    lua_setfield(L, -2, "epoch");
}
