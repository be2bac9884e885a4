// Writing envelopes. Each function gives the whole document, in UTF-8, in the workspace.
#ifndef WSDL_SOAP_WRITE_H
#define WSDL_SOAP_WRITE_H

#include "codec/encode/encode.h"
#include "model/model.h"

// What goes around a message. The numbers are stack indexes, or 0 for none.
typedef struct Wrapping {
    const Operation *operation; // NULL for a fault that belongs to none
    Direction direction;
    Vocabulary envelope;
    const char *charset; // what the XML declaration says
    bool bare;           // no envelope: the Body's one element is the document
    int prefixes, headers, raw_headers;
} Wrapping;

Text soap_write_message(Encoder *encoder, const Wrapping *wrapping, int at);
Text soap_write_fault(Encoder *encoder, const Wrapping *wrapping, int at);

// The Envelope's start, the Header if there is to be one, and the Body's start tag up to its attributes.
void soap_open(Encoder *encoder, const Wrapping *wrapping, Tag *envelope, Tag *body);
Text soap_close(Encoder *encoder, const Tag *envelope, const Tag *body);

void soap_write_header(Encoder *encoder, const Wrapping *wrapping);

// One element of a Header or a detail, under the path `key`.
void soap_write_block(Encoder *encoder, const Block *block, const char *key, int at);

#endif
