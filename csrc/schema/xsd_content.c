// What complex types are made of: elements, model groups, wildcards and attributes.
#include "schema/xsd.h"

// The attributes of an <element>, in one pass: a large schema is mostly these. `data` is NULL in those that are absent.
typedef struct Traits {
    Text type, ref, min, max, form, block;
    bool nillable, has_value, has_foreign_attributes;
} Traits;

static Traits read_traits(const Reader *reader, const XmlNode *node) {
    Traits traits = {0};
    XML_EACH_ATTRIBUTE (attribute, node) {
        traits.has_foreign_attributes |= attribute->name->ns != NULL;
        if (attribute->name->ns || xml_named(attribute, "name")) {
            continue;
        }
        Text value = text_trim(xml_value(reader_tree(reader), attribute));
        if (xml_named(attribute, "type")) {
            traits.type = value;
        } else if (xml_named(attribute, "minOccurs")) {
            traits.min = value;
        } else if (xml_named(attribute, "maxOccurs")) {
            traits.max = value;
        } else if (xml_named(attribute, "nillable") || xml_named(attribute, "nullable")) {
            traits.nillable = is_true(value);
        } else if (xml_named(attribute, "ref")) {
            traits.ref = value;
        } else if (xml_named(attribute, "form")) {
            traits.form = value;
        } else if (xml_named(attribute, "fixed") || xml_named(attribute, "default")) {
            traits.has_value = true;
        } else if (xml_named(attribute, "block")) {
            traits.block = value;
        }
    }
    return traits;
}

static const Symbol *local_namespace(const Reader *reader, Text form, bool by_default) {
    return (form.data ? text_is(form, "qualified") : by_default) ? reader->source->ns : NULL;
}

static bool is_model_group(const XmlNode *node) {
    return xml_named(node, "sequence") || xml_named(node, "choice") || xml_named(node, "all") ||
           xml_named(node, "group");
}

static bool is_particle(const XmlNode *node) {
    return xml_named(node, "element") || xml_named(node, "any") || is_model_group(node);
}

static bool is_content_of_type(const XmlNode *node) {
    return is_particle(node) || xml_named(node, "complexContent") || xml_named(node, "simpleContent") ||
           xml_named(node, "restriction") || xml_named(node, "extension") || xml_named(node, "attribute") ||
           xml_named(node, "attributeGroup") || xml_named(node, "anyAttribute");
}

// Whether a child of an <element> has no bearing on its type. Other vocabularies' elements have none.
static bool is_beside_type(const XmlNode *element, const XmlNode *child) {
    return child->name->ns != element->name->ns || xml_named(child, "annotation") || xml_named(child, "unique") ||
           xml_named(child, "key") || xml_named(child, "keyref") || xml_named(child, "alternative");
}

static const Type *type_of_element(Reader *reader, const XmlNode *node, Text written, const Type *otherwise) {
    XML_EACH_CHILD (child, node) {
        if (xml_named(child, "complexType") || xml_named(child, "simpleType")) {
            return xsd_anonymous_type(reader, child);
        }
    }
    if (written.length > 0) {
        return xsd_type(reader, node, written);
    }
    XML_EACH_CHILD (child, node) {
        if (is_content_of_type(child)) {
            reader_remark(reader, child,
                          "the element lacks the <complexType> or <simpleType> round its content; one is assumed");
            return xsd_anonymous_type(reader, node);
        }
        if (!is_beside_type(node, child)) {
            reader_remark(reader, child, "this can't stand directly in an <element>; it is ignored");
        }
    }
    return otherwise;
}

uint8_t xsd_blocks(Text value, uint8_t otherwise) {
    if (!value.data) {
        return otherwise;
    }
    bool all = text_find(value, "#all");
    return (all || text_find(value, "extension") ? BLOCKS_EXTENSION : 0) |
           (all || text_find(value, "restriction") ? BLOCKS_RESTRICTION : 0);
}

static void read_element(Reader *reader, const XmlNode *node, const Traits *traits, const Type *default_type,
                         Element *element) {
    element->type = type_of_element(reader, node, traits->type, default_type);
    element->nillable = traits->nillable;
    element->blocks = xsd_blocks(traits->block, reader->source->blocks);
    element->documentation = reader_documentation(reader, node);
    element->content_type = traits->has_foreign_attributes ? xsd_content_type(reader, node) : NULL;
    if (traits->has_value) {
        xsd_defer(reader, DEFINITION_VALUES, node, element);
    }
}

void xsd_read_values(Reader *reader, const XmlNode *node, Element *element) {
    xsd_require(reader, element->type->definition, node);
    element->fixed = xsd_value(reader, node, "fixed", element->type);
    element->default_value = xsd_value(reader, node, "default", element->type);
}

