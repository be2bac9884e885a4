#include "schema/builtins.h"

// What the drafts of 1999 and 2000, and XSD 1.1, call the types of XSD 1.0 or their nearest kin.
static const char *const aliases[][2] = {
    {"ur-type", "anyType"},
    {"timeInstant", "dateTime"},
    {"timeDuration", "duration"},
    {"month", "gYearMonth"},
    {"year", "gYear"},
    {"recurringDate", "gMonthDay"},
    {"recurringDay", "gDay"},
    {"recurringDuration", "string"},
    {"timePeriod", "string"},
    {"century", "string"},
    {"uriReference", "anyURI"},
    {"binary", "base64Binary"},
    {"CDATA", "normalizedString"},
    {"anyAtomicType", "anySimpleType"},
    {"dateTimeStamp", "dateTime"},
    {"dayTimeDuration", "duration"},
    {"yearMonthDuration", "duration"},
};

static const Wildcard everything = {.excludes = true};
static const Particle any_elements = {.kind = PARTICLE_ANY, .max = UNBOUNDED, .wildcard = &everything};

static QName standard_name(Reader *reader, Vocabulary vocabulary, const char *local) {
    return (QName){reader->schema->standard[vocabulary], reader_intern(reader, text_of(local))};
}

static const Type *xsd_builtin(Reader *reader, const char *local) {
    return schema_type(reader->schema, standard_name(reader, VOCABULARY_XSD, local));
}

// Not through catalog_add, so that a schema's own types come first in a search by local name.
static void enter(Reader *reader, QName name, const Type *type) {
    Schema *schema = reader->schema;
    failure_check(&reader->failure, map_put(&schema->types, &schema->arena, name.ns, name.local, type));
}

static Type *define(Reader *reader, Vocabulary vocabulary, const char *local, TypeKind kind, const Type *base) {
    Type *type = reader_new(reader, sizeof *type);
    type->kind = kind;
    type->name = standard_name(reader, vocabulary, local);
    type->base = base;
    type->simple = base ? base->simple : NULL;
    enter(reader, type->name, type);
    reader_add(reader, &reader->schema->type_list, type);
    return type;
}

static void install_xsd(Reader *reader) {
    const Type *any = reader->schema->any_type = define(reader, VOCABULARY_XSD, "anyType", TYPE_ANY, NULL);
    Type *any_simple = define(reader, VOCABULARY_XSD, "anySimpleType", TYPE_SIMPLE, any);
    reader->any_simple_type = any_simple;
    const Simple *simple = NULL;
    for (size_t i = 0; (simple = simple_builtin(i)); i++) {
        Type *type = any_simple;
        if (!symbol_is(any_simple->name.local, simple->builtin)) {
            const Type *base = simple->base ? xsd_builtin(reader, simple->base->builtin) : any_simple;
            type = define(reader, VOCABULARY_XSD, simple->builtin, TYPE_SIMPLE, base);
        }
        type->simple = simple;
    }
    reader->schema->string_type = xsd_builtin(reader, "string");
    for (size_t i = 0; i < sizeof aliases / sizeof *aliases; i++) {
        enter(reader, standard_name(reader, VOCABULARY_XSD, aliases[i][0]), xsd_builtin(reader, aliases[i][1]));
    }
}

static void install_encoding(Reader *reader, Vocabulary encoding) {
    const Type *any = reader->schema->any_type;
    const Simple *simple = NULL;
    for (size_t i = 0; (simple = simple_builtin(i)); i++) {
        define(reader, encoding, simple->builtin, TYPE_SIMPLE, xsd_builtin(reader, simple->builtin));
    }
    define(reader, encoding, "base64", TYPE_SIMPLE, xsd_builtin(reader, "base64Binary"));
    define(reader, encoding, "Array", TYPE_ARRAY, any)->item = any;
    define(reader, encoding, "Struct", TYPE_COMPLEX, any)->content = &any_elements;
    enter(reader, standard_name(reader, encoding, "anyType"), any);
}

void builtins_install(Reader *reader) {
    install_xsd(reader);
    install_encoding(reader, VOCABULARY_ENCODING_11);
    install_encoding(reader, VOCABULARY_ENCODING_12);
    define(reader, VOCABULARY_APACHE, "Map", TYPE_MAP, reader->schema->any_type);
    define(reader, VOCABULARY_SWAREF, "swaRef", TYPE_SIMPLE, xsd_builtin(reader, "anyURI"))->is_swaref = true;
}

