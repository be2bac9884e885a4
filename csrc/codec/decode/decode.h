// The rules of reading XML under a type. Unless it says otherwise, each function writes one value to the output, which
// is Lua values or JSON text: see output.h.
//
// The settings choose between the exact and the plain form. Where a message differs from its schema, a function reads
// the one sensible meaning and says so by codec_tolerate, which under `strict` is an error.
#ifndef WSDL_CODEC_DECODE_H
#define WSDL_CODEC_DECODE_H

#include "codec/json/write.h"
#include "codec/marked.h"
#include "codec/values.h"
#include "model/model.h"

// What is known of a message's references. It stays empty until one is met.
typedef struct References {
    const XmlNode *record; // of a stream, inside which they are followed; NULL for the whole tree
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
    JsonOutput *json;     // while the output is JSON; else NULL
    int64_t memory_left;  // bytes that Lua's tables may still take
    size_t size;          // of the message, in bytes
    const Layout *layout; // of the message whose Body is being read; else NULL
    bool is_stream;       // the tree is not the whole message, so a reference may lead out of it
    bool has_kept_link;   // an href that leads out of it was taken for data, as a wildcard allows
    size_t name_bytes;    // in the names made so far
    size_t holes;         // in the sparse arrays so far
    Map full_keys;        // Symbol "{namespace}local", by its two halves
    Map key_places;       // see decode_place_of

    bool takes_text_as_is;   // there is no `strict` to check simple values, and no function to convert them
    bool wants_json;         // for the Body, or a fault's detail
    int json_result;         // stack index of the table that is to hold the Body's JSON
    const Type *declared_as; // the declared type of the simple value in hand, where it is read by another; or NULL

    // In the rest of a stream: the field whose values were delivered already, so that they are not too few; and the
    // name of the attribute that marks where they stood. Such a placeholder is read as wsdl.omit. Else both are NULL.
    const Field *streamed;
    const XmlName *placeholder;

    // Of the undeclared element in hand, in the plain form. If its types don't fit, it is read again without them.
    enum {
        TYPES_BIND,
        TYPES_ON_TRIAL,
        TYPES_IGNORED
    } types;

    struct Validation *validation; // while every problem is to be listed: see codec/validate/validate.h; else NULL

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

// Sets the bounds on a value for a message of this many bytes. Writes nothing.
void decode_begin(Decoder *decoder, size_t size);

void decode_element(Decoder *decoder, const Element *element, const XmlNode *node);

// For an element that nothing declares, such as an array's item. `implied`, if not NULL, is its type unless it names
// one.
void decode_item(Decoder *decoder, const Type *declared, const Type *implied, const XmlNode *node);

// An rpc accessor holds the part's element, but some servers send that element alone.
static inline const XmlNode *decode_unwrap(const Element *inner, const XmlNode *node) {
    const XmlNode *child = xml_children(node);
    bool holds_it =
        xml_has_children(node) && xml_after(child) == xml_after(node) && child->name->local == inner->name.local;
    return holds_it && !(inner->name.ns && qname_equal(xml_qname(node), inner->name)) ? child : node;
}

// For validation: what decode_element does after unwrapping, with none of its short ways.
void decode_declared(Decoder *decoder, const Element *element, const Type *implied, const XmlNode *node);

// Whether a value of this type may be nil where no declaration says so: XSD's own numbers and booleans may not.
bool type_takes_nil(const Type *type);

// Sets the source's `type_name` and `named`. Writes nothing.
void decode_type_name(Decoder *decoder, Source *source);

// The type to read by. Sets the source's `label` and `spelling`. Writes nothing.
const Type *decode_settle_type(Decoder *decoder, const Type *declared, const Type *implied, Source *source);

static inline bool type_is_builtin(const Type *type) {
    Vocabulary vocabulary = vocabulary_of(type->name.ns);
    return vocabulary == VOCABULARY_XSD || vocabulary_is_encoding(vocabulary);
}

static inline bool decode_is_placeholder(const Decoder *decoder, const XmlNode *node) {
    return node->attributes > 0 && node[1].name == decoder->placeholder;
}

// Whether the value in hand is the message's own table, whose keys are the parts or parameters in every form.
static inline bool decode_is_at_root(const Decoder *decoder) {
    return decoder->layout && decoder->codec.level == decoder->codec.first_level;
}

// ---- Marks and references: marks.c and reference.c. These write nothing.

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

// Only Lua values can be shared. JSON has each use written out, by reading its element again.

void decode_share_target(Decoder *decoder, const Source *source, const Type *read_as);

// To be called when an element's table has begun. It is remembered at once, so that a reference inside can lead back to
// it. For JSON, such a cycle raises. Writes nothing.
static inline void decode_share(Decoder *decoder, const Source *source, const Type *read_as) {
    if (source->marks.id) {
        decode_share_target(decoder, source, read_as);
    }
}

// For JSON, raises if this element's value is being written already. Writes nothing.
void decode_refuse_cycle(Decoder *decoder, const XmlNode *node);

// The type that an element's first table was read as, or NULL.
const Type *decode_first_type(const Decoder *decoder, const XmlNode *node);

// Writes what was remembered and gives true, or writes nothing.
bool decode_recall(Decoder *decoder, const void *thing, const void *read_as);

// Remembers the value that was written last.
void decode_remember(Decoder *decoder, const void *thing, const void *read_as);

// A number that is kept for a key, at first 0, by which a list can be searched for it at once. All lists share it, so
// it is only a hint.
size_t *decode_place_of(Decoder *decoder, const Symbol *key);

// Counts bytes of namespaces that are written out in a value, and raises beyond limits.message. Writes nothing.
void decode_count_name_bytes(Decoder *decoder, size_t size);

// ---- Tables

void decode_fields(Decoder *decoder, const Type *type, const Source *source);

// `declared` may be a Map, whose keys are then the positions.
void decode_array(Decoder *decoder, const Type *declared, const Type *type, const Source *source);

// `implied`, if not NULL, is the type of the values that name none.
void decode_map(Decoder *decoder, const Type *declared, const Type *type, const Type *implied, const Source *source);
void decode_map_as_struct(Decoder *decoder, const Type *type, const Source *source);

// An encoded struct that no schema describes: its accessors by local name.
void decode_loose_struct(Decoder *decoder, const Type *type, const Source *source, TableMark mark);

// Writes the member for a field that repeats, and has no items.
void decode_empty_list(Decoder *decoder, const Field *field);

// Warns of an array's or Map's own attributes and text, which have no place in its table. Writes nothing.
void decode_pass_over_extras(Decoder *decoder, const Source *source);

// ---- Text

// An element's simple content, which may be in an attachment; and text that is at hand. `scope` resolves QNames.
void decode_content(Decoder *decoder, const Type *type, const Source *source);
void decode_simple_text(Decoder *decoder, const Simple *type, const char *fixed, Text text, const XmlNode *scope);

// The short way for an element's text, under a type that a Field has as `plain`. False, with nothing written, if it is
// no value at all.
bool decode_usual_text(Decoder *decoder, const Simple *type, const XmlNode *element);

// As decode_simple_text, but the text of a swaRef stands for its attachment.
void decode_text(Decoder *decoder, const Type *type, const char *fixed, Text text, const XmlNode *scope);

// Pushes the bytes of an attachment on Lua's stack, from the context's `resolve`. False, with nothing pushed, if `href`
// names none.
bool decode_attachment(Decoder *decoder, Text href, bool takes_file);

// The bytes on top of Lua's stack become a value of this binary type.
void decode_pushed_bytes(Decoder *decoder, const Simple *type);

// What an element holds, as a string of XML.
void decode_markup(Decoder *decoder, const XmlNode *element);

// ---- Nodes, and the prefixes that only values use: node.c and prefixes.c

void decode_node(Decoder *decoder, const XmlNode *node);

// Adds a node to the items of the Lua table on top of the stack.
void decode_append_node(Decoder *decoder, const XmlNode *node);

// Writes an attribute as a member of the open object, keyed "local" or "{namespace}local".
void decode_loose_attribute(Decoder *decoder, const XmlNode *element, const XmlNode *attribute);

// Whether there is text between the children that is more than indentation; and that is more than white space.
bool has_own_text(const XmlTree *tree, const XmlNode *element);
bool has_more_than_space(const XmlTree *tree, const XmlNode *element);

// A declaration that a text relies on. They wait in the workspace's `prefixes` for the nearest table that can hold
// them.
typedef struct UsedPrefix {
    const Symbol *prefix, *ns;
} UsedPrefix;

// Adds those that the text uses, as "h" in "//h:Door". Writes nothing.
void decode_note_prefixes(Decoder *decoder, const XmlNode *scope, Text text);

// The same for a value, of which the plain form keeps none.
static inline void decode_note_value_prefixes(Decoder *decoder, const XmlNode *scope, Text text) {
    if (text.length > 2 && !decoder->codec.settings.plain && memchr(text.data, ':', text.length)) {
        decode_note_prefixes(decoder, scope, text);
    }
}

// Moves those from byte `first` on into the open object, as "xmlns:prefix".
void decode_write_prefixes(Decoder *decoder, size_t first);

#endif