void xsd_read_global_element(Reader *reader, const XmlNode *node, Element *element) {
    const Type *default_type = reader->schema->any_type;
    Text head_name = reader_attribute(reader, node, "substitutionGroup");
    Element *head = head_name.length > 0 ? xsd_element(reader, node, head_name) : NULL;
    if (head && xsd_require(reader, head->definition, node)) {
        reader_add(reader, &head->substitutes, element);
        default_type = head->type;
    }
    Traits traits = read_traits(reader, node);
    element->abstract = is_true(reader_attribute(reader, node, "abstract"));
    read_element(reader, node, &traits, default_type, element);
}

static const Element *nillable_use(Reader *reader, const XmlNode *node, const Element *global) {
    reader_remark(reader, node, "nillable is not allowed on a reference; the element is taken to be nillable here");
    NillableUse *use = reader_scratch(reader, sizeof *use);
    *use = (NillableUse){reader_new(reader, sizeof(Element)), global};
    *use->copy = *global;
    reader_note(reader, &reader->nillable_uses, use);
    return use->copy;
}

// NULL if it is to be left out.
static const Element *read_local_element(Reader *reader, const XmlNode *node, const Traits *traits) {
    if (traits->ref.length > 0) {
        Element *global = xsd_element(reader, node, traits->ref);
        xsd_require(reader, global->definition, node);
        return traits->nillable && !global->nillable ? nillable_use(reader, node, global) : global;
    }
    const Symbol *name = reader_name(reader, node);
    if (!name) {
        return NULL;
    }
    Element *element = reader_new(reader, sizeof *element);
    element->name = (QName){local_namespace(reader, traits->form, reader->source->elements_qualified), name};
    read_element(reader, node, traits, reader->schema->any_type, element);
    return element;
}

static const Wildcard *read_wildcard(Reader *reader, const XmlNode *node) {
    Wildcard *wildcard = reader_new(reader, sizeof *wildcard);
    Text rest = reader_attribute(reader, node, "namespace");
    const Symbol *own = reader->source->ns;
    Text processing = reader_attribute(reader, node, "processContents");
    wildcard->is_skipped = text_is(processing, "skip");
    wildcard->is_strict = !text_is(processing, "lax") && !wildcard->is_skipped;
    wildcard->excludes = !rest.data || text_is(rest, "##any") || text_is(rest, "##other");
    if (text_is(rest, "##other")) {
        reader_add(reader, &wildcard->namespaces, own);
        reader_add(reader, &wildcard->namespaces, NULL);
    }
    for (Text word; !wildcard->excludes && text_next_word(&rest, &word);) {
        const Symbol *ns = text_is(word, "##local")             ? NULL
                           : text_is(word, "##targetNamespace") ? own
                                                                : reader_intern(reader, word);
        reader_add(reader, &wildcard->namespaces, ns);
    }
    return wildcard;
}

// A number too large to be met counts as unbounded.
static uint32_t read_count(Reader *reader, const XmlNode *node, Text text, bool is_maximum) {
    if (!text.data) {
        return 1;
    }
    if (is_maximum && (text_is(text, "unbounded") || text_is(text, "*"))) {
        return UNBOUNDED;
    }
    uint64_t count = 0;
    size_t at = text.length > 1 && text.data[0] == '+';
    for (; at < text.length && is_digit(text.data[at]); at++) {
        count = count < UNBOUNDED ? count * 10 + (uint64_t)(text.data[at] - '0') : count;
    }
    if (at < text.length || text.length == 0) {
        reader_warn(reader, node, "%s=\"%.*s\" is no count; %s is assumed", is_maximum ? "maxOccurs" : "minOccurs",
                    TEXT_EXCERPT(text), is_maximum ? "unbounded" : "0");
        return is_maximum ? UNBOUNDED : 0;
    }
    return count < UNBOUNDED ? (uint32_t)count : UNBOUNDED - !is_maximum;
}

static const Particle *read_particle(Reader *reader, const XmlNode *node);

static void read_children(Reader *reader, const XmlNode *node, Particle *group) {
    reader_descend(reader, node, 1);
    XML_EACH_CHILD (child, node) {
        const Particle *particle = is_particle(child) ? read_particle(reader, child) : NULL;
        if (particle) {
            reader_add(reader, &group->children, particle);
        }
    }
    reader_ascend(reader, 1);
}

// False if the particle is to be left out.
static bool read_term(Reader *reader, const XmlNode *node, const Traits *traits, Particle *particle) {
    if (xml_named(node, "element")) {
        particle->kind = PARTICLE_ELEMENT;
        particle->element = read_local_element(reader, node, traits);
        return particle->element;
    }
    if (xml_named(node, "any")) {
        particle->kind = PARTICLE_ANY;
        particle->wildcard = read_wildcard(reader, node);
        return true;
    }
    particle->kind = xml_named(node, "choice") ? PARTICLE_CHOICE
                     : xml_named(node, "all")  ? PARTICLE_ALL
                                               : PARTICLE_SEQUENCE;
    if (!traits->ref.data) {
        read_children(reader, node, particle);
        return true;
    }
    const Particle *group = xsd_referent(reader, DEFINITION_GROUP, node);
    if (group) {
        reader_add(reader, &particle->children, group);
    }
    return group;
}

