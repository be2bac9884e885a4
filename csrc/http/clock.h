// The clock that deadlines are measured by.
#ifndef WSDL_HTTP_CLOCK_H
#define WSDL_HTTP_CLOCK_H

// Monotonic seconds.
double http_now(void);

// A timeout for libcurl or poll: at least 1, since to libcurl 0 means none.
long http_milliseconds(double seconds);

#endif
