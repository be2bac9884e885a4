// XML to Lua values under a type. Unless it says otherwise, each function pushes one value.
#ifndef WSDL_CODEC_DECODE_H
#define WSDL_CODEC_DECODE_H

#include "codec/codec.h"
#include "codec/values.h"

typedef struct Decoder {
    Codec codec;
    XmlTree *tree;
    bool for_json;         // a value's Lua form must not depend on its size, and must tell its type under anyType
    size_t name_bytes;     // in the names made so far
    size_t holes;          // in the sparse arrays so far
    const Field *streamed; // its values were delivered already, so they are not missing; or NULL

    // Under SOAP encoding, what an id names is decoded once.
    Map ids; // XmlNode by its id, made when a reference is first followed
    bool has_ids;
    Map known;  // where in the table `shared` the value of a node or name is, by that and by what it was read as
    int shared; // stack index of that table, or of nil until there is one
    int shared_count;
} Decoder;

// The attributes of an element that speak to the reader rather than carry data.
typedef struct Marks {
    const XmlNode *type, *reference, *id;
    const XmlNode *array_type, *item_type, *array_size, *offset, *position;
    const XmlNode *attachment; // an href that leads out of the document
    bool nil;
    bool has_data; // there are other attributes
} Marks;

// An element, and how it is to be read.
typedef struct Source {
    const XmlNode *node;
    Marks marks;
    QName label;       // for `_type`; `local` is NULL if there is to be none
    const char *fixed; // or NULL
    bool by_position;  // accessors with other names than the WSDL's are matched by their place
    bool is_body;      // its children may include what references point to
    bool was_referred_to;
} Source;

void decode_marks(const Decoder *decoder, const XmlNode *node, Marks *marks);
bool decode_is_mark(const Decoder *decoder, const XmlNode *attribute);

// Reads the marks of `node`, or if it is a reference those of what it points to. Pushes nothing.
void decode_source(Decoder *decoder, const XmlNode *node, Source *source);

void decode_element(Decoder *decoder, const Element *element, const XmlNode *node);

// `implied`, if not NULL, is the type that an array gives to items that name none.
void decode_value(Decoder *decoder, const Type *declared, const Type *implied, const char *fixed, const XmlNode *node);

void decode_fields(Decoder *decoder, const Type *type, const Source *source);
void decode_array(Decoder *decoder, const Type *type, const Source *source);
void decode_map(Decoder *decoder, const Source *source);

// An encoded struct that no schema describes: its accessors by local name.
void decode_loose_struct(Decoder *decoder, const Source *source);

// The table for an element's value. It is remembered at once, so that a reference inside can lead back to it.
void decode_new_table(Decoder *decoder, const Source *source, const void *read_as, size_t items, size_t fields);

// Pushes what was remembered and gives true, or pushes nothing.
bool decode_recall(Decoder *decoder, const void *thing, const void *read_as);

// Remembers the value on top of the stack, and leaves it there.
void decode_remember(Decoder *decoder, const void *thing, const void *read_as);

// An element's simple content, which may be in an attachment; and text that is at hand. `scope` resolves QNames.
void decode_content(Decoder *decoder, const Type *type, const Source *source);
void decode_text(Decoder *decoder, const Type *type, const char *fixed, Text text, const XmlNode *scope);

// The bytes of an attachment, from the context's `resolve`. False, with nothing pushed, if `href` names none.
bool decode_attachment(Decoder *decoder, Text href, const char *kind);

// "{namespace}local", or "local". A message can use one long namespace any number of times, so it is made only once.
void decode_name(Decoder *decoder, QName name);

void decode_node(Decoder *decoder, const XmlNode *node);

// Sets an attribute in the table on top of the stack, by "local" or "{namespace}local". Pushes nothing.
void decode_loose_attribute(Decoder *decoder, const XmlNode *element, const XmlNode *attribute);

// Whether there is text between the children that is more than indentation.
bool has_own_text(const XmlTree *tree, const XmlNode *element);

#endif