#define SCHEMA(content)                                                                                                \
    "<x:schema xmlns:x='http://www.w3.org/2001/XMLSchema' elementFormDefault='qualified'>" content "</x:schema>"
#define ELEMENT(name, type) "<x:element name='" name "' type='" type "'/>"
#define OPTIONAL(name, type) "<x:element name='" name "' type='" type "' minOccurs='0'/>"
#define ATTRIBUTE(name, type) "<x:attribute name='" name "' type='" type "'/>"
#define REFERENCE(name) "<x:attribute ref='" name "'/>"
#define ANY(namespace) "<x:any namespace='" namespace "' processContents='lax' minOccurs='0' maxOccurs='unbounded'/>"
#define OPEN "<x:anyAttribute namespace='##other'/>"
#define ALIAS(name, base) "<x:simpleType name='" name "'><x:restriction base='" base "'/></x:simpleType>"
#define RECORD(name, fields, attributes)                                                                               \
    "<x:complexType name='" name "'><x:sequence>" fields "</x:sequence>" attributes "</x:complexType>"
#define VALUE(name, base, attributes)                                                                                  \
    "<x:complexType name='" name "'><x:simpleContent><x:extension base='" base "'>" attributes                         \
    "</x:extension></x:simpleContent></x:complexType>"

// clang-format off
static const char xml_schema[] = SCHEMA(
    ATTRIBUTE("lang", "x:token")
    ATTRIBUTE("space", "x:NCName")
    ATTRIBUTE("base", "x:anyURI")
    ATTRIBUTE("id", "x:ID")
    "<x:attributeGroup name='specialAttrs'>"
        REFERENCE("base") REFERENCE("lang") REFERENCE("space") REFERENCE("id")
    "</x:attributeGroup>");

static const char xop_schema[] = SCHEMA(
    ELEMENT("Include", "Include")
    RECORD("Include", ANY("##other"), "<x:attribute name='href' type='x:anyURI' use='required'/>" OPEN));

static const char xmime_schema[] = SCHEMA(
    ATTRIBUTE("contentType", "x:string")
    ATTRIBUTE("expectedContentTypes", "x:string")
    VALUE("base64Binary", "x:base64Binary", REFERENCE("contentType"))
    VALUE("hexBinary", "x:hexBinary", REFERENCE("contentType")));

// Axis 1 names these without defining them.
static const char apache_schema[] = SCHEMA(
    RECORD("Vector", "<x:element name='item' form='unqualified' minOccurs='0' maxOccurs='unbounded'/>", "")
    RECORD("Document", ANY("##any"), "")
    RECORD("Element", ANY("##any"), "")
    ALIAS("DataHandler", "x:base64Binary")
    ALIAS("Image", "x:base64Binary")
    ALIAS("Multipart", "x:base64Binary")
    ALIAS("octet-stream", "x:base64Binary")
    ALIAS("Source", "x:base64Binary")
    ALIAS("PlainText", "x:string"));

#define ADDRESSING_HEADERS(uri, relation)                                                                              \
    ELEMENT("EndpointReference", "EndpointReferenceType")                                                              \
    ELEMENT("ReplyTo", "EndpointReferenceType")                                                                        \
    ELEMENT("From", "EndpointReferenceType")                                                                           \
    ELEMENT("FaultTo", "EndpointReferenceType")                                                                        \
    ELEMENT("MessageID", uri)                                                                                          \
    ELEMENT("To", uri)                                                                                                 \
    ELEMENT("Action", uri)                                                                                             \
    ELEMENT("RelatesTo", relation)                                                                                     \
    VALUE(uri, "x:anyURI", OPEN)

