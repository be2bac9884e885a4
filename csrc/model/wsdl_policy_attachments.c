// Finds the WSDL elements that each wsp:PolicyAttachment applies to (WS-Policy Attachment 1.5, section 3.4). A subject
// is named by a WSDL 1.1 element identifier such as "urn:shop#wsdl11.bindingOperation(Shop/Pay)", or by an endpoint
// reference that has a port's address.
#include "model/wsdl.h"

enum {
    MAX_STEPS = 3
};

// The elements on the way from <definitions> to the subject of each kind of identifier.
static const struct {
    const char *scheme, *steps[MAX_STEPS];
} identifiers[] = {
    {"message", {"message"}},
    {"portType", {"portType"}},
    {"portTypeOperation", {"portType", "operation"}},
    {"portTypeOperation.input", {"portType", "operation", "input"}},
    {"portTypeOperation.output", {"portType", "operation", "output"}},
    {"portTypeOperation.fault", {"portType", "operation", "fault"}},
    {"binding", {"binding"}},
    {"bindingOperation", {"binding", "operation"}},
    {"bindingOperation.input", {"binding", "operation", "input"}},
    {"bindingOperation.output", {"binding", "operation", "output"}},
    {"bindingOperation.fault", {"binding", "operation", "fault"}},
    {"service", {"service"}},
    {"port", {"service", "port"}},
};

// What a domain expression asks for.
typedef struct Query {
    const Named *attachment;
    const char *steps[MAX_STEPS];
    Text names[MAX_STEPS]; // `data` is NULL where any name will do
    Text ns, address;      // likewise
} Query;

static void attach(Wsdl *wsdl, const void *subject, const Named *attachment) {
    List *list = map_get(&wsdl->attachments, subject, NULL);
    if (!list) {
        list = reader_scratch(&wsdl->reader, sizeof *list);
        reader_put(&wsdl->reader, &wsdl->attachments, subject, NULL, list);
    }
    reader_note(&wsdl->reader, list, attachment);
}

static bool has_attribute(const Reader *reader, const XmlNode *node, const char *name, Text wanted) {
    Text value = node ? reader_attribute(reader, node, name) : (Text){NULL, 0};
    return !wanted.data || (value.data && text_equal(value, wanted));
}

// Gives the number of subjects that were found under `parent`.
static size_t search(Wsdl *wsdl, const Query *query, const XmlNode *parent, size_t step) {
    Reader *reader = &wsdl->reader;
    if (step == MAX_STEPS || !query->steps[step]) {
        if (!has_attribute(reader, xml_child(parent, "address"), "location", query->address)) {
            return 0;
        }
        attach(wsdl, parent, query->attachment);
        return 1;
    }
    size_t found = 0;
    XML_EACH_CHILD (child, parent) {
        reader_spend(reader, child, sizeof *child);
        if (is_wsdl(child, query->steps[step]) && has_attribute(reader, child, "name", query->names[step])) {
            found += search(wsdl, query, child, step + 1);
        }
    }
    return found;
}

static size_t search_all(Wsdl *wsdl, const Query *query, List sources) {
    size_t found = 0;
    for (size_t i = 0; i < sources.count; i++) {
        const Source *source = wsdl->reader.source = sources.items[i];
        if (!query->ns.data || text_equal(symbol_text(source->ns), query->ns)) {
            found += search(wsdl, query, source->node, 0);
        }
    }
    wsdl->reader.source = query->attachment->source;
    return found;
}

// Takes the text before `separator` off `rest`. Without a separator it takes all, and `rest` gets no data.
static Text take_until(Text *rest, const char *separator) {
    const char *found = rest->data ? text_find(*rest, separator) : NULL;
    Text taken = {rest->data, found ? (size_t)(found - rest->data) : rest->length};
    *rest = found ? text_after(*rest, taken.length + strlen(separator)) : (Text){NULL, 0};
    return taken;
}

static bool parse_identifier(Text uri, Query *query) {
    query->ns = take_until(&uri, "#wsdl11.");
    Text scheme = take_until(&uri, "(");
    Text path = take_until(&uri, ")");
    for (size_t i = 0; uri.data && i < sizeof identifiers / sizeof *identifiers; i++) {
        if (text_is(scheme, identifiers[i].scheme)) {
            for (size_t step = 0; step < MAX_STEPS; step++) {
                query->steps[step] = identifiers[i].steps[step];
                query->names[step] = take_until(&path, "/");
            }
            return true;
        }
    }
    return false;
}

static bool place(Wsdl *wsdl, const Named *attachment, const XmlNode *expression, List sources) {
    const XmlTree *tree = reader_tree(&wsdl->reader);
    const XmlNode *address = xml_named(expression, "EndpointReference") ? xml_child(expression, "Address") : NULL;
    Query query = {.attachment = attachment};
    if (address && address->end > address->start) {
        query = (Query){attachment, {"service", "port"}, .address = text_trim(xml_text(tree, address))};
    } else if (!xml_named(expression, "URI") || expression->end == expression->start ||
               !parse_identifier(text_trim(xml_text(tree, expression)), &query)) {
        return false;
    }
    if (search_all(wsdl, &query, sources) > 0) {
        return true;
    }
    // Some tools put the document's location, or nothing, where its namespace belongs.
    query.ns = (Text){NULL, 0};
    return search_all(wsdl, &query, sources) > 0;
}

static void place_attachment(Wsdl *wsdl, const XmlNode *node, List sources) {
    Reader *reader = &wsdl->reader;
    Named *attachment = reader_scratch(reader, sizeof *attachment);
    *attachment = (Named){.source = reader->source, .node = node};
    const XmlNode *scope = xml_child(node, "AppliesTo");
    bool is_placed = scope && xml_has_children(scope);
    if (scope) {
        XML_EACH_CHILD (expression, scope) {
            is_placed = place(wsdl, attachment, expression, sources) && is_placed;
        }
    }
    if (!is_placed) {
        reader_warn(reader, node, "this <PolicyAttachment> applies to something that is not found in the WSDL");
        wsdl->model->policies.unplaced_attachment = node->name->ns ? node->name->ns : node->name->local;
    }
}

void wsdl_place_policy_attachments(Wsdl *wsdl, List sources) {
    for (size_t i = 0; i < sources.count; i++) {
        const Source *source = wsdl->reader.source = sources.items[i];
        for (const XmlNode *node = source->node; node < xml_after(source->node);) {
            if (xml_named(node, "PolicyAttachment")) {
                place_attachment(wsdl, node, sources);
            }
            node = is_wsdl(node, "types") || is_wsdl(node, "documentation") ? xml_after(node) : xml_children(node);
        }
    }
}
