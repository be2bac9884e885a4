// Replaces the characters that XML forbids, whether raw or as references, and bytes that are not UTF-8, by U+FFFD.
#ifndef WSDL_XML_REPAIR_H
#define WSDL_XML_REPAIR_H

#include "base/buffer.h"

#define XML_REPLACEMENT "\xEF\xBF\xBD"

// It starts zeroed, and carries over from piece to piece.
typedef struct XmlRepair {
    bool in_cdata;
    size_t replaced; // how many times so far
} XmlRepair;

// Adds the repaired UTF-8 to `output`. Unless it is the last, a piece may end in mid-token: that is left in `input`.
// False when memory runs out.
bool xml_repair(Text *input, bool last, XmlRepair *repair, Buffer *output);

#endif