static const char addressing_schema[] = SCHEMA(
    ADDRESSING_HEADERS("AttributedURIType", "RelatesToType")
    RECORD("EndpointReferenceType",
        ELEMENT("Address", "AttributedURIType")
        OPTIONAL("ReferenceParameters", "ReferenceParametersType")
        OPTIONAL("Metadata", "MetadataType")
        ANY("##other"), OPEN)
    RECORD("ReferenceParametersType", ANY("##any"), OPEN)
    RECORD("MetadataType", ANY("##any"), OPEN)
    RECORD("ProblemActionType", OPTIONAL("Action", "AttributedURIType") OPTIONAL("SoapAction", "x:anyURI"), OPEN)
    VALUE("RelatesToType", "x:anyURI", ATTRIBUTE("RelationshipType", "x:anyURI") OPEN)
    VALUE("AttributedQNameType", "x:QName", OPEN)
    VALUE("AttributedUnsignedLongType", "x:unsignedLong", OPEN)
    ELEMENT("ReferenceParameters", "ReferenceParametersType")
    ELEMENT("Metadata", "MetadataType")
    ELEMENT("RetryAfter", "AttributedUnsignedLongType")
    ELEMENT("ProblemHeaderQName", "AttributedQNameType")
    ELEMENT("ProblemIRI", "AttributedURIType")
    ELEMENT("ProblemAction", "ProblemActionType")
    ATTRIBUTE("IsReferenceParameter", "x:boolean"));

static const char addressing_2004_schema[] = SCHEMA(
    ADDRESSING_HEADERS("AttributedURI", "Relationship")
    RECORD("EndpointReferenceType",
        ELEMENT("Address", "AttributedURI")
        OPTIONAL("ReferenceProperties", "ReferencePropertiesType")
        OPTIONAL("ReferenceParameters", "ReferenceParametersType")
        OPTIONAL("PortType", "AttributedQName")
        OPTIONAL("ServiceName", "ServiceNameType")
        ANY("##other"), OPEN)
    RECORD("ReferencePropertiesType", ANY("##any"), "")
    RECORD("ReferenceParametersType", ANY("##any"), "")
    VALUE("Relationship", "x:anyURI", ATTRIBUTE("RelationshipType", "x:QName") OPEN)
    VALUE("ServiceNameType", "x:QName", ATTRIBUTE("PortName", "x:NCName") OPEN)
    VALUE("AttributedQName", "x:QName", OPEN)
    VALUE("RetryAfterType", "x:nonNegativeInteger", OPEN)
    ELEMENT("RetryAfter", "RetryAfterType")
    ATTRIBUTE("Action", "x:anyURI"));

// The schemas of header blocks refer to these attributes, and a few services carry whole envelopes.
static const char envelope_schema[] = SCHEMA(
    ATTRIBUTE("mustUnderstand", "x:boolean")
    ATTRIBUTE("relay", "x:boolean")
    ATTRIBUTE("actor", "x:anyURI")
    ATTRIBUTE("role", "x:anyURI")
    ATTRIBUTE("encodingStyle", "x:token")
    "<x:attributeGroup name='encodingStyle'>" REFERENCE("encodingStyle") "</x:attributeGroup>"
    ELEMENT("Envelope", "Envelope") RECORD("Envelope", ANY("##any"), OPEN)
    ELEMENT("Header", "Header") RECORD("Header", ANY("##any"), OPEN)
    ELEMENT("Body", "Body") RECORD("Body", ANY("##any"), OPEN)
    ELEMENT("Fault", "Fault") RECORD("Fault", ANY("##any"), ""));
// clang-format on

const char *builtin_schema(const Symbol *ns) {
    switch (vocabulary_of(ns)) {
    case VOCABULARY_XML:
        return xml_schema;
    case VOCABULARY_XOP:
        return xop_schema;
    case VOCABULARY_XMIME:
        return xmime_schema;
    case VOCABULARY_APACHE:
        return apache_schema;
    case VOCABULARY_ENVELOPE_11:
    case VOCABULARY_ENVELOPE_12:
        return envelope_schema;
    default:
        return symbol_is(ns, "http://www.w3.org/2005/08/addressing")               ? addressing_schema
               : symbol_is(ns, "http://schemas.xmlsoap.org/ws/2004/08/addressing") ? addressing_2004_schema
                                                                                   : NULL;
    }
}

bool is_data_handler_name(QName name) {
    const Symbol *local = name.local;
    return vocabulary_of(name.ns) == VOCABULARY_APACHE &&
           (symbol_is(local, "DataHandler") || symbol_is(local, "Image") || symbol_is(local, "Multipart") ||
            symbol_is(local, "octet-stream") || symbol_is(local, "Source"));
}

bool is_built_in(const Symbol *ns) {
    return vocabulary_of(ns) != VOCABULARY_OTHER || builtin_schema(ns);
}
