#include "schema/schema.h"

#include "schema/catalog.h"

const Type *schema_type(const Schema *schema, QName name) {
    return catalog_find(schema, &schema->types, name);
}

const Element *schema_element(const Schema *schema, QName name) {
    return catalog_find(schema, &schema->elements, name);
}

const Attribute *schema_attribute(const Schema *schema, QName name) {
    return catalog_find(schema, &schema->attributes, name);
}

const Type *schema_type_by_local(const Schema *schema, const Symbol *local, bool *several) {
    static const Vocabulary built_in[] = {VOCABULARY_XSD, VOCABULARY_ENCODING_11, VOCABULARY_APACHE, VOCABULARY_SWAREF};
    const Type *type = catalog_only(&schema->types, local, several);
    for (size_t i = 0; !type && !*several && i < sizeof built_in / sizeof *built_in; i++) {
        type = schema_type(schema, (QName){schema->standard[built_in[i]], local});
    }
    return type;
}

const Element *schema_element_by_local(const Schema *schema, const Symbol *local, bool *several) {
    return catalog_only(&schema->elements, local, several);
}

bool type_derives_from(const Type *type, const Type *ancestor) {
    while (type && type != ancestor) {
        type = type->base;
    }
    return type;
}

bool wildcard_takes(const Wildcard *wildcard, const Symbol *ns) {
    for (size_t i = 0; i < wildcard->namespaces.count; i++) {
        if (wildcard->namespaces.items[i] == ns) {
            return !wildcard->excludes;
        }
    }
    return wildcard->excludes;
}
