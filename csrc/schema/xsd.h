// The XSD reader. It first declares every global component, empty, so that a reference is just a pointer. Then it
// fills them in, each after those that it is built from. An element's type is not among those, so recursive types cause
// no recursion here, and meeting a definition that is being read means a true cycle.
#ifndef WSDL_SCHEMA_XSD_H
#define WSDL_SCHEMA_XSD_H

#include "schema/reader.h"

typedef enum Progress {
    PROGRESS_DECLARED,
    PROGRESS_READING,
    PROGRESS_READ,
} Progress;

typedef struct Definition {
    const Source *source;
    const XmlNode *node;
    const Symbol *name;          // NULL unless it is global
    void *component;             // by `kind`: Type, Element, Particle, Attribute, AttributeSet, Element
    struct Definition *original; // the one that it redefines, or NULL
    uint8_t kind;                // DefinitionKind
    uint8_t progress;            // Progress
    uint16_t height;             // how deep reading it went
} Definition;

// A reference that makes an element nillable. The copy is made afresh at the end, when the element has its values and
// its substitutes.
typedef struct NillableUse {
    Element *copy;
    const Element *global;
} NillableUse;

// xsd_sources.c

// Parses the next document, which must be a WSDL or a schema, and finds its links.
Document *sources_add_document(Reader *reader, Text bytes, const char *charset);

// Once the links have their targets: lists, in `sources`, all that the first document leads to.
void sources_discover(Reader *reader);

// The source that an include or redefine leads to, or NULL.
const Source *sources_included(Reader *reader, const XmlNode *node);

// The built-in schema of a namespace, the first time that it is asked for; else NULL.
const Source *sources_built_in(Reader *reader, const Symbol *ns);

static inline bool source_is_schema(const Source *source) {
    return xml_named(source->node, "schema");
}

// xsd_definitions.c

// Reads all the schemas among the sources.
void xsd_read(Reader *reader);

// Reads what references have brought in since, which is built-in schemas, and lets go of the components.
void xsd_finish(Reader *reader);

void xsd_declare_schema(Reader *reader, const Source *source);

// Queues a definition that has no name.
Definition *xsd_defer(Reader *reader, DefinitionKind kind, const XmlNode *node, void *component);
Type *xsd_anonymous_type(Reader *reader, const XmlNode *node);

// Reads a definition now, if it is not NULL or read already. In a cycle it warns at `user` and gives false.
bool xsd_require(Reader *reader, Definition *definition, const XmlNode *user);

// xsd_references.c: these forgive a missing or wrong prefix, with a warning. What they give may not be read yet.

// NULL if nothing defines it.
Type *xsd_find_type(Reader *reader, const Reference *reference);
Element *xsd_find_element(Reader *reader, const Reference *reference);

// If nothing defines it, these warn and give anyType, or an element of that type. Where a type's name is that of an
// element, or the reverse, they take that.
const Type *xsd_type(Reader *reader, const XmlNode *node, Text written);
Element *xsd_element(Reader *reader, const XmlNode *node, Text written);

// A type that the one being read is built from, and so is read first. anyType if it can't be had.
const Type *xsd_base(Reader *reader, const XmlNode *node, Text written);

// The group, attribute or attribute group that `node` refers to, read already; or NULL if it is to be left out.
const void *xsd_referent(Reader *reader, DefinitionKind kind, const XmlNode *node);

// xsd_guesses.c: the one sensible meaning of a type that nothing defines, with a warning; or NULL.
const Type *xsd_guess_type(Reader *reader, const Reference *reference);

// xsd_simple.c

void xsd_read_simple_type(Reader *reader, const XmlNode *node, Type *type);

// The simple type that the attribute of this name gives, or else the node's <simpleType>, or else anySimpleType.
const Type *xsd_simple_type_in(Reader *reader, const XmlNode *node, const char *attribute);

// `base`, narrowed by the facets among the node's children. Without any it is `base` itself.
const Simple *xsd_restrict(Reader *reader, const XmlNode *node, const Simple *base);

// The node's `fixed` or `default` value, or NULL.
const char *xsd_value(Reader *reader, const XmlNode *node, const char *attribute, const Type *type);

// The first media type without a wildcard in the node's xmime:expectedContentTypes, or NULL.
const char *xsd_content_type(Reader *reader, const XmlNode *node);

// xsd_complex.c

void xsd_read_complex_type(Reader *reader, const XmlNode *node, Type *type);

// soapenc:Array.
const Type *xsd_encoded_array(Reader *reader);

// Reads "xsd:int[]", "xsd:int[,]" or "xsd:int[][2]", whose last brackets are the array's own.
void xsd_read_array_type(Reader *reader, const XmlNode *node, Text written, Type *array);

// xsd_content.c

// Reads the value of `block` or `blockDefault`, whose `data` is NULL if there is none.
uint8_t xsd_blocks(Text value, uint8_t otherwise);

void xsd_read_global_element(Reader *reader, const XmlNode *node, Element *element);
void xsd_read_values(Reader *reader, const XmlNode *node, Element *element);
void xsd_read_group(Reader *reader, const XmlNode *node, Particle *group);
void xsd_read_attribute(Reader *reader, const XmlNode *node, Attribute *attribute);

// Each reads those of the node's children that are of its sort. The content is NULL if there is none.
const Particle *xsd_read_content(Reader *reader, const XmlNode *node);
void xsd_read_attributes(Reader *reader, const XmlNode *node, AttributeSet *set);

#endif
