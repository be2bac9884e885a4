// Declares the components of all schemas, and has each read in its turn.
#include "schema/builtins.h"
#include "schema/catalog.h"
#include "schema/xsd.h"

static const size_t component_sizes[DEFINITION_KIND_COUNT] = {
    [DEFINITION_TYPE] = sizeof(Type),
    [DEFINITION_ELEMENT] = sizeof(Element),
    [DEFINITION_GROUP] = sizeof(Particle),
    [DEFINITION_ATTRIBUTE] = sizeof(Attribute),
    [DEFINITION_ATTRIBUTE_GROUP] = sizeof(AttributeSet),
};

// DEFINITION_KIND_COUNT if the node defines nothing.
static DefinitionKind kind_of(const XmlNode *node) {
    return xml_named(node, "element")                                        ? DEFINITION_ELEMENT
           : xml_named(node, "complexType") || xml_named(node, "simpleType") ? DEFINITION_TYPE
           : xml_named(node, "group")                                        ? DEFINITION_GROUP
           : xml_named(node, "attribute")                                    ? DEFINITION_ATTRIBUTE
           : xml_named(node, "attributeGroup")                               ? DEFINITION_ATTRIBUTE_GROUP
                                                                             : DEFINITION_KIND_COUNT;
}

static TypeKind declared_kind(const XmlNode *node) {
    return xml_named(node, "simpleType") ? TYPE_SIMPLE : TYPE_COMPLEX;
}

Definition *xsd_defer(Reader *reader, DefinitionKind kind, const XmlNode *node, void *component) {
    Definition *definition = reader_scratch(reader, sizeof *definition);
    *definition = (Definition){.source = reader->source, .node = node, .component = component, .kind = (uint8_t)kind};
    reader_note(reader, &reader->definitions, definition);
    return definition;
}

static Definition *define(Reader *reader, DefinitionKind kind, const XmlNode *node) {
    Definition *definition = xsd_defer(reader, kind, node, reader_new(reader, component_sizes[kind]));
    if (kind == DEFINITION_TYPE) {
        Type *type = definition->component;
        type->kind = declared_kind(node);
        type->base = reader->schema->any_type;
        type->definition = definition;
    }
    return definition;
}

Type *xsd_anonymous_type(Reader *reader, const XmlNode *node) {
    return define(reader, DEFINITION_TYPE, node)->component;
}

// Whether the name is taken. `definition` is NULL if a built-in type has it.
static bool find_definition(const Reader *reader, DefinitionKind kind, QName name, Definition **definition) {
    if (kind == DEFINITION_TYPE) {
        const Type *type = schema_type(reader->schema, name);
        *definition = type ? type->definition : NULL;
        return type;
    }
    if (kind == DEFINITION_ELEMENT) {
        const Element *element = schema_element(reader->schema, name);
        *definition = element ? element->definition : NULL;
        return element;
    }
    *definition = catalog_find(reader->schema, &reader->catalogs[kind], name);
    return *definition;
}

static void publish(Reader *reader, Definition *definition, QName name) {
    Schema *schema = reader->schema;
    bool added = false;
    definition->name = name.local;
    if (definition->kind == DEFINITION_TYPE) {
        Type *type = definition->component;
        type->name = name;
        type->is_data_handler = type->kind == TYPE_SIMPLE && is_data_handler_name(name);
        reader_add(reader, &schema->type_list, type);
        added = catalog_add(schema, &schema->types, &schema->arena, name, type);
    } else if (definition->kind == DEFINITION_ELEMENT) {
        Element *element = definition->component;
        element->name = name;
        element->definition = definition;
        reader_add(reader, &schema->element_list, element);
        added = catalog_add(schema, &schema->elements, &schema->arena, name, element);
    } else {
        added = catalog_add(schema, &reader->catalogs[definition->kind], &reader->scratch, name, definition);
    }
    if (added && definition->kind == DEFINITION_ATTRIBUTE) {
        added = catalog_add(schema, &schema->attributes, &schema->arena, name, definition->component);
    }
    failure_check(&reader->failure, added);
}

// The component keeps its name and takes the new definition. The old one moves to a component that has no name.
static void redefine(Reader *reader, Definition *definition, const XmlNode *node) {
    Definition *original = define(reader, definition->kind, definition->node);
    original->source = definition->source;
    original->name = definition->name;
    original->original = definition->original;
    definition->source = reader->source;
    definition->node = node;
    definition->original = original;
    if (definition->kind == DEFINITION_TYPE) {
        ((Type *)definition->component)->kind = declared_kind(node);
    }
}

static void declare_children(Reader *reader, const XmlNode *parent) {
    bool redefines = xml_named(parent, "redefine");
    XML_EACH_CHILD (node, parent) {
        DefinitionKind kind = kind_of(node);
        QName name = {reader->source->ns, kind == DEFINITION_KIND_COUNT ? NULL : reader_name(reader, node)};
        Definition *earlier = NULL;
        if (!name.local) {
            continue;
        }
        if (!find_definition(reader, kind, name, &earlier)) {
            publish(reader, define(reader, kind, node), name);
        } else if (earlier && redefines) {
            redefine(reader, earlier, node);
        } else if (earlier) {
            reader_warn_of_duplicate(reader, node, earlier->source, earlier->node);
        }
    }
}

