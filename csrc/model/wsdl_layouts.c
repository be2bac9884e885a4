// The SOAP binding of one operation: what goes into the Body, the Header and a fault's detail.
#include <stdio.h>

#include "base/utf8.h"
#include "model/wsdl.h"
#include "xml/escape.h"

void wsdl_refuse(Wsdl *wsdl, const Draft *draft, const char *why) {
    Operation *operation = draft->operation;
    if (!operation->problem) {
        operation->problem = wsdl_problem(wsdl, draft->node, "operation", operation->signature->name, why);
    }
}

// A part's name without its prefix, if it has one. Else each byte that XML forbids there is escaped as .NET does it, so
// that "unit price" is unit_x0020_price.
static const Symbol *allowed_name(Reader *reader, Text name) {
    const char *colon = memchr(name.data, ':', name.length);
    Text local = colon ? text_after(name, (size_t)(colon + 1 - name.data)) : name;
    if (xml_is_name(local)) {
        return reader_intern(reader, local);
    }
    char *escaped = reader_scratch(reader, (name.length + 1) * sizeof "_x0000_");
    size_t length = 0;
    for (size_t at = 0, size = 1; at < name.length; at += size) {
        uint32_t character = 0;
        size = utf8_read(text_after(name, at), &character);
        char trial[5] = "_";
        memcpy(trial + 1, name.data + at, size);
        if (xml_is_name(text_after((Text){trial, size + 1}, at == 0))) {
            memcpy(escaped + length, name.data + at, size);
            length += size;
        } else {
            length += (size_t)snprintf(escaped + length, sizeof "_x000000_", "_x%04X_", character);
        }
    }
    return reader_intern(reader, (Text){escaped, length});
}

static Element *make_accessor(Reader *reader, const Part *part, const Symbol *ns, bool travels_as_xml) {
    Element *element = reader_new(reader, sizeof *element);
    element->name = (QName){ns, part->name};
    element->type = part->type;
    if (travels_as_xml && !xml_is_name(symbol_text(part->name))) {
        element->key = part->name;
        element->name.local = allowed_name(reader, symbol_text(part->name));
    }
    return element;
}

Element *wsdl_accessor(Wsdl *wsdl, const Draft *draft, const Part *part, const Symbol *ns) {
    Reader *reader = &wsdl->reader;
    reader_spend(reader, draft->node, part->name->length);
    Element *element = make_accessor(reader, part, ns, draft->operation->binding->protocol != PROTOCOL_HTTP);
    if (element->key && reader_first_time(reader, element->key, element->name.local)) {
        reader_warn(reader, draft->node, "the name \"%.200s\" is not allowed in XML; this part is written as <%.200s>",
                    part->name->text, element->name.local->text);
    }
    return element;
}

Particle *wsdl_lay_out_by_part(Wsdl *wsdl, Layout *layout, size_t count) {
    Reader *reader = &wsdl->reader;
    Particle *sequence = reader_new(reader, (1 + count) * sizeof *sequence);
    *sequence = (Particle){.kind = PARTICLE_SEQUENCE, .min = 1, .max = 1};
    for (size_t i = 1; i <= count; i++) {
        sequence[i] = (Particle){.kind = PARTICLE_ELEMENT, .min = 1, .max = 1};
        reader_add(reader, &sequence->children, &sequence[i]);
    }
    Type *type = reader_new(reader, sizeof *type);
    type->kind = TYPE_COMPLEX;
    type->base = reader->schema->any_type;
    type->content = sequence;
    layout->content = type;
    layout->by_part = true;
    return sequence + 1;
}

// The element that a part stands for in a Body of document style, a Header or a fault's detail; NULL if it has only a
// type. A literal message has no use for a bare type, so there a `type` that names an element means that element.
static const Element *element_of(const Draft *draft, const Part *part, bool encoded) {
    bool is_literal_soap = !encoded && draft->operation->binding->protocol != PROTOCOL_HTTP;
    return part->element || !is_literal_soap ? part->element : ((const PartRecord *)part)->named_as_type;
}

static const Element *block_element(Wsdl *wsdl, const Draft *draft, const Part *part, const Symbol *ns, bool encoded) {
    const Element *element = element_of(draft, part, encoded);
    return element ? element : wsdl_accessor(wsdl, draft, part, ns);
}

