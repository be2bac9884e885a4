// Validation: the strict decoder, run so that it lists every problem and doesn't stop at the first.
//
// Values, facets, attributes, xsi:type, arrays and references are judged by the decoder's own rules, which report to
// codec/problems.h. This folder catches what those raise, element by element, and adds what even a strict decoder lets
// pass because the meaning is clear: the order of children, namespaces, and what wildcards hold.
//
// The decoder calls these only while `decoder->validation` is set. The values that are written are of no use.
#ifndef WSDL_CODEC_VALIDATE_H
#define WSDL_CODEC_VALIDATE_H

#include "codec/decode/match.h"
#include "codec/problems.h"
#include "schema/alignment.h"

typedef struct Validation {
    Problems problems;
    Aligner aligner;
    const XmlNode *body; // header blocks stand outside it
    Map visited;         // the elements that references lead to, by the type that they were checked as

    // The wrong namespace of the nearest enclosing element that has one, and the right one. The elements inside it
    // mostly inherit the mistake, which is one problem.
    const Symbol *wrong_ns, *right_ns;
} Validation;

// ---- element.c

// Makes the decoder, whose tree is finished, list problems. Writes nothing.
void validate_begin(Decoder *decoder, Validation *validation);

// Runs `work(state)`, which writes one value, for this element. If that fails, it is a problem, and null is written.
void validate_guarded(Decoder *decoder, const XmlNode *node, void (*work)(void *), void *state);

// As decode_element and decode_item do, but the element's problems are listed and never raised.
void validate_element(Decoder *decoder, const Element *element, const Type *implied, const XmlNode *node);

// For a child that a wildcard takes, or with no wildcard one that is checked only if it is declared. Writes nothing.
void validate_undeclared(Decoder *decoder, const Wildcard *wildcard, const XmlNode *node);

// Reports an element whose prefix is undeclared, or which has the wanted local name in another namespace.
void validate_namespace(Decoder *decoder, QName wanted, const XmlNode *node);

// Reports text that stands beside an element's children.
void validate_no_text(Decoder *decoder, const XmlNode *element);

// ---- attributes.c

// Writes the value of a declared attribute.
void validate_attribute(Decoder *decoder, const Attribute *declared, const XmlNode *element, const XmlNode *attribute);

// For an attribute that no field declares. Writes nothing.
void validate_undeclared_attribute(Decoder *decoder, const Shape *shape, const XmlNode *element,
                                   const XmlNode *attribute);

// Reports the attributes that the decoder takes as meant for itself, where the schema has no place for them.
void validate_marks(Decoder *decoder, const Type *type, const Source *source);

// ---- content.c

// Checks the text and the children of an element of a complex type. Writes nothing.
void validate_content(Decoder *decoder, const Source *source, const Matches *matches);

// ---- edits.c

// An element's children, less those that are no values, and how they line up with its content model.
typedef struct Children {
    const Shape *shape;
    const XmlNode *parent;
    size_t count;
    const XmlNode **nodes;
    Entrant *entrants;
    uint32_t *counts; // for each field
    Edit *edits;
} Children;

// Reports what is missing, surplus, misplaced or misspelt.
void validate_edits(Decoder *decoder, const Children *children);

// The field of this kind whose name is the likeliest to have been meant, or NULL.
const Field *validate_suggest(const Shape *shape, FieldKind kind, const Symbol *local);

#endif
