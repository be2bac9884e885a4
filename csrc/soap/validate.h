// Validating a whole message, which may be an envelope or only what an envelope would hold.
#ifndef WSDL_SOAP_VALIDATE_H
#define WSDL_SOAP_VALIDATE_H

#include "soap/read.h"

// The first two are those of Direction.
typedef enum MessageKind {
    MESSAGE_REQUEST,
    MESSAGE_RESPONSE,
    MESSAGE_FAULT,
    MESSAGE_KIND_COUNT
} MessageKind;

// ---- identify.c

// How well a document fits a message, by the names of its outermost elements.
typedef enum Fit {
    FIT_NONE,
    FIT_LOOSELY, // an element that is not the message's first, a header block alone, or a Fault with no declared detail
    FIT_LOCAL_NAME,
    FIT_FULL_NAME,
} Fit;

// Finds the parts of the decoder's tree. One that is no envelope is put into a Body first, so the tree's nodes move.
void soap_find_or_make_parts(Decoder *decoder, Envelope *envelope);

Fit soap_fit(Decoder *decoder, const Envelope *envelope, const Operation *operation, MessageKind kind);

// The declared header that a document with no envelope is, unless the Body may hold it too; or NULL.
const Block *soap_lone_header(Decoder *decoder, const Envelope *envelope, const Layout *layout);

// ---- validate.c

// Lists the problems of the decoder's tree as this message, after validate_begin. A Fault is checked as one, whatever
// the kind.
void soap_validate(Decoder *decoder, const Operation *operation, MessageKind kind);

// ---- validate_fault.c

// Checks the elements that SOAP prescribes for a Fault, and gives its detail, or NULL.
const XmlNode *soap_validate_fault(Decoder *decoder, const XmlNode *fault);

#endif
