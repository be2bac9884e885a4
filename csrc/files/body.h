// A body that is a list of segments, each a text or a file. It is read in order, with one file open at a time.
#ifndef WSDL_FILES_BODY_H
#define WSDL_FILES_BODY_H

#include "base/failure.h"
#include "base/text.h"
#include "files/source.h"

typedef enum Rendering {
    RENDER_BYTES,
    RENDER_BASE64,
    RENDER_HEX,
} Rendering;

// Its strings are borrowed.
typedef struct Segment {
    const char *text; // or NULL for a file
    const char *path;
    uint64_t size; // of the text; or what the file must have, since the body's length is announced beforehand
    Rendering rendering;
} Segment;

typedef struct Body {
    BodySource source;
    const Segment *segments; // borrowed
    size_t count;
    size_t index;    // of the segment being read
    uint64_t offset; // in that
    bool is_open;
    int descriptor;
    char spare[4]; // a group of digits that was too long for the room that was left
    Text left_over;
    Failure failure; // why the last read failed
} Body;

// The body must not move afterwards. Rewinding it closes its file and forgets its failure.
void body_init(Body *body, const Segment *segments, size_t count);

#endif
