// What the module wsdl.curl takes from wsdl.core, without linking to it, to move large bodies.
#ifndef WSDL_FILES_SOURCE_H
#define WSDL_FILES_SOURCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A userdata that is a Buffer: a piece of a response. Using one again and again spares a copy and a string for each
// piece, which would double the time of a download.
#define PIECE_CLASS "wsdl.piece"

// A userdata that starts with a BodySource: a body that is read while it is sent.
#define BODY_CLASS "wsdl.body"

typedef struct BodySource {
    uint64_t size;
    // Fills as much of `room` as it can, and sets `length`, which is 0 only at the end. False on failure.
    bool (*read)(struct BodySource *source, char *room, size_t size, size_t *length);
    void (*rewind)(struct BodySource *source);
} BodySource;

#endif
