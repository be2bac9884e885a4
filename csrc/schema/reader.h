// The state of one load, and the small steps that the XSD and WSDL readers share.
//
// Unless it says otherwise, every function that takes a Reader may raise through its `failure`, and every node belongs
// to the document of its `source`.
#ifndef WSDL_SCHEMA_READER_H
#define WSDL_SCHEMA_READER_H

#include "schema/schema.h"
#include "xml/read.h"

typedef struct Document {
    XmlTree tree;
    uint32_t number; // from 1, in the order of arrival; 0 for a built-in schema
    size_t size;     // in bytes
    List links;      // Link
} Document;

// An import, include or redefine.
typedef struct Link {
    const XmlNode *node;
    Text location;    // `data` is NULL if there is none
    const Symbol *ns; // of an import; else NULL
    bool built_in;    // the namespace needs no document
    Document *target; // set by whoever supplies the documents; NULL if it is skipped
} Link;

// A <schema> or <definitions> element. A schema with no namespace of its own is one source for each that includes it.
typedef struct Source {
    Document *document;
    const XmlNode *node;
    const Symbol *ns;
    bool chameleon; // `ns` is the includer's, and stands in for no namespace in references
    bool elements_qualified, attributes_qualified;
    uint8_t blocks; // by blockDefault
} Source;

typedef struct Warning {
    uint32_t document, line;
    bool is_remark; // see `reader_remark`
    char message[];
} Warning;

typedef enum DefinitionKind {
    DEFINITION_TYPE,
    DEFINITION_ELEMENT,
    DEFINITION_GROUP,
    DEFINITION_ATTRIBUTE,
    DEFINITION_ATTRIBUTE_GROUP,
    DEFINITION_VALUES, // an element's fixed and default values, which can be read only after its type
    DEFINITION_KIND_COUNT
} DefinitionKind;

// Zeroed but for `schema` and `options`, a Reader is ready for `reader_start`.
typedef struct Reader {
    Schema *schema;
    XmlOptions options;
    Failure failure;
    Arena scratch; // for all that the model doesn't keep

    List documents;       // Document
    List sources;         // Source, in the order of discovery
    const Source *source; // the one being read; after a failure, the one at fault
    Map links;            // Link, by its node
    Map seen;             // see `reader_first_time`
    List warnings;        // Warning
    size_t copied;        // see `reader_spend`
    uint32_t depth;       // see `reader_descend`
    uint32_t deepest;

    List definitions;                     // Definition
    struct Definition *definition;        // the one being read
    Map catalogs[DEFINITION_KIND_COUNT];  // Definition: the global groups, attributes and attribute groups
    Map undefined[DEFINITION_KIND_COUNT]; // the names that have had their warning
    Map namespaces;     // Source, by namespace and node; with NULL for the node, any that a schema has or imports
    List nillable_uses; // NillableUse
    const Type *any_simple_type;
    bool uses_attachments; // something is of a type whose values travel as attachments
} Reader;

void reader_start(Reader *reader);

// Frees all but the schema. It never raises, and may be called again.
void reader_free(Reader *reader);

// Parses a document and makes it the one being read. The reader owns it.
Document *reader_parse(Reader *reader, Text bytes, const XmlOptions *options, uint32_t number);

// Memory and lists: `new` and `add` for what the model keeps, `scratch` and `note` for the rest.

static inline void *reader_new(Reader *reader, size_t size) {
    return failure_need(&reader->failure, arena_alloc(&reader->schema->arena, size));
}

static inline void *reader_scratch(Reader *reader, size_t size) {
    return failure_need(&reader->failure, arena_alloc(&reader->scratch, size));
}

static inline void reader_add(Reader *reader, List *list, const void *item) {
    failure_check(&reader->failure, list_add(list, &reader->schema->arena, item));
}

static inline void reader_note(Reader *reader, List *list, const void *item) {
    failure_check(&reader->failure, list_add(list, &reader->scratch, item));
}

static inline void reader_put(Reader *reader, Map *map, const void *first, const void *second, const void *value) {
    failure_check(&reader->failure, map_put(map, &reader->scratch, first, second, value));
}

static inline const Symbol *reader_intern(Reader *reader, Text text) {
    return failure_need(&reader->failure, symbols_intern(&reader->schema->symbols, text));
}

// A copy that the model keeps; NULL if `text.data` is.
const char *reader_copy(Reader *reader, Text text);

// A line of text that the model keeps.
const char *reader_format(Reader *reader, const char *format, ...) PRINTF_LIKE(2, 3);

// Whether this pair is new to the reader.
bool reader_first_time(Reader *reader, const void *first, const void *second);

// A warning says what was wrong and what was assumed.
void reader_warn(Reader *reader, const XmlNode *node, const char *format, ...) PRINTF_LIKE(3, 4);

// A warning that doesn't fail a strict load: the flaw is common in WSDLs that programs load strictly.
void reader_remark(Reader *reader, const XmlNode *node, const char *message);
_Noreturn void reader_fail(Reader *reader, const XmlNode *node, FailureKind kind, const char *format, ...)
    PRINTF_LIKE(4, 5);

// Counts work that a document causes by reference rather than by its size, and raises when there is too much.
void reader_spend(Reader *reader, const XmlNode *node, size_t bytes);

// All recursion goes between these two, so that limits.depth bounds it.
void reader_descend(Reader *reader, const XmlNode *node, uint32_t levels);

static inline void reader_ascend(Reader *reader, uint32_t levels) {
    reader->depth -= levels;
}

static inline XmlTree *reader_tree(const Reader *reader) {
    return &reader->source->document->tree;
}

// The trimmed value of an attribute in no namespace. `data` is NULL if there is none.
static inline Text reader_attribute(const Reader *reader, const XmlNode *node, const char *name) {
    return text_trim(xml_attribute(reader_tree(reader), node, name));
}

// The same for an attribute in whatever namespace.
Text reader_foreign_attribute(const Reader *reader, const XmlNode *node, const char *name);

// NULL if the attribute is missing or empty.
static inline const Symbol *reader_symbol(Reader *reader, const XmlNode *node, const char *name) {
    Text text = reader_attribute(reader, node, name);
    return text.length > 0 ? reader_intern(reader, text) : NULL;
}

static inline bool is_true(Text text) {
    return text_is(text, "true") || text_is(text, "1");
}

// Names are written into messages as they are, so none may hold markup.
bool is_name(Text text);

// The `name` attribute. Without one that can be used as a name, it warns that the node is ignored and gives NULL.
const Symbol *reader_name(Reader *reader, const XmlNode *node);

// The text of the node's <documentation>, in an <annotation> or not; or NULL.
const char *reader_documentation(Reader *reader, const XmlNode *node);

// Warns, unless it says the same, that `node` is ignored because `earlier` has its name.
void reader_warn_of_duplicate(Reader *reader, const XmlNode *node, const Source *source, const XmlNode *earlier);

// Warns, once for each, of a well-known namespace that is not spelled in the standard way.
void reader_check_spelling(Reader *reader, const XmlNode *node, const Symbol *ns);

// A reference to a global component, as an attribute's value gives it.
typedef struct Reference {
    const XmlNode *node;
    Text written;
    QName name;
    bool unbound; // nothing declares its prefix
} Reference;

Reference reader_reference(Reader *reader, const XmlNode *node, Text written);

// For a reference that finds nothing as it stands: the item of that local name in the source's own namespace, or else
// the only one in the catalog, or else NULL.
void *reader_guess(const Reader *reader, const Map *catalog, const Reference *reference);
void reader_warn_of_guess(Reader *reader, const Reference *reference, const char *what, QName taken);

#endif
