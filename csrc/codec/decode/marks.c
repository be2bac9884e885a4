// The attributes of an element that speak to the reader.
#include "codec/decode/decode.h"

typedef enum Role {
    ROLE_DATA,
    ROLE_IGNORED,
    ROLE_NIL,
    ROLE_HREF,
    ROLE_TYPE,
    ROLE_REF,
    ROLE_WCF_REF,
    ROLE_ID,
    ROLE_ARRAY_TYPE,
    ROLE_ITEM_TYPE,
    ROLE_ARRAY_SIZE,
    ROLE_OFFSET,
    ROLE_POSITION,
} Role;

bool is_wcf_name(QName name) {
    return symbol_is(name.ns, "http://schemas.microsoft.com/2003/10/Serialization/");
}

bool is_signers_id(const XmlNode *attribute) {
    return xml_named(attribute, "Id") &&
           symbol_is(attribute->name->ns,
                     "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd");
}

static Role instance_role(const Symbol *local) {
    return symbol_is(local, "type")                              ? ROLE_TYPE
           : symbol_is(local, "nil") || symbol_is(local, "null") ? ROLE_NIL
                                                                 : ROLE_IGNORED;
}

static Role encoding_role(const Symbol *local) {
    return symbol_is(local, "arrayType")   ? ROLE_ARRAY_TYPE
           : symbol_is(local, "id")        ? ROLE_ID
           : symbol_is(local, "ref")       ? ROLE_REF
           : symbol_is(local, "itemType")  ? ROLE_ITEM_TYPE
           : symbol_is(local, "arraySize") ? ROLE_ARRAY_SIZE
           : symbol_is(local, "offset")    ? ROLE_OFFSET
           : symbol_is(local, "position")  ? ROLE_POSITION
                                           : ROLE_IGNORED;
}

static Role wcf_role(const Symbol *local) {
    return symbol_is(local, "Id")     ? ROLE_ID
           : symbol_is(local, "Ref")  ? ROLE_WCF_REF
           : symbol_is(local, "Size") ? ROLE_IGNORED
                                      : ROLE_DATA;
}

static Role role_of(const Decoder *decoder, const XmlNode *attribute) {
    const XmlName *name = attribute->name;
    const Symbol *local = name->local;
    if (name->unbound) {
        return instance_role(local) != ROLE_IGNORED ? instance_role(local)
               : symbol_is(local, "arrayType")      ? ROLE_ARRAY_TYPE
                                                    : ROLE_DATA;
    }
    if (!name->ns) {
        return !decoder->codec.encoded    ? ROLE_DATA
               : symbol_is(local, "href") ? ROLE_HREF
               : symbol_is(local, "id")   ? ROLE_ID
                                          : ROLE_DATA;
    }
    if ((decoder->codec.settings.strict || decoder->codec.settings.plain) && is_signers_id(attribute)) {
        return ROLE_IGNORED;
    }
    Vocabulary vocabulary = vocabulary_of(name->ns);
    return vocabulary == VOCABULARY_XSI         ? instance_role(local)
           : vocabulary_is_encoding(vocabulary) ? encoding_role(local)
           : vocabulary_is_envelope(vocabulary) ? ROLE_IGNORED
           : is_wcf_name(xml_qname(attribute))  ? wcf_role(local)
                                                : ROLE_DATA;
}

bool decode_is_mark(const Decoder *decoder, const XmlNode *attribute) {
    return role_of(decoder, attribute) != ROLE_DATA;
}

static const XmlNode **place_of(Marks *marks, Role role) {
    switch (role) {
    case ROLE_TYPE:
        return &marks->type;
    case ROLE_WCF_REF:
        return &marks->wcf_reference;
    case ROLE_ID:
        return &marks->id;
    case ROLE_ARRAY_TYPE:
        return &marks->array_type;
    case ROLE_ITEM_TYPE:
        return &marks->item_type;
    case ROLE_ARRAY_SIZE:
        return &marks->array_size;
    case ROLE_OFFSET:
        return &marks->offset;
    case ROLE_POSITION:
        return &marks->position;
    default:
        return &marks->reference;
    }
}

static bool has_root_mark(const XmlNode *node) {
    XML_EACH_ATTRIBUTE (attribute, node) {
        if (xml_named(attribute, "root") && vocabulary_is_encoding(vocabulary_of(attribute->name->ns))) {
            return true;
        }
    }
    return false;
}

void decode_marks(Decoder *decoder, const XmlNode *node, Marks *marks) {
    *marks = (Marks){0};
    XML_EACH_ATTRIBUTE (attribute, node) {
        Role role = role_of(decoder, attribute);
        if (role == ROLE_DATA) {
            // In a literal message, an `id` is data unless an href names it, or it stands beside SOAP encoding's
            // `root`, as kSOAP 2 writes it for any service.
            if (!attribute->name->ns && xml_named(attribute, "id") &&
                (has_root_mark(node) || decode_is_linked(decoder, attribute))) {
                marks->id = attribute;
            } else {
                marks->has_data = true;
            }
        } else if (role == ROLE_NIL) {
            Text value = text_trim(xml_value(decoder->tree, attribute));
            marks->nil = text_is(value, "true") || text_is(value, "1");
        } else if (role == ROLE_HREF && !text_starts_with(text_trim(xml_value(decoder->tree, attribute)), "#")) {
            marks->attachment = attribute;
        } else if (role != ROLE_IGNORED) {
            *place_of(marks, role) = attribute;
        }
    }
}
