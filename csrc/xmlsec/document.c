#include "xmlsec/document.h"

#include <libxml/parser.h>
#include <limits.h>

static void refuse_doctype(void *parser, const xmlChar *name, const xmlChar *public_id, const xmlChar *system_id) {
    (void)name;
    (void)public_id;
    (void)system_id;
    xmlStopParser(parser);
}

bool document_read(Document *document, Text xml, Failure *failure) {
    xmlParserCtxt *parser = xml.length <= INT_MAX ? xmlNewParserCtxt() : NULL;
    if (!parser) {
        return failure_set_no_memory(failure);
    }
    parser->sax->internalSubset = refuse_doctype;
    int options = XML_PARSE_NONET | XML_PARSE_HUGE | XML_PARSE_IGNORE_ENC | XML_PARSE_COMPACT;
    document->tree = xmlCtxtReadMemory(parser, xml.data, (int)xml.length, NULL, NULL, options);
    bool has_sound_namespaces = parser->nsWellFormed;
    xmlFreeParserCtxt(parser);
    if (!xmlDocGetRootElement(document->tree)) {
        return failure_set(failure, FAILURE_DATA, "the message is not well-formed XML");
    }
    return has_sound_namespaces ||
           failure_set(failure, FAILURE_DATA, "the message has an undeclared prefix or a malformed namespace name");
}

void document_free(Document *document) {
    xmlFreeDoc(document->tree);
    *document = (Document){0};
}

void body_detach_unless_needed(Detached *detached, xmlDoc *tree, const xmlNode *target) {
    body_reattach(detached);
    xmlNode *body = xmlLastElementChild(xmlDocGetRootElement(tree));
    if (body && target && !element_contains(body, target) && !element_contains(target, body)) {
        *detached = (Detached){body, body->children, body->last};
        body->children = body->last = NULL;
    }
}

void body_reattach(Detached *detached) {
    if (detached->parent) {
        detached->parent->children = detached->first;
        detached->parent->last = detached->last;
    }
    *detached = (Detached){0};
}

xmlNode *element_past(xmlNode *element, const xmlNode *root) {
    for (; element != root; element = element->parent) {
        xmlNode *sibling = xmlNextElementSibling(element);
        if (sibling) {
            return sibling;
        }
    }
    return NULL;
}

xmlNode *element_next(xmlNode *element, const xmlNode *root) {
    xmlNode *child = xmlFirstElementChild(element);
    return child ? child : element_past(element, root);
}

xmlNode *element_child(xmlNode *parent, long long position) {
    EACH_CHILD(child, parent) {
        if (--position == 0) {
            return child;
        }
    }
    return NULL;
}

size_t element_position(xmlNode *element) {
    size_t position = 0;
    for (; element; element = xmlPreviousElementSibling(element)) {
        position++;
    }
    return position;
}
