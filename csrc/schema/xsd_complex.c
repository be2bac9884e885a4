// <complexType>: derivation, simple content, and the array types of SOAP encoding.
#include "schema/xsd.h"

static uint32_t count_of(Text text, char wanted) {
    uint32_t count = 0;
    for (size_t i = 0; i < text.length; i++) {
        count += text.data[i] == wanted;
    }
    return count;
}

// 0 for "*", for nothing, and for what is no size.
static uint32_t read_size(Text text) {
    uint32_t size = 0;
    text = text_trim(text);
    for (size_t at = 0; at < text.length; at++) {
        if (!is_digit(text.data[at]) || size > UINT32_MAX / 10 - 1) {
            return 0;
        }
        size = size * 10 + (uint32_t)(text.data[at] - '0');
    }
    return size;
}

// Reads the sizes in the last brackets, and takes those off `written`.
static void read_brackets(Reader *reader, Text *written, Type *array) {
    size_t end = written->length;
    do {
        written->length--;
    } while (written->data[written->length] != '[');
    Text rest = {written->data + written->length + 1, end - written->length - 1};
    array->rank = 1 + count_of(rest, ',');
    uint32_t *sizes = reader_new(reader, array->rank * sizeof *sizes);
    array->sizes = NULL;
    for (uint32_t i = 0; i < array->rank && rest.length > 0; i++) {
        const char *mark = memchr(rest.data, i + 1 < array->rank ? ',' : ']', rest.length);
        Text size = {rest.data, mark ? (size_t)(mark - rest.data) : rest.length};
        sizes[i] = read_size(size);
        array->sizes = sizes[i] > 0 ? sizes : array->sizes;
        rest = text_after(rest, size.length + (mark != NULL));
    }
}

void xsd_read_array_type(Reader *reader, const XmlNode *node, Text written, Type *array) {
    uint32_t levels = count_of(written, '[');
    reader_descend(reader, node, levels);
    reader_ascend(reader, levels);
    for (; levels > 0; levels--) {
        read_brackets(reader, &written, array);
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
        xsd_read_array_type(reader, node, written, array);
    }
    Text rest = reader_foreign_attribute(reader, node, "arraySize");
    // No two words are without a space between them.
    uint32_t *sizes = rest.length > 0 ? reader_new(reader, (rest.length / 2 + 1) * sizeof *sizes) : NULL;
    uint32_t rank = 0;
    for (Text word; sizes && text_next_word(&rest, &word);) {
        sizes[rank] = read_size(word);
        array->rank = ++rank;
        array->sizes = sizes;
    }
}

static const Element *only_element(const Particle *particle) {
    while (particle && particle->children.count == 1) {
        particle = particle->children.items[0];
    }
    return particle ? particle->element : NULL;
}

// Whether an <attribute> makes soapenc:arrayType required.
static bool requires_array_type(Reader *reader, const XmlNode *node) {
    Text written = reader_attribute(reader, node, "ref");
    return written.length > 0 && text_is(reader_attribute(reader, node, "use"), "required") &&
           symbol_is(reader_reference(reader, node, written).name.local, "arrayType");
}

static void read_array(Reader *reader, const XmlNode *derivation, Type *array) {
    const Element *element = only_element(xsd_read_content(reader, derivation));
    const Type *base = array->base;
    array->kind = TYPE_ARRAY;
    array->item = element ? element->type : base->item;
    array->item_name = element ? element->name : base->item_name;
    array->rank = base->rank > 0 ? base->rank : element != NULL;
    array->sizes = base->sizes;
    array->needs_array_type = base->needs_array_type;
    XML_EACH_CHILD (child, derivation) {
        if (xml_named(child, "attribute")) {
            read_array_attribute(reader, child, array);
            array->needs_array_type |= requires_array_type(reader, child);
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

static bool has_array_type(const Reader *reader, const XmlNode *node) {
    const XmlNode *attribute = xml_child(node, "attribute");
    return attribute && reader_foreign_attribute(reader, attribute, "arrayType").length > 0;
}

// Reads what stands beside the derivation, and belongs in it.
static void read_strays(Reader *reader, const XmlNode *holder, Type *type) {
    const Particle *content = type->content ? NULL : xsd_read_content(reader, holder);
    size_t before = type->attributes.attributes.count + type->attributes.groups.count;
    xsd_read_attributes(reader, holder, &type->attributes);
    if (content || type->attributes.attributes.count + type->attributes.groups.count > before) {
        reader_remark(reader, holder,
                      "fields stand beside the <extension> or <restriction>; they are read as if inside it");
        type->content = content ? content : type->content;
    }
}

static bool is_marked_as_dictionary(const Reader *reader, const XmlNode *node) {
    const XmlNode *annotation = xml_child(node, "annotation");
    const XmlNode *information = annotation ? xml_child(annotation, "appinfo") : NULL;
    const XmlNode *mark = information ? xml_child(information, "IsDictionary") : NULL;
    return mark && is_true(text_trim(xml_text(reader_tree(reader), mark)));
}

const Type *xsd_encoded_array(Reader *reader) {
    const Schema *schema = reader->schema;
    return schema_type(schema,
                       (QName){schema->standard[VOCABULARY_ENCODING_11], reader_intern(reader, text_of("Array"))});
}

void xsd_read_complex_type(Reader *reader, const XmlNode *node, Type *type) {
    const XmlNode *content = content_in(node);
    const XmlNode *derivation = derivation_in(content);
    Text base_name = reader_attribute(reader, derivation, "base");
    const Type *base = type->base = base_name.length > 0 ? xsd_base(reader, derivation, base_name) : type->base;
    if (base->kind == TYPE_ANY && has_array_type(reader, derivation)) {
        reader_remark(reader, derivation,
                      "the type has wsdl:arrayType, but no array for its base; soapenc:Array is assumed");
        base = type->base = xsd_encoded_array(reader);
    }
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
    type->blocks = xsd_blocks(reader_attribute(reader, node, "block"), reader->source->blocks);
    type->is_dictionary = is_marked_as_dictionary(reader, node);
    // The wildcard of soapenc:Struct stands for the fields that a derived type then names.
    bool is_struct = base->kind == TYPE_COMPLEX && vocabulary_is_encoding(vocabulary_of(base->name.ns));
    type->extends = !is_struct && (xml_named(derivation, "extension") ||
                                   text_is(reader_attribute(reader, derivation, "derivedBy"), "extension"));
    type->content = xsd_read_content(reader, derivation);
    xsd_read_attributes(reader, derivation, &type->attributes);
    if (content != derivation) {
        read_strays(reader, content, type);
    }
    if (node != content) {
        read_strays(reader, node, type);
    }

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
