// Replaces the characters that XML forbids, whether raw or as references, by U+FFFD.
#ifndef WSDL_XML_REPAIR_H
#define WSDL_XML_REPAIR_H

#include "base/buffer.h"

// Adds the repaired UTF-8 to `output`. Unless it is the last, a piece may end in mid-token: that is left in `input`.
// `in_cdata` starts false and carries over from piece to piece. False when memory runs out.
bool xml_repair(Text *input, bool last, bool *in_cdata, Buffer *output);

#endif
