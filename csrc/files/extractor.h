// Takes long runs of base64 out of a text that arrives in pieces, and decodes them.
//
// It knows nothing of XML or of the schema, so a run may turn out to be something else, such as a string. It therefore
// also reports how each run was laid out in lines, from which its text can be rebuilt exactly.
//
// A run starts at a digit of base64, and goes on through digits and gaps. A gap is white space, which may be written as
// character references, as Java writes a carriage return. Padding is no part of a run.
#ifndef WSDL_FILES_EXTRACTOR_H
#define WSDL_FILES_EXTRACTOR_H

#include <stdint.h>

#include "base/buffer.h"

// Lines that are alike, one after another.
typedef struct RunLines {
    uint64_t count;
    uint64_t digits; // in each
    uint8_t gap_length;
    char gap[47]; // after each
} RunLines;

typedef struct Run {
    uint64_t length; // of its text
    uint64_t digits;
    Buffer lines;  // RunLines
    RunLines last; // the line in hand; its gap is not part of the run until a digit follows
    Buffer tail;   // digits that are not decoded yet; at the run's end, those of a last group that has fewer than four
} Run;

// Is told of the text in order. A Text holds only during the call. A function may leave by longjmp, after which the
// extractor can only be freed.
typedef struct ExtractorHandler {
    void (*on_text)(void *context, Text text);   // what lies outside the long runs
    void (*on_bytes)(void *context, Text bytes); // what the run in hand stands for
    void (*on_run_end)(void *context, const Run *run);
    void *context;
} ExtractorHandler;

// A zeroed one is ready once `least` is set.
typedef struct Extractor {
    size_t least;      // the length from which a run is long; 1 or more
    Run run;           // the one in hand; it has no digits if there is none
    bool is_long;      // if not, its text is still at the end of `text`
    uint8_t reference; // how many of the last bytes of its gap are the start of a character reference
    Buffer text;       // not reported yet
    Buffer bytes;      // scratch
} Extractor;

// False if memory ran out.
bool extractor_feed(Extractor *extractor, Text piece, bool last, const ExtractorHandler *handler);
void extractor_free(Extractor *extractor);

#endif
