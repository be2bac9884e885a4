// XML to Lua values under a type. Unless it says otherwise, each function pushes one value.
//
// The settings choose between the exact and the plain form. Where a message differs from its schema, a function reads
// the one sensible meaning and says so by codec_tolerate, which under `strict` is an error.
#ifndef WSDL_CODEC_DECODE_H
#define WSDL_CODEC_DECODE_H

#include "codec/codec.h"
#include "codec/values.h"
#include "model/model.h"

// What is known of a message's references. It stays empty until one is met.
typedef struct References {
    bool is_indexed, are_links_sought;
    Map ids;          // XmlNode, by the kind of id and its text
    Map linked;       // the ids that an href names
    Map earlier;      // for each z:Ref, the last element before it that has this z:Id
    Map targets;      // Source, by the element that a reference names
    size_t allowance; // how much more may be decoded by way of references, in bytes
} References;

typedef struct Decoder {
    Codec codec;
    XmlTree *tree;
    const Layout *layout;  // of the message whose Body is being read; else NULL
    bool for_json;         // a value's Lua form must not depend on its size, and must tell its type under anyType
    bool is_stream;        // the tree is not the whole message, so references can't be followed
    size_t name_bytes;     // in the names made so far
    size_t holes;          // in the sparse arrays so far
    const Field *streamed; // its values were delivered already, so they are not missing; or NULL
    Map full_keys;         // Symbol "{namespace}local", by its two halves

    // Of the undeclared element in hand, in the plain form. If its types don't fit, it is read again without them.
    enum {
        TYPES_BIND,
        TYPES_ON_TRIAL,
        TYPES_IGNORED
    } types;

    const XmlNode *json_obstacle; // where json_decode_element last gave up, or NULL

    // See markup.c.
    Map markup_prefixes;
    unsigned markup_serial;

    // What an id names is decoded once for each type that it is read as.
    References references;
    Map known;  // where in the table `shared` the value of a node or name is, by that and by what it was read as
    int shared; // stack index of that table, or of nil until there is one
    int shared_count;
} Decoder;

// The attributes of an element that speak to the reader rather than carry data.
typedef struct Marks {
    const XmlNode *type;
    const XmlNode *reference;     // SOAP encoding's href or ref
    const XmlNode *wcf_reference; // z:Ref
    const XmlNode *id;            // by which any kind of reference may name this element
    const XmlNode *array_type, *item_type, *array_size, *offset, *position;
    const XmlNode *attachment; // an href that leads out of the document
    bool nil;
    bool has_data; // there are other attributes
} Marks;

// An element, and how it is to be read.
typedef struct Source {
    const XmlNode *node;
    Marks marks;
    QName type_name;        // its xsi:type; `local` is NULL if it has none
    const Type *named;      // the type of that name, if the schema has it
    QName label;            // for `_type`; `local` is NULL if there is to be none
    const Element *element; // its declaration, or NULL
    const Simple *spelling; // how its xsi:type says that the text is written, where the declared type differs; or NULL
    bool by_position;       // accessors with other names than the WSDL's are matched by their place
    bool is_body;           // its children may include what references point to
    bool was_referred_to;
} Source;

// ---- Elements: decode.c and type.c

void decode_element(Decoder *decoder, const Element *element, const XmlNode *node);

// For an element that nothing declares, such as an array's item. `implied`, if not NULL, is its type unless it names
// one.
void decode_item(Decoder *decoder, const Type *declared, const Type *implied, const XmlNode *node);

// Whether a value of this type may be nil where no declaration says so: XSD's own numbers and booleans may not.
bool type_takes_nil(const Type *type);

// Sets the source's `type_name` and `named`. Pushes nothing.
void decode_type_name(Decoder *decoder, Source *source);

// The type to read by. Sets the source's `label` and `spelling`. Pushes nothing.
const Type *decode_settle_type(Decoder *decoder, const Type *declared, const Type *implied, Source *source);

static inline bool type_is_builtin(const Type *type) {
    Vocabulary vocabulary = vocabulary_of(type->name.ns);
    return vocabulary == VOCABULARY_XSD || vocabulary_is_encoding(vocabulary);
}

// Whether the value in hand is the message's own table, whose keys are the parts or parameters in every form.
static inline bool decode_is_at_root(const Decoder *decoder) {
    return decoder->layout && decoder->codec.level == decoder->codec.first_level;
}

// ---- Marks and references: marks.c and reference.c. These push nothing.

void decode_marks(Decoder *decoder, const XmlNode *node, Marks *marks);
bool decode_is_mark(const Decoder *decoder, const XmlNode *attribute);

// wsu:Id, which a signer may put on any element, whatever its schema says (WS-Security 1.1, section 4.2).
bool is_signers_id(const XmlNode *attribute);

// Whether the name is in the namespace of WCF's z:Id and z:Ref.
bool is_wcf_name(QName name);

// Reads the marks of `node`, or if it is a reference of SOAP encoding those of what it points to.
void decode_source(Decoder *decoder, const XmlNode *node, Source *source);

// If the source is a z:Ref, or an href in a literal message, makes it what that points to.
void decode_follow_literal(Decoder *decoder, const Type *declared, Source *source);

