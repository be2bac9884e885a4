// Where the elements of a document stand in its text, for code that edits XML and must change no other byte.
#ifndef WSDL_XML_SPANS_H
#define WSDL_XML_SPANS_H

#include "xml/read.h"

// Offsets into the text.
typedef struct XmlSpan {
    uint32_t first;   // the element's '<'
    uint32_t tag_end; // the '>' of its start tag
    uint32_t last;    // its last '>', which is `tag_end` for <a/>
} XmlSpan;

// As xml_read, for a text in UTF-8 whatever its declaration says. `spans` gets an XmlSpan at the index of each
// element's node; those at the indices of attributes are unused.
bool xml_read_spans(XmlTree *tree, Buffer *spans, Text text, const XmlOptions *options, Failure *failure);

// An element's name as it was written, with its prefix.
Text xml_written_name(Text text, const XmlSpan *span);

// The offset of the '<' of the end tag, which the element must have.
uint32_t xml_end_tag(Text text, const XmlSpan *span);

// Both point into the text. `value` is what stands between the quotes, with references unexpanded.
typedef struct XmlWrittenAttribute {
    Text name, value;
} XmlWrittenAttribute;

// The part of a start tag that holds the attributes.
Text xml_written_attributes(Text text, const XmlSpan *span);

// Takes the next attribute off the front of that part, in the order of the element's nodes: namespace declarations are
// passed over. One must be left.
XmlWrittenAttribute xml_next_written_attribute(Text *rest);

#endif
