// The components of all the schemas that were loaded, with every reference resolved.
//
// All of it lives in the schema's arena and is fixed once loading ends. The reader guarantees that no type is its own
// base, no model group or attribute group holds itself except through an element, and no element substitutes itself.
#ifndef WSDL_SCHEMA_SCHEMA_H
#define WSDL_SCHEMA_SCHEMA_H

#include "base/map.h"
#include "schema/simple/simple.h"
#include "xml/vocabulary.h"

#define UNBOUNDED UINT32_MAX

typedef struct Type Type;

// By `block`, the derivations that an xsi:type may not have taken from a declared type.
enum {
    BLOCKS_EXTENSION = 1,
    BLOCKS_RESTRICTION = 2,
};

typedef struct Element {
    QName name; // with `form` applied
    const Type *type;
    const char *fixed, *default_value; // or NULL; of a QName type, as "{namespace}local"
    const char *documentation;         // or NULL
    const char *content_type;          // the first exact media type in its xmime:expectedContentTypes, or NULL
    bool nillable, abstract;
    uint8_t blocks;
    List substitutes;              // Element: those that name this one as their head
    struct Definition *definition; // the reader's; NULL once loading ends

    // Only in the types that are made up for messages:
    const Symbol *key;           // the part's name, where it differs from the element's; else NULL
    const struct Element *wraps; // an rpc accessor holds this element, which holds the value; else NULL
} Element;

typedef struct Attribute {
    QName name;
    const Type *type; // of kind TYPE_SIMPLE
    const char *fixed, *default_value, *documentation;
    bool required, prohibited;
} Attribute;

// The namespaces that a wildcard takes: those listed, or if `excludes`, all others. NULL stands for no namespace.
typedef struct Wildcard {
    bool excludes;
    bool is_strict;  // by processContents, it takes only what a schema declares
    bool is_skipped; // by processContents, what it takes is not checked at all
    List namespaces; // Symbol
} Wildcard;

typedef struct AttributeSet {
    List attributes;          // Attribute
    List groups;              // AttributeSet
    const Wildcard *wildcard; // or NULL
} AttributeSet;

typedef enum ParticleKind {
    PARTICLE_ELEMENT,
    PARTICLE_ANY,
    PARTICLE_SEQUENCE, // a reference to a group is a sequence whose one child is the group's particle
    PARTICLE_CHOICE,
    PARTICLE_ALL,
} ParticleKind;

typedef struct Particle {
    ParticleKind kind;
    uint32_t min, max;
    const Element *element;
    const Wildcard *wildcard;
    List children; // Particle
} Particle;

typedef enum TypeKind {
    TYPE_ANY,     // anyType, and a type that nothing defines
    TYPE_SIMPLE,  // soapenc:string and its like too, each with the XSD built-in as its base
    TYPE_COMPLEX, // soapenc:Struct too, as a wildcard
    TYPE_ARRAY,   // soapenc:Array, of either SOAP version, and what derives from it
    TYPE_MAP,     // Apache's Map, even where the WSDL defines it
} TypeKind;

struct Type {
    TypeKind kind;
    QName name;       // `local` is NULL if it is anonymous
    const Type *base; // NULL for anyType alone
    List derived;     // Type: the named types whose base this is; not kept for anyType
    const char *documentation;

    // A simple type's values, or the text of a complex type with simple content; else NULL. Inherited already.
    const Simple *simple;
    bool is_swaref;           // swaRef, or derived from it
    bool is_data_handler;     // binary content that Axis 1 sends as an attachment, or derived from such
    const char *content_type; // as an element's; inherited already

    // A complex type, as written: shape.h adds what it inherits.
    bool abstract, mixed;
    uint8_t blocks;
    bool is_dictionary;      // its annotation has WCF's IsDictionary
    bool extends;            // by extension, so its content follows that of its base; else it replaces it
    const Particle *content; // or NULL
    AttributeSet attributes;
    struct Shape *shape; // made on first use

    // An array. The items of a jagged one have an anonymous array type.
    const Type *item;
    QName item_name;       // the element that its content declares; else `local` is NULL
    uint32_t rank;         // its dimensions; 0 if the type leaves that open, as soapenc:Array does
    const uint32_t *sizes; // one for each dimension, 0 where it is open; NULL if the type gives none
    bool needs_array_type; // soapenc:arrayType is a required attribute, so a literal message has it too

    struct Definition *definition; // the reader's; NULL once loading ends
};

typedef struct Schema {
    Arena arena;
    Symbols symbols;                          // in `arena`, with the vocabularies installed
    const Symbol *standard[VOCABULARY_COUNT]; // the standard URI of each
    Map types, elements, attributes;          // the global ones, as catalogs
    List type_list, element_list;             // the same in the order of their definition, built-ins too
    const Type *any_type, *string_type;
} Schema;

// A global type, element or attribute, or NULL. Any spelling of a well-known namespace will do, and the names that
// older drafts gave the built-in types.
const Type *schema_type(const Schema *schema, QName name);
const Element *schema_element(const Schema *schema, QName name);
const Attribute *schema_attribute(const Schema *schema, QName name);

// The only global type or element with this local name, or NULL; then `several` says whether there were more.
// A schema's own come before built-ins, and XSD's built-ins before SOAP encoding's.
const Type *schema_type_by_local(const Schema *schema, const Symbol *local, bool *several);
const Element *schema_element_by_local(const Schema *schema, const Symbol *local, bool *several);

// Whether `type` is `ancestor` or derives from it in any number of steps.
bool type_derives_from(const Type *type, const Type *ancestor);

bool wildcard_takes(const Wildcard *wildcard, const Symbol *ns);

#endif
