// Finding a text that a simple type accepts. Likely texts are offered in turn, and the type's own checks judge them.
#ifndef WSDL_SAMPLE_TEXT_H
#define WSDL_SAMPLE_TEXT_H

#include "base/symbol.h"
#include "schema/simple/pattern.h"
#include "schema/simple/restriction.h"

enum {
    LONGEST_SAMPLE_TEXT = 65536
};

// What all the searches for one sample share.
typedef struct SampleScratch {
    Arena arena;
    Failure failure;
    uint64_t work; // roughly, the bytes that were written and checked
    char *room;    // LONGEST_SAMPLE_TEXT bytes and some more, for the text that a pattern is giving
} SampleScratch;

typedef struct Search {
    SampleScratch *scratch;
    const Simple *type; // the judge
    Text name;          // of the field, as a hint
    uint32_t nth;       // from 0: different numbers give different texts, where the type has enough
    Text found;         // in the arena, normalized; a number is in its usual spelling unless a pattern forbids that
    bool too_long;      // the type asks for more than LONGEST_SAMPLE_TEXT
} Search;

// False if no text was found. Like all that follows, it raises when memory runs out or the work is too much.
bool sample_text(Search *search);

void charge_work(SampleScratch *scratch, uint64_t work);

// How the encoder spells the Lua number that a text stands for; for other types, the text. `room` has NUMBER_ROOM
// bytes.
Text usual_spelling(Primitive primitive, Text text, char *room);

// Each of these gives true as soon as the search has found its text.
bool offer(Search *search, Text text);
bool offer_numbers(Search *search, const Simple *type);
bool offer_moments(Search *search, const Simple *type);
bool offer_durations(Search *search, const Simple *type);

// Aims at a length, in characters, from `shortest` to `longest`.
bool offer_matches(Search *search, const Pattern *pattern, size_t shortest, size_t longest);

// What a person might put in a field of this name and type; NULL if the name suggests nothing.
const char *plausible_text(Text name, Primitive primitive);

#endif
