// A complex type as a Lua table sees it: its fields, with all that it inherits, and their keys.
#ifndef WSDL_SCHEMA_SHAPE_H
#define WSDL_SCHEMA_SHAPE_H

#include "schema/schema.h"

typedef enum FieldKind {
    FIELD_ATTRIBUTE,
    FIELD_ELEMENT,
    FIELD_WILDCARD, // `_any`: every shape has exactly one, as its last field, whether or not the type has a wildcard
} FieldKind;

typedef struct Field {
    FieldKind kind;
    const Symbol *key;
    QName name;
    const Type *type;
    const char *fixed;
    const Element *element;     // of an element
    const Attribute *attribute; // of an attribute
    uint32_t min, max;          // how often it occurs in a valid value, over the whole content model
    bool repeats;               // so its value is a list
    uint32_t places;            // how many terms name it

    // The innermost branch of a choice that holds it, or NULL.
    const struct Term *branch;

    int key_ref;         // the codec's: where it keeps the key as a Lua string
    const Simple *plain; // the codec's: its type, if it is an element whose text has only a built-in form to keep to
} Field;

// The content model, with groups and substitution groups written out.
typedef struct Term {
    ParticleKind kind;
    uint32_t min, max;
    uint32_t field;           // of an element or wildcard
    const Wildcard *wildcard; // of a wildcard
    uint32_t reserved;        // values of the field that later terms can't do without
    bool emptiable;           // it is satisfied by nothing at all
    bool shares_fields;       // a field in it is named by another term too
    uint32_t size;            // terms are one array in document order: this many, from here, are it and its descendants
} Term;

static inline bool term_is_leaf(const Term *term) {
    return term->kind == PARTICLE_ELEMENT || term->kind == PARTICLE_ANY;
}

#define TERM_EACH_CHILD(child, term)                                                                                   \
    for (const Term *(child) = (term) + 1; (child) < (term) + (term)->size; (child) += (child)->size)

typedef struct Shape {
    Field *fields; // attributes, then elements in the order of the content model, then `_any`
    uint32_t count, attribute_count;
    const Term *content; // a sequence, perhaps empty
    const Simple *text;  // the type of simple content, or NULL
    bool mixed;
    bool bare;             // simple content and no attribute, so its value is the text's
    bool flat;             // no choice, no optional or repeated group, and each field in one place, the wildcard's last
    bool has_rounds;       // a group repeats, and each field has one place: see rounds.h
    bool order_matters;    // the same fields may stand in several orders
    List lists;            // Field: the elements that repeat
    List wildcards;        // Wildcard: those for elements
    List any_attributes;   // Wildcard: those for attributes
    const Field *only;     // the one repeating element of a wrapper such as ArrayOfString, or NULL
    Map by_name, by_key;   // see the functions below
    struct KeyIndex *keys; // the codec's
} Shape;

// A shape that the type doesn't keep, for a reader that visits many types once.
Shape *shape_make_in(Arena *arena, Schema *schema, const Type *type, Failure *failure);

Shape *shape_make(Schema *schema, const Type *type, Failure *failure);

// The shape of a complex or simple type, or of anyType, made on first use. Raises when memory runs out or groups
// multiply.
static inline Shape *shape_of(Schema *schema, const Type *type, Failure *failure) {
    return type->shape ? type->shape : shape_make(schema, type, failure);
}

// `_value`, `_type` and the others that no field may take.
bool is_reserved_key(Text key);

// Each gives NULL if there is no such field.
const Field *shape_field_by_key(const Shape *shape, const Symbol *key);
const Field *shape_field_by_name(const Shape *shape, FieldKind kind, QName name);

// Whatever its namespace; NULL too if there are several.
const Field *shape_field_by_local(const Shape *shape, FieldKind kind, const Symbol *local);

#endif
