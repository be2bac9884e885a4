// What a reference to a type that nothing defines can still mean. Each reading comes with a warning.
#include "schema/catalog.h"
#include "schema/xsd.h"

// One that is being read has no type yet.
static const Type *type_of_element(Reader *reader, const Reference *reference) {
    Element *element = xsd_find_element(reader, reference);
    if (!element || (element->definition && element->definition->progress == PROGRESS_READING)) {
        return NULL;
    }
    xsd_require(reader, element->definition, reference->node);
    return element->type;
}

// "xs:string[]", as wsdl:arrayType would say it.
static const Type *array_in_name(Reader *reader, const Reference *reference) {
    Text written = reference->written;
    if (written.length <= 2 || !text_is(text_after(written, written.length - 2), "[]")) {
        return NULL;
    }
    Type *array = reader_new(reader, sizeof *array);
    array->kind = TYPE_ARRAY;
    array->base = xsd_encoded_array(reader);
    xsd_read_array_type(reader, reference->node, written, array);
    return array;
}

// A built-in type under the name that a programming language has for it, such as xs:String or xs:bool.
static const Type *misspelt_built_in(Reader *reader, QName name) {
    Text local = symbol_text(name.local);
    const char *meant = text_is(local, "bool") ? "boolean" : text_is(local, "str") ? "string" : NULL;
    const Simple *simple = NULL;
    for (size_t i = 0; !meant && (simple = simple_builtin(i)); i++) {
        bool is_same = strlen(simple->builtin) == local.length && text_distance(local, text_of(simple->builtin)) == 0;
        meant = is_same ? simple->builtin : NULL;
    }
    return meant ? schema_type(reader->schema, (QName){name.ns, reader_intern(reader, text_of(meant))}) : NULL;
}

// The prefixes of XSD and of the document's own namespace, each written for the other.
static const Type *under_other_prefix(const Reader *reader, QName name) {
    const Schema *schema = reader->schema;
    bool several = false;
    const Type *own = catalog_only(&schema->types, name.local, &several);
    if (vocabulary_of(name.ns) == VOCABULARY_XSD) {
        return own;
    }
    bool is_free = !own && !several && name.ns == reader->source->ns;
    return is_free ? schema_type(schema, (QName){schema->standard[VOCABULARY_XSD], name.local}) : NULL;
}

// `what` says what the type is; NULL if its name does.
static const Type *assume(Reader *reader, const Reference *reference, const Type *type, const char *what) {
    if (type && reader_first_time(reader, &reader->undefined, reader_intern(reader, reference->written))) {
        what = what ? what : reader_format(reader, QNAME_FORMAT, QNAME_PARTS(type->name));
        reader_warn(reader, reference->node, "type \"%.*s\" is not defined; %s is assumed",
                    TEXT_EXCERPT(reference->written), what);
    }
    return type;
}

const Type *xsd_guess_type(Reader *reader, const Reference *reference) {
    Vocabulary vocabulary = vocabulary_of(reference->name.ns);
    const Type *type = assume(reader, reference, type_of_element(reader, reference), "the type of that element");
    type = type ? type : assume(reader, reference, array_in_name(reader, reference), "a SOAP-encoded array");
    type = type ? type : assume(reader, reference, under_other_prefix(reader, reference->name), NULL);
    if (!type && (vocabulary == VOCABULARY_XSD || vocabulary_is_encoding(vocabulary))) {
        type = assume(reader, reference, misspelt_built_in(reader, reference->name), NULL);
    }
    return type;
}
