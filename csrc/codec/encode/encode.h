// Lua values to XML under a type. `at` is always an absolute stack index, and each function leaves the stack as it was.
#ifndef WSDL_CODEC_ENCODE_H
#define WSDL_CODEC_ENCODE_H

#include "codec/collection.h"
#include "codec/encode/writer.h"
#include "codec/given.h"
#include "codec/values.h"

// The objects that a literal message refers to: see graph.c.
typedef struct Graph {
    int unsurveyed;      // stack index of the body, header or detail in hand, until `uses` has its tables; else 0
    uint32_t number;     // of that value among those of the message
    bool has_parameters; // it is a wrapper, whose fields are the operation's parameters
    Map objects;         // Object, by type and table
    Map taken_ids;
    uint32_t made_ids;
} Graph;

typedef struct Encoder {
    Codec codec;
    Writer writer;
    Vocabulary envelope;
    const Level *top_level; // elements at this level stand at the top of a Body, Header or detail
    bool in_map;            // the value in hand lies in an Apache Map, so a table of names is a Map too

    // Under SOAP encoding, a table that is met twice is written once.
    Map uses;           // by table: how the survey met it
    Map references;     // Reference, by table and type
    List shared_values; // Reference, in the order of their ids
    size_t written;     // how many of those are done
    int shared;         // stack index of a table that holds them by id, or of nil until there is one
    bool defined;       // the start tag now being written has a reference's id

    Graph graph;
    int files; // stack index of the list of files whose marks are in the text, or of nil until there is one
} Encoder;

// A whole element.
void encode_element(Encoder *encoder, const Element *element, int at);

// The rest of a start tag whose name has been written, and the content.
void encode_value(Encoder *encoder, const Element *element, int at);

// The same for a table of fields. `element` may be NULL; `labelled` says that `_type` has been dealt with.
void encode_fields(Encoder *encoder, const Type *type, const Element *element, bool labelled, int at);

// The same for what has no complex type.
void encode_array(Encoder *encoder, const Type *type, int at);
void encode_map(Encoder *encoder, int at);
void encode_untyped_table(Encoder *encoder, int at);

// The same for a table of keys and values where a dictionary type is declared. False, with nothing written, if the
// table is in that type's exact form.
bool encode_dictionary(Encoder *encoder, Collection dictionary, int at);

// Calls `write` for each key and value, in the order of `_order` or else sorted, and writes `_attrs` before them.
// In a table that is marked as a Map, no key is reserved.
typedef void WritePair(Encoder *encoder, const void *state, int key, int value);
void encode_pairs(Encoder *encoder, WritePair *write, const void *state, int at);

// A whole element of anyType, which may be nil.
void encode_untyped_element(Encoder *encoder, QName name, int at);

// The xsi:type attribute that SOAP encoding gives a value of this type.
void encode_label_for_encoding(Encoder *encoder, const Type *type);

// The type that SOAP encoding or XSD has for a Lua value; NULL if the value says how it is written by itself.
const Type *encode_infer_type(Encoder *encoder, int at);

// The type that a `_type` names, which may stand for `declared`. Where checks are off, one that may not gives NULL.
const Type *encode_named_type(Encoder *encoder, const Type *declared, int at, QName *name);

// The rest of the start tag of an element that is wsdl.null.
void encode_nil(Encoder *encoder, const Element *element);

// Ends a start tag, and writes a simple value as the content, or as an attachment. `element` may be NULL.
// `media_type` is the stack index of its xmime:contentType, or 0.
void encode_text(Encoder *encoder, const Type *type, const Element *element, int media_type, int at);

// `type` is NULL for an attribute that no schema declares.
void encode_attribute(Encoder *encoder, QName name, const Type *type, const char *fixed, int at);
void encode_fixed_attribute(Encoder *encoder, QName name, const Type *type, const char *fixed);
void encode_fixed(Encoder *encoder, const Type *type, const char *fixed, XmlPlace place);

// A string, number, boolean or wsdl.cdata that no type governs.
void encode_untyped_text(Encoder *encoder, XmlPlace place, int at);

// A node, or a wsdl.xml.
void encode_node(Encoder *encoder, int at);

typedef enum AttributeKeys {
    DECLARATIONS = 1, // "xmlns:prefix", which are written before any other attribute but xsi:type
    OTHER_ATTRIBUTES = 2,
    ALL_ATTRIBUTES = DECLARATIONS | OTHER_ATTRIBUTES,
} AttributeKeys;

// A table of attributes by name, or one of them. `shape`, if not NULL, must declare none of the attributes.
void encode_loose_attributes(Encoder *encoder, const Shape *shape, AttributeKeys which, int at);
void encode_loose_attribute(Encoder *encoder, const Shape *shape, QName name, int at);

// The `_attrs` of a table that has no declared attributes, if it has that key.
void encode_attrs_of(Encoder *encoder, int at);

// Call it for each body, header or detail before that is encoded, so that tables that are met twice can be found.
void encode_survey(Encoder *encoder, int at);

// How a table is used in the value that is being encoded.
typedef enum Use {
    USE_ONCE,
    USE_AGAIN,
    USE_INSIDE_ITSELF, // every cycle has at least one such table
} Use;

Use encode_use_of(Encoder *encoder, int at);

// In a literal message, writes the id of an object that may be referred to. If it has been written before, writes the
// reference and ends the start tag instead, and gives true.
bool encode_object(Encoder *encoder, const Type *type, const Element *element, TableContents *contents, int at);

// For a table that is met twice, writes the reference or the id. False if the value must follow here.
bool encode_reference(Encoder *encoder, const Element *element, int at);

// Writes the values that SOAP 1.1 references have pointed to, as siblings of what holds the references.
void encode_deferred(Encoder *encoder);

// Writes the encodingStyle attribute.
void encode_style(Encoder *encoder);

#endif