// Whether an href in the message names this `id` attribute.
bool decode_is_linked(Decoder *decoder, const XmlNode *id);

// To be called before a source's content is read. Raises if references have made the message be read many times over.
void decode_pay_for(Decoder *decoder, const Source *source);

// ---- Values that are made once: shared.c

// The table for an element's value. It is remembered at once, so that a reference inside can lead back to it.
void decode_new_table(Decoder *decoder, const Source *source, const void *read_as, size_t items, size_t fields);

// Pushes what was remembered and gives true, or pushes nothing. An element's first table is also found under NULL.
bool decode_recall(Decoder *decoder, const void *thing, const void *read_as);

// Remembers the value on top of the stack, and leaves it there.
void decode_remember(Decoder *decoder, const void *thing, const void *read_as);

// "{namespace}local", or "local". A message can use one long namespace any number of times, so it is made only once.
void decode_name(Decoder *decoder, QName name);

// Counts bytes of namespaces that are written out in a value, and raises beyond limits.message. Pushes nothing.
void decode_count_name_bytes(Decoder *decoder, size_t size);

// ---- Tables

void decode_fields(Decoder *decoder, const Type *type, const Source *source);
void decode_array(Decoder *decoder, const Type *type, const Source *source);

// `implied`, if not NULL, is the type of the values that name none.
void decode_map(Decoder *decoder, const Type *type, const Type *implied, const Source *source);
void decode_map_as_struct(Decoder *decoder, const Type *type, const Source *source);

// An encoded struct that no schema describes: its accessors by local name.
void decode_loose_struct(Decoder *decoder, const Type *type, const Source *source);

// Warns of an array's or Map's own attributes and text, which have no place in its table. Pushes nothing.
void decode_pass_over_extras(Decoder *decoder, const Source *source);

// Elements that are being added to a table by their local names. One name that comes again makes a list.
typedef struct Members {
    int table;          // its stack index
    const Shape *shape; // whose keys they must leave alone; or NULL, and then those that the table has already
    Map seen;
} Members;

// Adds the value of `node` under `name`, typed by its xsi:type or by the global element of that name. Pushes nothing.
void decode_member(Decoder *decoder, Members *members, QName name, const XmlNode *node);

// In the plain form a nil field has no key, though JSON keeps its null. Tests the value on top of the stack.
static inline bool decode_drops_value(const Decoder *decoder) {
    return decoder->codec.settings.plain && !decoder->for_json && is_null(decoder->codec.L, -1);
}

// For plain JSON, these replace bytes, and a list that is empty, on top of the stack by their JSON. They push nothing.
void decode_bytes_for_json(Decoder *decoder);
void decode_list_for_json(Decoder *decoder);

// ---- Text

// An element's simple content, which may be in an attachment; and text that is at hand. `scope` resolves QNames.
void decode_content(Decoder *decoder, const Type *type, const Source *source);
void decode_simple_text(Decoder *decoder, const Simple *type, const char *fixed, Text text, const XmlNode *scope);

// The short way for an element's text, under a type that a Field has as `plain`. False, with nothing pushed, if it is
// no value at all.
bool decode_usual_text(Decoder *decoder, const Simple *type, const XmlNode *element);

// As decode_simple_text, but the text of a swaRef stands for its attachment.
void decode_text(Decoder *decoder, const Type *type, const char *fixed, Text text, const XmlNode *scope);

// The bytes of an attachment, from the context's `resolve`. False, with nothing pushed, if `href` names none.
bool decode_attachment(Decoder *decoder, Text href, const char *kind);

// What an element holds, as a string of XML.
void decode_markup(Decoder *decoder, const XmlNode *element);

// ---- Nodes, and the prefixes that only values use: node.c and prefixes.c

void decode_node(Decoder *decoder, const XmlNode *node);

// Sets an attribute in the table on top of the stack, by "local" or "{namespace}local". Pushes nothing.
void decode_loose_attribute(Decoder *decoder, const XmlNode *element, const XmlNode *attribute);

// Whether there is text between the children that is more than indentation; and that is more than white space.
bool has_own_text(const XmlTree *tree, const XmlNode *element);
bool has_more_than_space(const XmlTree *tree, const XmlNode *element);

// A declaration that a text relies on. They wait in the workspace's `prefixes` for the nearest table that can hold
// them.
typedef struct UsedPrefix {
    const Symbol *prefix, *ns;
} UsedPrefix;

// Adds those that the text uses, as "h" in "//h:Door". Pushes nothing.
void decode_note_prefixes(Decoder *decoder, const XmlNode *scope, Text text);

// The same for a value, of which the plain form keeps none.
static inline void decode_note_value_prefixes(Decoder *decoder, const XmlNode *scope, Text text) {
    if (text.length > 2 && !decoder->codec.settings.plain && memchr(text.data, ':', text.length)) {
        decode_note_prefixes(decoder, scope, text);
    }
}

// Moves those from byte `first` on into the table on top of the stack, as "xmlns:prefix". Pushes nothing.
void decode_set_prefixes(Decoder *decoder, size_t first);

#endif