static const Element *document_element(Wsdl *wsdl, const Draft *draft, const Part *part, const Symbol *ns) {
    const Element *element = draft->operation->rpc ? part->element : element_of(draft, part, draft->layout->encoded);
    if (!element) {
        return wsdl_accessor(wsdl, draft, part, ns);
    }
    Element *keyed = reader_new(&wsdl->reader, sizeof *keyed);
    *keyed = *element;
    keyed->key = part->name != keyed->name.local ? part->name : NULL;
    return keyed;
}

static Layout *add_other_form(Wsdl *wsdl, Layout *layout) {
    Layout *other = reader_new(&wsdl->reader, sizeof *other);
    *other = *layout;
    layout->other_form = other;
    return other;
}

void wsdl_lay_out_document(Wsdl *wsdl, const Draft *draft, List parts, const Symbol *ns) {
    Layout *layout = draft->layout;
    const Part *only = parts.count == 1 ? parts.items[0] : NULL;
    layout->only_part = only;
    if (only && only->type->kind == TYPE_COMPLEX) {
        layout->root = layout->encoded ? block_element(wsdl, draft, only, ns, true) : element_of(draft, only, false);
        layout->content = only->type;
        if (!only->element && !layout->encoded) {
            add_other_form(wsdl, layout)->root = make_accessor(&wsdl->reader, only, NULL, true);
        }
        return;
    }
    Particle *fields = wsdl_lay_out_by_part(wsdl, layout, parts.count);
    for (size_t i = 0; i < parts.count; i++) {
        fields[i].element = document_element(wsdl, draft, parts.items[i], ns);
    }
}

static const Symbol *wrapper_name(Reader *reader, const Draft *draft) {
    const Symbol *name = draft->operation->signature->name;
    if (draft->direction == DIRECTION_REQUEST) {
        return name;
    }
    size_t size = name->length + sizeof "Response";
    char *text = reader_scratch(reader, size);
    (void)snprintf(text, size, "%sResponse", name->text);
    return reader_intern(reader, text_of(text));
}

static const Element *make_wrapper(Wsdl *wsdl, const Draft *draft, const Symbol *ns) {
    Reader *reader = &wsdl->reader;
    Element *wrapper = reader_new(reader, sizeof *wrapper);
    wrapper->name = (QName){ns, wrapper_name(reader, draft)};
    wrapper->type = draft->layout->content;
    if (!is_name(symbol_text(wrapper->name.local))) {
        wsdl_refuse(wsdl, draft,
                    reader_format(reader, "the name \"%.200s\" is not allowed in XML", wrapper->name.local->text));
    }
    return wrapper;
}

static void lay_out_rpc(Wsdl *wsdl, const Draft *draft, List parts, const Symbol *ns) {
    Layout *layout = draft->layout;
    Particle *fields = wsdl_lay_out_by_part(wsdl, layout, parts.count);
    bool has_elements = false;
    for (size_t i = 0; i < parts.count; i++) {
        const Part *part = parts.items[i];
        Element *accessor = wsdl_accessor(wsdl, draft, part, NULL);
        accessor->wraps = layout->encoded ? NULL : part->element;
        accessor->nillable = part->element && part->element->nillable;
        fields[i].element = accessor;
        has_elements |= part->element != NULL;
    }
    layout->rpc = true;
    layout->root = make_wrapper(wsdl, draft, ns);
    if (has_elements) {
        Particle *bare = wsdl_lay_out_by_part(wsdl, add_other_form(wsdl, layout), parts.count);
        for (size_t i = 0; i < parts.count; i++) {
            bare[i].element = document_element(wsdl, draft, parts.items[i], NULL);
        }
    }
}

// Takes the first SOAP encoding in the list that `encodingStyle` is.
static void read_encoding(Reader *reader, const XmlNode *node, Layout *layout) {
    Text rest = reader_attribute(reader, node, "encodingStyle");
    const Symbol *uri = NULL;
    for (Text word; text_next_word(&rest, &word);) {
        uri = reader_intern(reader, word);
        if (vocabulary_is_encoding(vocabulary_of(uri))) {
            reader_check_spelling(reader, node, uri);
            layout->encoding = vocabulary_of(uri);
            return;
        }
    }
    if (uri && reader_first_time(reader, uri, NULL)) {
        reader_warn(reader, node, "the encoding %s is unknown; SOAP's own is assumed", uri->text);
    }
}

