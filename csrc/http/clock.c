#include "http/clock.h"

#include <limits.h>
#include <time.h>

double http_now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

long http_milliseconds(double seconds) {
    if (seconds >= INT_MAX / 1000) {
        return INT_MAX;
    }
    return seconds > 0 ? (long)(seconds * 1000) + 1 : 1;
}
