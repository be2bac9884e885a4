// Which documents a load needs, and which <schema> and <definitions> elements they add up to.
#include "schema/builtins.h"
#include "schema/xsd.h"

typedef void Visit(Reader *reader, const XmlNode *node);

static bool is_link(const XmlNode *node) {
    return xml_named(node, "import") || xml_named(node, "include") || xml_named(node, "redefine");
}

// Visits the links and the schemas directly in a <schema>, or in a <definitions> and its <types>.
static void visit_parts(Reader *reader, const XmlNode *parent, Visit *on_link, Visit *on_schema) {
    bool is_wsdl = xml_named(parent, "definitions");
    XML_EACH_CHILD (child, parent) {
        if (is_link(child)) {
            on_link(reader, child);
        } else if (is_wsdl && xml_named(child, "types")) {
            visit_parts(reader, child, on_link, on_schema);
        } else if (xml_named(child, "schema") && !xml_named(parent, "schema")) {
            on_schema(reader, child);
        }
    }
}

static void add_link(Reader *reader, const XmlNode *node) {
    Link *link = reader_scratch(reader, sizeof *link);
    Text location = reader_attribute(reader, node, "schemaLocation");
    location = location.length > 0 ? location : reader_attribute(reader, node, "location");
    link->node = node;
    // A bare fragment points at another schema in this document, which is read anyway.
    link->location = location.length > 0 && location.data[0] != '#' ? location : (Text){NULL, 0};
    link->ns = xml_named(node, "import") ? reader_symbol(reader, node, "namespace") : NULL;
    link->built_in = is_built_in(link->ns);
    reader_note(reader, &reader->source->document->links, link);
    reader_put(reader, &reader->links, node, NULL, link);
}

static void add_links(Reader *reader, const XmlNode *node) {
    visit_parts(reader, node, add_link, add_links);
}

static void check_root(Reader *reader, const XmlNode *root, bool is_first) {
    if (xml_named(root, "definitions") || (xml_named(root, "schema") && !is_first)) {
        return;
    }
    if (xml_named(root, "schema")) {
        reader_fail(reader, root, FAILURE_DATA, "this is an XML Schema, not a WSDL; load the WSDL that imports it");
    }
    if (xml_named(root, "description") && text_find(symbol_text(root->name->ns), "wsdl")) {
        reader_fail(reader, root, FAILURE_DATA, "this is WSDL 2.0, and only WSDL 1.1 is supported");
    }
    reader_fail(reader, root, FAILURE_DATA, "this is no WSDL%s: its root element is " QNAME_FORMAT,
                is_first ? "" : " or XML Schema", QNAME_PARTS(xml_qname(root)));
}

Document *sources_add_document(Reader *reader, Text bytes, const char *charset) {
    XmlOptions options = reader->options;
    options.charset = charset;
    Document *document = reader_parse(reader, bytes, &options, (uint32_t)reader->documents.count + 1);
    check_root(reader, xml_root(&document->tree), document->number == 1);
    reader_note(reader, &reader->documents, document);

    add_links(reader, xml_root(&document->tree));
    return document;
}

// The one source for a node in a namespace. `host` is the namespace of the link that leads to it, if one does.
static const Source *source_for(Reader *reader, Document *document, const XmlNode *node, const Symbol *host) {
    const XmlTree *tree = &document->tree;
    Text own = text_trim(xml_attribute(tree, node, "targetNamespace"));
    const Symbol *ns = own.length > 0 ? reader_intern(reader, own) : host;
    Source *source = map_get(&reader->namespaces, ns, node);
    if (source) {
        return source;
    }
    source = reader_scratch(reader, sizeof *source);
    source->document = document;
    source->node = node;
    source->ns = ns;
    source->chameleon = own.length == 0 && host;
    source->elements_qualified = text_is(text_trim(xml_attribute(tree, node, "elementFormDefault")), "qualified");
    source->attributes_qualified = text_is(text_trim(xml_attribute(tree, node, "attributeFormDefault")), "qualified");
    source->blocks = xsd_blocks(xml_attribute(tree, node, "blockDefault"), 0);
    reader_put(reader, &reader->namespaces, ns, node, source);
    if (source_is_schema(source)) {
        reader_put(reader, &reader->namespaces, ns, NULL, source);
    }
    if (document->number > 0) {
        reader_note(reader, &reader->sources, source);
    }
    return source;
}

const Source *sources_included(Reader *reader, const XmlNode *node) {
    const Link *link = map_get(&reader->links, node, NULL);
    const XmlNode *root = link->target ? xml_root(&link->target->tree) : NULL;
    return root && xml_named(root, "schema") ? source_for(reader, link->target, root, reader->source->ns) : NULL;
}

static void follow_link(Reader *reader, const XmlNode *node) {
    const Link *link = map_get(&reader->links, node, NULL);
    if (!link->target) {
        if (link->ns) {
            reader_put(reader, &reader->namespaces, link->ns, NULL, link);
        }
        return;
    }
    bool is_import = xml_named(node, "import");
    const XmlNode *root = xml_root(&link->target->tree);
    const Symbol *wanted = is_import ? link->ns : reader->source->ns;
    const Source *found = source_for(reader, link->target, root, xml_named(root, "schema") ? wanted : NULL);
    reader_spend(reader, node, symbol_text(found->ns).length);
    if (found->chameleon && is_import) {
        reader_warn(reader, node, "the imported schema has no target namespace; %s is assumed", wanted->text);
    } else if (found->ns != wanted && source_is_schema(reader->source)) {
        // Not for a wsdl:import, with whose namespace toolkits are careless.
        reader_warn(reader, node, "the schema for namespace \"%s\" has the target namespace \"%s\"; that one is used",
                    symbol_text(wanted).data, symbol_text(found->ns).data);
    }
}

static void add_inline_schema(Reader *reader, const XmlNode *node) {
    source_for(reader, reader->source->document, node, NULL);
}

static void warn_of_root_namespace(Reader *reader, const XmlNode *node, Vocabulary expected) {
    reader_check_spelling(reader, node, node->name->ns);
    if (vocabulary_of(node->name->ns) != expected) {
        reader_warn(reader, node, "<%s> is not in the namespace %s; it is read as if it were", node->name->local->text,
                    reader->schema->standard[expected]->text);
    }
}

void sources_discover(Reader *reader) {
    Document *first = reader->documents.items[0];
    source_for(reader, first, xml_root(&first->tree), NULL);
    for (size_t i = 0; i < reader->sources.count; i++) {
        const Source *source = reader->source = reader->sources.items[i];
        if (source->chameleon) {
            reader_spend(reader, source->node, source->document->size);
        }
        warn_of_root_namespace(reader, source->node, source_is_schema(source) ? VOCABULARY_XSD : VOCABULARY_WSDL);
        visit_parts(reader, source->node, follow_link, add_inline_schema);
    }
}

const Source *sources_built_in(Reader *reader, const Symbol *ns) {
    const char *text = builtin_schema(ns);
    if (!text || !reader_first_time(reader, text, ns)) {
        return NULL;
    }
    const Source *user = reader->source;
    XmlOptions options = reader->options;
    options.limits = (XmlLimits){INT32_MAX, 16, 16, 1000};
    Document *document = reader_parse(reader, text_of(text), &options, 0);
    reader->source = user;
    return source_for(reader, document, xml_root(&document->tree), ns);
}
