// <complexType>: derivation, simple content, and the array types of SOAP encoding.
#include "schema/xsd.h"

static uint32_t count_of(Text text, char wanted) {
    uint32_t count = 0;
    for (size_t i = 0; i < text.length; i++) {
        count += text.data[i] == wanted;
    }
    return count;
}

// Reads "xsd:int[]", "xsd:int[,]" or "xsd:int[][2]", whose last brackets are the array's own.
static void read_array_type(Reader *reader, const XmlNode *node, Text written, Type *array) {
    uint32_t levels = count_of(written, '[');
    reader_descend(reader, node, levels);
    reader_ascend(reader, levels);
    for (; levels > 0; levels--) {
        array->rank = 1;
        while (written.data[--written.length] != '[') {
            array->rank += written.data[written.length] == ',';
        }
        if (levels > 1) {
            Type *inner = reader_new(reader, sizeof *inner);
            inner->kind = TYPE_ARRAY;
            inner->base = array->base;
            array->item = inner;
            array = inner;
        }
    }
    const Type *item = xsd_type(reader, node, text_trim(written));
    if (item->kind != TYPE_ANY || !array->item) {
        array->item = item;
    }
}

// SOAP 1.1 says it all in wsdl:arrayType; SOAP 1.2 has itemType, and an arraySize such as "* 3".
static void read_array_attribute(Reader *reader, const XmlNode *node, Type *array) {
    Text written = reader_foreign_attribute(reader, node, "arrayType");
    written = written.length > 0 ? written : reader_foreign_attribute(reader, node, "itemType");
    if (written.length > 0) {
        array->rank = array->rank > 0 ? array->rank : 1;
        read_array_type(reader, node, written, array);
    }
    Text sizes = reader_foreign_attribute(reader, node, "arraySize");
    uint32_t rank = 0;
    for (Text word; text_next_word(&sizes, &word);) {
        array->rank = ++rank;
    }
}

static const Element *only_element(const Particle *particle) {
    while (particle && particle->children.count == 1) {
        particle = particle->children.items[0];
    }
    return particle ? particle->element : NULL;
}

static void read_array(Reader *reader, const XmlNode *derivation, Type *array) {
    const Element *element = only_element(xsd_read_content(reader, derivation));
    const Type *base = array->base;
    array->kind = TYPE_ARRAY;
    array->item = element ? element->type : base->item;
    array->item_name = element ? element->name : base->item_name;
    array->rank = base->rank > 0 ? base->rank : element != NULL;
    XML_EACH_CHILD (child, derivation) {
        if (xml_named(child, "attribute")) {
            read_array_attribute(reader, child, array);
        }
    }
}

static const Simple *read_text(Reader *reader, const XmlNode *derivation, const Type *base) {
    const Simple *simple = base->simple;
    if (xml_child(derivation, "simpleType")) {
        simple = xsd_simple_type_in(reader, derivation, "type")->simple;
    }
    return xsd_restrict(reader, derivation, simple ? simple : reader->any_simple_type->simple);
}

// What holds the type's particles and attributes: its <extension> or <restriction>, or else the node itself.
static const XmlNode *derivation_in(const XmlNode *node) {
    XML_EACH_CHILD (child, node) {
        if (xml_named(child, "extension") || xml_named(child, "restriction")) {
            return child;
        }
    }
    return node;
}

static const XmlNode *content_in(const XmlNode *node) {
    XML_EACH_CHILD (child, node) {
        if (xml_named(child, "complexContent") || xml_named(child, "simpleContent")) {
            return child;
        }
    }
    return node;
}

void xsd_read_complex_type(Reader *reader, const XmlNode *node, Type *type) {
    const XmlNode *content = content_in(node);
    const XmlNode *derivation = derivation_in(content);
    Text base_name = reader_attribute(reader, derivation, "base");
    const Type *base = type->base = base_name.length > 0 ? xsd_base(reader, derivation, base_name) : type->base;
    if (base->kind == TYPE_ARRAY) {
        read_array(reader, derivation, type);
        return;
    }
    if (base->kind == TYPE_MAP) {
        type->kind = TYPE_MAP;
        return;
    }
    Text mixed = reader_attribute(reader, content, "mixed");
    type->mixed = is_true(mixed.data ? mixed : reader_attribute(reader, node, "mixed"));
    type->abstract = is_true(reader_attribute(reader, node, "abstract"));
    // The wildcard of soapenc:Struct stands for the fields that a derived type then names.
    bool is_struct = base->kind == TYPE_COMPLEX && vocabulary_is_encoding(vocabulary_of(base->name.ns));
    type->extends = !is_struct && (xml_named(derivation, "extension") ||
                                   text_is(reader_attribute(reader, derivation, "derivedBy"), "extension"));
    type->content = xsd_read_content(reader, derivation);
    xsd_read_attributes(reader, derivation, &type->attributes);

    bool has_elements = type->content && type->content->children.count > 0;
    bool inherits_elements = type->extends && base->kind == TYPE_COMPLEX && !base->simple && !base->mixed;
    if (!has_elements && !inherits_elements && (base->simple || xml_named(content, "simpleContent"))) {
        type->simple = read_text(reader, derivation, base);
        type->content = NULL;
        type->mixed = false;
    } else if (base->simple && type->extends) {
        reader_warn(reader, derivation, "elements are added to a type that holds text; mixed content is assumed");
        type->mixed = true;
    }
}