void xsd_declare_schema(Reader *reader, const Source *source) {
    const Source *user = reader->source;
    reader->source = source;
    declare_children(reader, source->node);
    reader->source = user;
}

// What a schema redefines may itself redefine something, which must happen first.
static void apply_redefines(Reader *reader, const Source *source) {
    if (!source || !source_is_schema(source) || !reader_first_time(reader, source, NULL)) {
        return;
    }
    XML_EACH_CHILD (node, source->node) {
        if (xml_named(node, "redefine")) {
            reader->source = source;
            reader_descend(reader, node, 1);
            apply_redefines(reader, sources_included(reader, node));
            reader_ascend(reader, 1);
            reader->source = source;
            declare_children(reader, node);
        }
    }
}

// Lists a type under its base, or under the nearest one that has a name.
static void list_as_derived(Reader *reader, const Type *type) {
    const Type *base = type->base;
    while (!base->name.local) {
        base = base->base;
    }
    if (type->name.local && base->kind != TYPE_ANY) {
        reader_add(reader, &((Type *)base)->derived, type);
    }
}

static void read_type(Reader *reader, const XmlNode *node, Type *type) {
    type->documentation = reader_documentation(reader, node);
    if (type->kind == TYPE_SIMPLE) {
        xsd_read_simple_type(reader, node, type);
    } else {
        xsd_read_complex_type(reader, node, type);
    }
    type->is_swaref = type->base->is_swaref;
    type->is_data_handler |= type->base->is_data_handler;
    const char *content_type = xsd_content_type(reader, node);
    type->content_type = content_type ? content_type : type->base->content_type;
    list_as_derived(reader, type);
}

static void read_definition(Reader *reader, const Definition *definition) {
    const XmlNode *node = definition->node;
    switch (definition->kind) {
    case DEFINITION_TYPE:
        read_type(reader, node, definition->component);
        break;
    case DEFINITION_ELEMENT:
        xsd_read_global_element(reader, node, definition->component);
        break;
    case DEFINITION_GROUP:
        xsd_read_group(reader, node, definition->component);
        break;
    case DEFINITION_ATTRIBUTE:
        ((Attribute *)definition->component)->name = (QName){definition->source->ns, definition->name};
        xsd_read_attribute(reader, node, definition->component);
        break;
    case DEFINITION_ATTRIBUTE_GROUP:
        xsd_read_attributes(reader, node, definition->component);
        break;
    default:
        xsd_read_values(reader, node, definition->component);
    }
}

static void read_in_own_context(Reader *reader, Definition *definition) {
    const Source *source = reader->source;
    Definition *user = reader->definition;
    uint32_t deepest = reader->deepest;
    reader->source = definition->source;
    reader->definition = definition;
    reader->deepest = reader->depth;

    definition->progress = PROGRESS_READING;
    reader_descend(reader, definition->node, 1);
    read_definition(reader, definition);
    reader_ascend(reader, 1);
    definition->progress = PROGRESS_READ;
    definition->height = (uint16_t)(reader->deepest - reader->depth);

    reader->source = source;
    reader->definition = user;
    reader->deepest = deepest;
}

bool xsd_require(Reader *reader, Definition *definition, const XmlNode *user) {
    if (!definition) {
        return true;
    }
    if (definition->progress == PROGRESS_READING) {
        reader_warn(reader, user, "%s \"%s\" is defined in terms of itself; this reference to it is ignored",
                    definition->node->name->local->text, symbol_text(definition->name).data);
        return false;
    }
    if (definition->progress == PROGRESS_DECLARED) {
        read_in_own_context(reader, definition);
    }
    // A chain counts at its full length, in whatever order its links were read.
    reader_descend(reader, user, definition->height);
    reader_ascend(reader, definition->height);
    return true;
}

static void read_pending(Reader *reader) {
    for (size_t i = 0; i < reader->definitions.count; i++) {
        Definition *definition = reader->definitions.items[i];
        if (definition->progress == PROGRESS_DECLARED) {
            read_in_own_context(reader, definition);
        }
    }
}

void xsd_read(Reader *reader) {
    const List *sources = &reader->sources;
    for (size_t i = 0; i < sources->count; i++) {
        if (source_is_schema(sources->items[i])) {
            xsd_declare_schema(reader, sources->items[i]);
        }
    }
    for (size_t i = sources->count; i > 0; i--) {
        apply_redefines(reader, sources->items[i - 1]);
    }
    read_pending(reader);
}

void xsd_finish(Reader *reader) {
    read_pending(reader);
    for (size_t i = 0; i < reader->definitions.count; i++) {
        const Definition *definition = reader->definitions.items[i];
        if (definition->kind == DEFINITION_TYPE) {
            ((Type *)definition->component)->definition = NULL;
        } else if (definition->kind == DEFINITION_ELEMENT) {
            ((Element *)definition->component)->definition = NULL;
        }
    }
    for (size_t i = 0; i < reader->nillable_uses.count; i++) {
        const NillableUse *use = reader->nillable_uses.items[i];
        *use->copy = *use->global;
        use->copy->nillable = true;
    }
}
