// Writing text into XML so that it stays text.
#ifndef WSDL_XML_ESCAPE_H
#define WSDL_XML_ESCAPE_H

#include "base/buffer.h"
#include "base/failure.h"

typedef enum XmlPlace {
    XML_IN_TEXT,
    XML_IN_ATTRIBUTE, // between double quotes
    XML_IN_CDATA,     // the markers around it are written too
} XmlPlace;

// Raises if the text isn't UTF-8, holds a character that XML forbids, or memory runs out.
void xml_escape(Buffer *out, Text text, XmlPlace place, Failure *failure);

// Whether the text can be a local name or a prefix.
bool xml_is_name(Text text);

// Adds a UTF-8 document to `out` in another character set, with references for the characters that it lacks.
bool xml_transcode(Buffer *out, Text document, const char *charset, Failure *failure);

#endif
