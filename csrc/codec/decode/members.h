// Members of an object that can't be written as they are met: elements and attributes that no field declares, and the
// items of a list that other elements interrupt. They wait in the workspace's `members`, a stack, until their object
// ends. Then those with one key are written together.
#ifndef WSDL_CODEC_DECODE_MEMBERS_H
#define WSDL_CODEC_DECODE_MEMBERS_H

#include "codec/decode/output.h"

// An object's part of the stacks of members and of used prefixes.
typedef struct Members {
    size_t first, first_prefix; // in bytes
    const Shape *shape;         // whose keys they must leave alone
    const XmlNode *element;     // whose attributes they are, if any

    // For headers and a fault's detail, which are Lua values: an element that can't be read becomes a node, and an item
    // of the table.
    bool forgiving;
} Members;

static inline Members members_begin(const Decoder *decoder, const Shape *shape, const XmlNode *element) {
    const Workspace *work = decoder->codec.work;
    return (Members){work->members.length, work->prefixes.length, shape, element, false};
}

// An element that goes under its local name, typed by its xsi:type or by the global element of that name. A name that
// comes again makes a list.
void members_add_named(Decoder *decoder, QName name, const XmlNode *node);

// An item of a field's list; and a node for the list `_any`.
void members_add_item(Decoder *decoder, const Field *field, const XmlNode *node);
void members_add_node(Decoder *decoder, const XmlNode *node);

// An element that no field declares: a node, or in the plain form a named member.
void members_add_undeclared(Decoder *decoder, const XmlNode *node);

// An attribute that no field declares. It goes into `_attrs`, or in the plain form under a key of its own.
void members_add_attribute(Decoder *decoder, const XmlNode *attribute);

// Keeps a key from the named members that are added after it.
void members_reserve(Decoder *decoder, const Symbol *key);

void members_write_waiting(Decoder *decoder, const Members *members);

// Writes what was added since members_begin into the open object, with the prefixes that its values use. The message's
// own object also takes what was added before it began: the elements that stand beside it in the Body.
static inline void members_write(Decoder *decoder, const Members *members) {
    const Workspace *work = decoder->codec.work;
    if (work->members.length > members->first || work->prefixes.length > members->first_prefix ||
        (members->first > 0 && decode_is_at_root(decoder))) {
        members_write_waiting(decoder, members);
    }
}

#endif