// NULL if it can't occur.
static const Particle *read_particle(Reader *reader, const XmlNode *node) {
    Traits traits = read_traits(reader, node);
    Particle *particle = reader_new(reader, sizeof *particle);
    particle->min = read_count(reader, node, traits.min, false);
    particle->max = read_count(reader, node, traits.max, true);
    if (particle->max == 0) {
        return NULL;
    }
    if (particle->min > particle->max) {
        reader_warn(reader, node, "minOccurs is above maxOccurs; both are taken to be %u", particle->min);
        particle->max = particle->min;
    }
    return read_term(reader, node, &traits, particle) ? particle : NULL;
}

const Particle *xsd_read_content(Reader *reader, const XmlNode *node) {
    const XmlNode *first = NULL;
    size_t count = 0;
    XML_EACH_CHILD (child, node) {
        if (is_particle(child) && count++ == 0) {
            first = child;
        }
    }
    if (count == 0 || (count == 1 && is_model_group(first))) {
        return first ? read_particle(reader, first) : NULL;
    }
    // The draft of 1999 allowed this, and has a warning of its own. So has content that stands directly in an element.
    if (node->name->ns == reader->schema->standard[VOCABULARY_XSD] && !xml_named(node, "element")) {
        reader_warn(reader, first, "the content is not in one <sequence>, <choice> or <all>; a sequence is assumed");
    }
    Particle *sequence = reader_new(reader, sizeof *sequence);
    *sequence = (Particle){.kind = PARTICLE_SEQUENCE, .min = 1, .max = 1};
    read_children(reader, node, sequence);
    return sequence;
}

void xsd_read_group(Reader *reader, const XmlNode *node, Particle *group) {
    const Particle *content = xsd_read_content(reader, node);
    *group = content ? *content : (Particle){.kind = PARTICLE_SEQUENCE, .min = 1, .max = 1};
}

// What a reference to an attribute may say too. It goes over what the attribute says itself.
static void read_attribute_use(Reader *reader, const XmlNode *node, Attribute *attribute) {
    Text use = reader_attribute(reader, node, "use");
    const char *fixed = xsd_value(reader, node, "fixed", attribute->type);
    const char *default_value = xsd_value(reader, node, "default", attribute->type);
    const char *documentation = reader_documentation(reader, node);
    attribute->required = text_is(use, "required");
    attribute->prohibited = text_is(use, "prohibited");
    attribute->fixed = fixed ? fixed : attribute->fixed;
    attribute->default_value = default_value ? default_value : attribute->default_value;
    attribute->documentation = documentation ? documentation : attribute->documentation;
}

void xsd_read_attribute(Reader *reader, const XmlNode *node, Attribute *attribute) {
    attribute->type = xsd_simple_type_in(reader, node, "type");
    read_attribute_use(reader, node, attribute);
}

// NULL if it is to be left out.
static const Attribute *read_local_attribute(Reader *reader, const XmlNode *node) {
    Attribute *attribute = reader_new(reader, sizeof *attribute);
    if (reader_attribute(reader, node, "ref").data) {
        const Attribute *global = xsd_referent(reader, DEFINITION_ATTRIBUTE, node);
        if (!global) {
            return NULL;
        }
        *attribute = *global;
        read_attribute_use(reader, node, attribute);
        return attribute;
    }
    Text form = reader_attribute(reader, node, "form");
    attribute->name.ns = local_namespace(reader, form, reader->source->attributes_qualified);
    attribute->name.local = reader_name(reader, node);
    xsd_read_attribute(reader, node, attribute);
    return attribute->name.local ? attribute : NULL;
}

void xsd_read_attributes(Reader *reader, const XmlNode *node, AttributeSet *set) {
    XML_EACH_CHILD (child, node) {
        const void *item = NULL;
        if (xml_named(child, "attribute") && (item = read_local_attribute(reader, child))) {
            reader_add(reader, &set->attributes, item);
        } else if (xml_named(child, "attributeGroup") &&
                   (item = xsd_referent(reader, DEFINITION_ATTRIBUTE_GROUP, child))) {
            reader_add(reader, &set->groups, item);
        } else if (xml_named(child, "anyAttribute")) {
            set->wildcard = read_wildcard(reader, child);
        } else if (is_model_group(child) && !is_model_group(node) && xml_child(child, "attribute")) {
            reader_remark(reader, child, "an <attribute> stands among the elements; it is taken for one of the type's");
            xsd_read_attributes(reader, child, set);
        }
    }
}
