// From a reference to the global component that it means, across all the schemas that were loaded.
#include "schema/catalog.h"
#include "schema/xsd.h"

static const char *const kind_names[DEFINITION_KIND_COUNT] = {
    [DEFINITION_TYPE] = "type",
    [DEFINITION_ELEMENT] = "element",
    [DEFINITION_GROUP] = "group",
    [DEFINITION_ATTRIBUTE] = "attribute",
    [DEFINITION_ATTRIBUTE_GROUP] = "attribute group",
};

static void *find_exactly(Reader *reader, const Map *catalog, const Reference *reference) {
    if (reference->unbound) {
        return NULL;
    }
    void *item = catalog_find(reader->schema, catalog, reference->name);
    const Source *built_in = item ? NULL : sources_built_in(reader, reference->name.ns);
    if (built_in) {
        xsd_declare_schema(reader, built_in);
        item = catalog_find(reader->schema, catalog, reference->name);
    }
    return item;
}

// A prefix that leads to a namespace with a schema, loaded or skipped, is taken at its word.
static bool may_guess(const Reader *reader, const Reference *reference) {
    const Symbol *ns = reference->name.ns;
    return reference->unbound || reference->written.length == reference->name.local->length ||
           (vocabulary_of(ns) == VOCABULARY_OTHER && !map_get(&reader->namespaces, ns, NULL));
}

static void warn_of_undefined(Reader *reader, const Reference *reference, DefinitionKind kind, const char *assumed) {
    QName name = reference->name;
    if (!map_get(&reader->undefined[kind], name.ns, name.local)) {
        reader_put(reader, &reader->undefined[kind], name.ns, name.local, reference->node);
        reader_warn(reader, reference->node, "%s " QNAME_FORMAT " is not defined%s; %s", kind_names[kind],
                    QNAME_PARTS(name), reference->unbound ? ", and its prefix is undeclared" : "", assumed);
    }
}

Type *xsd_find_type(Reader *reader, const Reference *reference) {
    Schema *schema = reader->schema;
    Type *type = find_exactly(reader, &schema->types, reference);
    if (!type && may_guess(reader, reference)) {
        bool several = false;
        type = reader_guess(reader, &schema->types, reference);
        type = type ? type : (Type *)schema_type_by_local(schema, reference->name.local, &several);
        if (type) {
            reader_warn_of_guess(reader, reference, kind_names[DEFINITION_TYPE], type->name);
        }
    }
    reader->uses_attachments |= type && (type->is_swaref || type->is_data_handler);
    return type;
}

Element *xsd_find_element(Reader *reader, const Reference *reference) {
    Map *elements = &reader->schema->elements;
    Element *element = find_exactly(reader, elements, reference);
    if (!element && may_guess(reader, reference) && (element = reader_guess(reader, elements, reference))) {
        reader_warn_of_guess(reader, reference, kind_names[DEFINITION_ELEMENT], element->name);
    }
    return element;
}

static const Type *type_or_any(Reader *reader, const Reference *reference) {
    const Type *type = xsd_find_type(reader, reference);
    type = type ? type : xsd_guess_type(reader, reference);
    if (!type) {
        warn_of_undefined(reader, reference, DEFINITION_TYPE, "it is treated as anyType");
    }
    return type ? type : reader->schema->any_type;
}

const Type *xsd_type(Reader *reader, const XmlNode *node, Text written) {
    Reference reference = reader_reference(reader, node, written);
    return type_or_any(reader, &reference);
}

// SOAP encoding has an element for each of its types, and a .NET DataSet holds a <schema>.
static const Type *type_of_implied_element(const Reader *reader, QName name) {
    Vocabulary vocabulary = vocabulary_of(name.ns);
    if (vocabulary == VOCABULARY_XSD && symbol_is(name.local, "schema")) {
        return reader->schema->any_type;
    }
    return vocabulary_is_encoding(vocabulary) ? schema_type(reader->schema, name) : NULL;
}

Element *xsd_element(Reader *reader, const XmlNode *node, Text written) {
    Reference reference = reader_reference(reader, node, written);
    Element *element = xsd_find_element(reader, &reference);
    if (element) {
        return element;
    }
    if (!is_name(symbol_text(reference.name.local))) {
        reader_fail(reader, node, FAILURE_DATA, "\"%.*s\" can't be the name of an element",
                    TEXT_EXCERPT(reference.written));
    }
    element = reader_new(reader, sizeof *element);
    element->name = reference.name;
    element->type = type_of_implied_element(reader, reference.name);
    if (!element->type && (element->type = xsd_find_type(reader, &reference))) {
        if (reader_first_time(reader, element->type, element->name.local)) {
            reader_warn(
                reader, node,
                "\"%.*s\" names a type, where an element is needed; an element of that name and type is assumed",
                TEXT_EXCERPT(written));
        }
    }
    if (!element->type) {
        warn_of_undefined(reader, &reference, DEFINITION_ELEMENT, "it is taken to be of anyType");
        element->type = reader->schema->any_type;
    }
    return element;
}

// In a redefinition, its own name means what it replaces.
static Definition *unless_redefined(const Reader *reader, Definition *found) {
    const Definition *user = reader->definition;
    bool is_own_name = found && user->original && found->kind == user->kind && found->name == user->name &&
                       found->source->ns == user->source->ns;
    return is_own_name ? user->original : found;
}

const Type *xsd_base(Reader *reader, const XmlNode *node, Text written) {
    const Type *type = xsd_type(reader, node, written);
    Definition *definition = unless_redefined(reader, type->definition);
    if (!xsd_require(reader, definition, node)) {
        return reader->schema->any_type;
    }
    return definition ? definition->component : type;
}

const void *xsd_referent(Reader *reader, DefinitionKind kind, const XmlNode *node) {
    const Map *catalog = &reader->catalogs[kind];
    Reference reference = reader_reference(reader, node, reader_attribute(reader, node, "ref"));
    Vocabulary vocabulary = vocabulary_of(reference.name.ns);
    // The codec itself writes and reads id, href, arrayType, xsi:nil and their like.
    if (vocabulary_is_encoding(vocabulary) || vocabulary == VOCABULARY_XSI) {
        return NULL;
    }
    Definition *definition = find_exactly(reader, catalog, &reference);
    if (!definition && may_guess(reader, &reference) && (definition = reader_guess(reader, catalog, &reference))) {
        reader_warn_of_guess(reader, &reference, kind_names[kind], (QName){definition->source->ns, definition->name});
    }
    if (!definition) {
        warn_of_undefined(reader, &reference, kind, "it is left out");
        return NULL;
    }
    definition = unless_redefined(reader, definition);
    return xsd_require(reader, definition, node) ? definition->component : NULL;
}