// Whether a soap:body, header or fault is encoded.
static bool read_use(Reader *reader, const XmlNode *node, Layout *layout) {
    Text use = reader_attribute(reader, node, "use");
    bool encoded = text_is(use, "encoded");
    if (!encoded && !text_is(use, "literal")) {
        encoded = reader_attribute(reader, node, "encodingStyle").length > 0;
        if (use.length > 0) {
            reader_warn(reader, node, "use=\"%.*s\" is unknown; %s is assumed", TEXT_EXCERPT(use),
                        encoded ? "encoded" : "literal");
        }
    }
    if (encoded) {
        read_encoding(reader, node, layout);
    }
    return encoded;
}

// The block that a soap:header or headerfault names, or NULL.
static Block *read_header(Wsdl *wsdl, const Draft *draft, const XmlNode *node) {
    Reader *reader = &wsdl->reader;
    const Message *message = draft->layout->message;
    if (reader_attribute(reader, node, "message").data) {
        message = wsdl_find(wsdl, &wsdl->messages, node, "message", "message");
    }
    const Symbol *name = reader_symbol(reader, node, "part");
    const Part *part = map_get(&wsdl->parts, message, name);
    if (!name && message && message->parts.count == 1) {
        part = message->parts.items[0];
    }
    if (!part) {
        Text written = wsdl_written(wsdl, node, "message");
        reader_warn(reader, node, "there is no message \"%.*s\" with a part \"%s\"; this header is left out",
                    TEXT_EXCERPT(written), symbol_text(name).data);
        return NULL;
    }
    if (xml_named(node, "header")) {
        wsdl_place(draft, part);
    }
    Block *block = reader_new(reader, sizeof *block);
    block->key = part->name;
    block->message = message;
    block->encoded = read_use(reader, node, draft->layout);
    block->element = block_element(wsdl, draft, part, reader_symbol(reader, node, "namespace"), block->encoded);
    return block;
}

// Adds a block, unless the list has one for its element.
static void add_header(Wsdl *wsdl, List *list, Block *block) {
    if (!block || !reader_first_time(&wsdl->reader, list, block->element)) {
        return;
    }
    Block *namesake = map_get(&wsdl->bound, list, block->key);
    reader_put(&wsdl->reader, &wsdl->bound, list, block->key, block);
    if (namesake) {
        namesake->key = namesake->element->name.local;
        block->key = block->element->name.local;
    }
    reader_add(&wsdl->reader, list, block);
}

// Reads the soap:header children of a node, and gives its soap:body, or NULL.
static const XmlNode *read_envelope(Wsdl *wsdl, const Draft *draft, const XmlNode *node) {
    const XmlNode *body = NULL;
    XML_EACH_CHILD (child, node) {
        if (xml_named(child, "body")) {
            body = child;
        } else if (xml_named(child, "header")) {
            add_header(wsdl, &draft->layout->headers, read_header(wsdl, draft, child));
            XML_EACH_CHILD (fault, child) {
                if (xml_named(fault, "headerfault")) {
                    add_header(wsdl, &draft->layout->header_faults, read_header(wsdl, draft, fault));
                }
            }
        }
    }
    return body;
}

// Notes the parts that `parts` lists. False if the body takes whatever is left.
static bool mark_listed_parts(Wsdl *wsdl, const Draft *draft, const XmlNode *body) {
    Reader *reader = &wsdl->reader;
    const Message *message = draft->layout->message;
    Text rest = body ? reader_attribute(reader, body, "parts") : (Text){NULL, 0};
    bool is_listed = rest.data;
    for (Text word; text_next_word(&rest, &word);) {
        const Part *part = map_get(&wsdl->parts, message, reader_intern(reader, word));
        if (part) {
            reader_put(reader, &wsdl->bound, body, part, part);
        } else {
            reader_warn(reader, body, "message \"%s\" has no part \"%.*s\"; the body takes the parts that it has",
                        message->name.local->text, TEXT_EXCERPT(word));
            is_listed = false;
        }
    }
    return is_listed;
}

