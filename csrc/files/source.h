// A body that is read while it is sent. It is used through these pointers alone, so that the module wsdl.curl can take
// one from wsdl.core without linking to it.
#ifndef WSDL_FILES_SOURCE_H
#define WSDL_FILES_SOURCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The userdata of this class starts with a BodySource.
#define BODY_CLASS "wsdl.body"

typedef struct BodySource {
    uint64_t size;
    // Fills as much of `room` as it can, and sets `length`, which is 0 only at the end. False on failure.
    bool (*read)(struct BodySource *source, char *room, size_t size, size_t *length);
    void (*rewind)(struct BodySource *source);
} BodySource;

#endif
