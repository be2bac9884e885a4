// Reading envelopes from the decoder's tree.
#ifndef WSDL_SOAP_READ_H
#define WSDL_SOAP_READ_H

#include "codec/decode/members.h"
#include "codec/validate/validate.h"
#include "model/model.h"

typedef struct Envelope {
    const XmlNode *header; // or NULL
    const XmlNode *body;
    const XmlNode *fault; // or NULL
    bool is_12;
} Envelope;

// Feeds a whole reply to the workspace's reader, which has been started, and reads past damage where it can.
void soap_parse_reply(Decoder *decoder, Text bytes);

// From the finished tree, pushes the value, the SOAP headers and the warnings; or nil and a fault's record. A bare
// message has no envelope.
void soap_read_message(Decoder *decoder, const Operation *operation, Direction direction, bool is_bare);

// Warns of what the reader passed over or replaced. Raises if that was a second envelope.
void soap_check_damage(Decoder *decoder);

// Warns of junk "before" or "after" the envelope.
void soap_report_damage(Decoder *decoder, const char *where, Text junk);

// The child that is meant as SOAP's Fault, or NULL.
const XmlNode *soap_fault_in(const XmlTree *tree, const XmlNode *parent);

// Whether the tree, which may be unfinished, starts as an envelope does.
bool soap_is_envelope(const XmlTree *tree);

// Of an envelope. The drafts of SOAP 1.2 count as it, and no namespace as SOAP 1.1.
static inline bool soap_is_12(const XmlTree *tree) {
    const Symbol *ns = xml_root(tree)->name->ns;
    return ns && vocabulary_of(ns) != VOCABULARY_ENVELOPE_11;
}

// Finds the parts of the envelope.
void soap_find_parts(Decoder *decoder, Envelope *envelope);

// Raises if the Body holds cipher text. `layout` may be NULL.
void soap_refuse_encrypted(Decoder *decoder, const Layout *layout, const XmlNode *body);

// The child of the Body that starts the message, rather than being what a reference points to; or NULL.
const XmlNode *soap_first_entry(Decoder *decoder, const XmlNode *body);

// Each gives one table. `body` is NULL where there is no envelope, and the document is the Body's one element.
void soap_read_body(Decoder *decoder, const Layout *layout, Direction direction, const XmlNode *body);

// With `forgiving`, a block that doesn't fit its type is kept as a node.
void soap_read_headers(Decoder *decoder, const Operation *operation, Direction direction, const XmlNode *header,
                       bool forgiving);

// The record for a `fault` error.
void soap_read_fault(Decoder *decoder, const Operation *operation, const Envelope *envelope);

// The declared header that a child of the Header is, or NULL; and the same for the faults and a child of a detail.
// `seen` starts empty for each detail.
const Block *soap_find_header(const Operation *operation, Direction direction, const XmlNode *node);
const Block *soap_find_fault(Decoder *decoder, const Operation *operation, const XmlNode *node, Map *seen);

// Reports a header block that a client must understand, and that neither the WSDL nor the library knows.
void soap_check_understood(Decoder *decoder, const XmlNode *block);

// Reads an element that a message or a block starts with.
static inline void soap_read_element(Decoder *decoder, const Element *element, const XmlNode *node) {
    if (decoder->validation) {
        validate_element(decoder, element, NULL, node);
    } else {
        decode_element(decoder, element, node);
    }
}

// The block that an element of a Header or detail stands for, or NULL. Pushes nothing.
const Block *soap_find_block(const List *blocks, const XmlNode *node);

// Writes a block's value. False if that failed: the failure and its path then stand.
bool soap_try_block(Decoder *decoder, const Block *block, const XmlNode *node);

// Pushes a block's value. With `forgiving`, it gives false and pushes nothing if the element doesn't fit.
bool soap_read_block(Decoder *decoder, const Block *block, const XmlNode *node, bool forgiving);

// Pops a value into the table at `table`, unless it is a nil that the plain form leaves out.
static inline void soap_set_value(Decoder *decoder, int table, const char *key) {
    if (output_drops_value(decoder)) {
        lua_pop(decoder->codec.L, 1);
    } else {
        lua_setfield(decoder->codec.L, table, key);
    }
}

// Pushes what codec:peek gives, which needs no operation:
//   version, is_standard   "1.1" or "1.2", and whether the Envelope has that version's own namespace
//   element                the name of the Body's first entry, if it has one
//   headers, for_us        the `tag` and `ns` of each header block, and beside it whether its actor or role means us
//   required               the names of those for us that have mustUnderstand
// A server peeks before it knows who sent the message, so it makes nothing of a block's content. The exception is a
// block of WS-Addressing for us, which even a refusal must answer. That is a whole node, unless it is large and
// `is_trusted` is false; then `is_partial` is set.
void soap_peek(Decoder *decoder, const Envelope *envelope, bool is_trusted);

#endif
