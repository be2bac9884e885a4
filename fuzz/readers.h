// The readers that are also fuzzed without Lua between them and the bytes. Each aborts for a finding.
#ifndef FUZZ_READERS_H
#define FUZZ_READERS_H

#include "base/text.h"

void fuzz_json(Text input);
// The input's first line is the boundary, and the rest is the body.
void fuzz_mime(Text input);

#endif