// In the message's order, whatever the order of `parts`.
static List body_parts(Wsdl *wsdl, const Draft *draft, const XmlNode *body) {
    const List *all = &draft->layout->message->parts;
    bool is_listed = mark_listed_parts(wsdl, draft, body);
    List parts = {0};
    for (size_t i = 0; i < all->count; i++) {
        const PartRecord *record = all->items[i];
        if (is_listed ? !map_get(&wsdl->bound, body, record) : record->placed == draft->layout) {
            continue;
        }
        wsdl_place(draft, &record->part);
        reader_note(&wsdl->reader, &parts, record);
    }
    return parts;
}

void wsdl_lay_out_soap(Wsdl *wsdl, const Draft *draft) {
    Reader *reader = &wsdl->reader;
    Layout *layout = draft->layout;
    const XmlNode *body = read_envelope(wsdl, draft, draft->node);
    const XmlNode *multipart = xml_child(draft->node, "multipartRelated");
    if (multipart) {
        XML_EACH_CHILD (mime_part, multipart) {
            const XmlNode *inner = read_envelope(wsdl, draft, mime_part);
            body = inner ? inner : body;
        }
        wsdl_read_attachments(wsdl, draft, multipart);
    }
    List parts = body_parts(wsdl, draft, body);
    if (multipart) {
        wsdl_attach_the_rest(wsdl, draft, multipart);
    }

    const Layout *request = draft->operation->layouts[DIRECTION_REQUEST];
    layout->encoded = body ? read_use(reader, body, layout) : request && request->encoded;
    bool has_namespace = body && reader_attribute(reader, body, "namespace").data;
    const Symbol *ns = has_namespace ? reader_symbol(reader, body, "namespace") : NULL;
    if (draft->operation->rpc) {
        const Symbol *implied = request ? request->root->name.ns : draft->operation->binding->port_type->name.ns;
        lay_out_rpc(wsdl, draft, parts, has_namespace ? ns : implied);
    } else {
        wsdl_lay_out_document(wsdl, draft, parts, layout->encoded ? ns : NULL);
    }
}

// Notes the soap:fault of each fault that the binding names, by operation and name.
static void index_faults(Wsdl *wsdl, const XmlNode *node, const Operation *operation) {
    XML_EACH_CHILD (child, node) {
        const XmlNode *extension = is_wsdl(child, "fault") ? xml_child(child, "fault") : NULL;
        if (extension) {
            const Symbol *name = reader_symbol(&wsdl->reader, child, "name");
            reader_put(&wsdl->reader, &wsdl->bound, operation, name, extension);
        }
    }
}

void wsdl_lay_out_faults(Wsdl *wsdl, const XmlNode *node, Operation *operation) {
    Reader *reader = &wsdl->reader;
    const List *faults = &((const SignatureRecord *)operation->signature)->faults;
    const Layout *response = operation->layouts[DIRECTION_RESPONSE];
    Draft draft = {.operation = operation, .node = node};
    draft.layout = (Layout *)(response ? response : operation->layouts[DIRECTION_REQUEST]);
    index_faults(wsdl, node, operation);
    for (size_t i = 0; i < faults->count; i++) {
        const Block *declared = faults->items[i];
        const List *parts = &declared->message->parts;
        const XmlNode *extension = map_get(&wsdl->bound, operation, declared->key);
        bool encoded = extension ? read_use(reader, extension, draft.layout) : draft.layout->encoded;
        const Symbol *ns = extension && encoded ? reader_symbol(reader, extension, "namespace") : NULL;
        reader_spend(reader, node, (1 + parts->count) * PART_COST);
        for (size_t at = 0; at < parts->count; at++) {
            const Part *part = parts->items[at];
            Block *fault = reader_new(reader, sizeof *fault);
            *fault = *declared;
            fault->encoded = encoded;
            fault->element = block_element(wsdl, &draft, part, ns, encoded);
            reader_add(reader, &operation->faults, fault);
        }
    }
}
