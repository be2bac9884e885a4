// Turns a document's bytes into what libxml2 is given: UTF-8, with no XML declaration and no DOCTYPE.
#ifndef WSDL_XML_INPUT_H
#define WSDL_XML_INPUT_H

#include "xml/charset.h"
#include "xml/read.h"
#include "xml/repair.h"

// A zeroed XmlInput is ready for a document.
typedef struct XmlInput {
    Charset charset;
    XmlRepair repair;
    bool started;
    uint32_t skipped_lines;   // line breaks in the part of the prolog that was left out
    uint32_t converted_lines; // line breaks converted so far
    Buffer raw;               // bytes that wait for more
    Buffer converted;         // UTF-8, of which the first `handed_on` bytes are done with
    size_t handed_on;
    Buffer repaired;
} XmlInput;

// Takes the next piece. `output` may be empty, and holds until the next call. A WSDL or schema must come whole.
bool xml_input_take(XmlInput *input, Text bytes, bool last, const XmlOptions *options, Text *output, Failure *failure);

// What stands before the root element of a UTF-8 text, and is not given to libxml2.
Text xml_prolog(Text text, bool is_document);

// Frees what it holds, and makes it ready for another document.
void xml_input_reset(XmlInput *input);

#endif
