// Which message a document is, where no URL or action says so.
#include "soap/read_body.h"
#include "soap/validate.h"

static void *insert_first(Failure *failure, Buffer *buffer, size_t size) {
    failure_need(failure, buffer_extend(buffer, size));
    memmove(buffer->data + size, buffer->data, buffer->length - size);
    return buffer->data;
}

// The new root has the line of the old one. No prefix must have been resolved yet.
static void put_in_body(Decoder *decoder) {
    XmlTree *tree = decoder->tree;
    Failure *failure = decoder->codec.failure;
    XmlName *name = failure_need(failure, arena_alloc(&tree->arena, sizeof *name));
    name->local = codec_symbol(&decoder->codec, text_of("Body"));
    XmlNode *body = insert_first(failure, &tree->nodes, sizeof *body);
    *body = (XmlNode){.name = name, .size = body[1].size + 1, .start = body[1].start, .end = body[1].end};
    if (tree->lines.length > 0) {
        insert_first(failure, &tree->lines, sizeof(uint32_t));
    }
    for (size_t i = 0; i < BUFFER_COUNT(tree->declarations, XmlDeclaration); i++) {
        BUFFER_ITEMS(tree->declarations, XmlDeclaration)[i].element++;
    }
}

void soap_find_or_make_parts(Decoder *decoder, Envelope *envelope) {
    const XmlNode *root = xml_root(decoder->tree);
    // A service's own element may be called Envelope too.
    if (soap_is_envelope(decoder->tree) && (root->name->ns || xml_child(root, "Body"))) {
        soap_find_parts(decoder, envelope);
        return;
    }
    if (!xml_named(root, "Body") || !vocabulary_is_envelope(vocabulary_of(root->name->ns))) {
        put_in_body(decoder);
        root = xml_root(decoder->tree);
        problems_at(&decoder->codec, root);
    }
    const XmlNode *fault = soap_fault_in(decoder->tree, root);
    *envelope = (Envelope){.body = root, .fault = fault};
}

static Fit fit_of_name(QName name, const XmlNode *node) {
    return name.local != node->name->local ? FIT_NONE : name.ns == node->name->ns ? FIT_FULL_NAME : FIT_LOCAL_NAME;
}

static Fit better(Fit one, Fit other) {
    return one > other ? one : other;
}

static Fit fit_of_body(Decoder *decoder, const XmlNode *body, const Layout *layout) {
    Fit fit = FIT_NONE;
    if (layout->root) {
        XML_EACH_CHILD (child, body) {
            fit = better(fit, fit_of_name(layout->root->name, child));
        }
        return fit;
    }
    const Shape *shape = codec_shape(&decoder->codec, layout->content);
    XML_EACH_CHILD (child, body) {
        const Field *field = shape_field_by_name(shape, FIELD_ELEMENT, xml_qname(child));
        field = field ? field : shape_field_by_local(shape, FIELD_ELEMENT, child->name->local);
        bool is_near = field || body_part_named(shape, child) || match_is_wanted_by_wildcard(shape, child->name);
        fit = better(fit, field && child == xml_children(body) ? fit_of_name(field->name, child)
                          : is_near                            ? FIT_LOOSELY
                                                               : FIT_NONE);
    }
    return xml_has_children(body) || !shape->content->emptiable ? fit : FIT_FULL_NAME;
}

static bool has_no_envelope(const Decoder *decoder, const Envelope *envelope) {
    return envelope->body == xml_root(decoder->tree) && xml_has_children(envelope->body);
}

const Block *soap_lone_header(Decoder *decoder, const Envelope *envelope, const Layout *layout) {
    bool may_be = has_no_envelope(decoder, envelope) && fit_of_body(decoder, envelope->body, layout) == FIT_NONE;
    return may_be ? soap_find_block(&layout->headers, xml_children(envelope->body)) : NULL;
}

static Fit fit_of_fault(Decoder *decoder, const Envelope *envelope, const Operation *operation) {
    const XmlNode *fault = envelope->fault;
    const XmlNode *detail = !fault                       ? (has_no_envelope(decoder, envelope) ? envelope->body : NULL)
                            : xml_child(fault, "detail") ? xml_child(fault, "detail")
                                                         : xml_child(fault, "Detail");
    Fit fit = fault ? FIT_LOOSELY : FIT_NONE;
    if (!detail || operation->faults.count == 0) {
        return fit;
    }
    Map seen = {0};
    XML_EACH_CHILD (child, detail) {
        const Block *block =
            fault ? soap_find_fault(decoder, operation, child, &seen) : soap_find_block(&operation->faults, child);
        fit = block ? better(better(fit, FIT_LOCAL_NAME), fit_of_name(block->element->name, child)) : fit;
    }
    return fit;
}

Fit soap_fit(Decoder *decoder, const Envelope *envelope, const Operation *operation, MessageKind kind) {
    if (kind == MESSAGE_FAULT) {
        return fit_of_fault(decoder, envelope, operation);
    }
    const Layout *layout = operation->layouts[kind];
    if (!layout || envelope->fault) {
        return FIT_NONE;
    }
    if (operation->binding->protocol == PROTOCOL_HTTP) {
        bool is_xml = layout->http == HTTP_FORM_MIME_XML && has_no_envelope(decoder, envelope);
        return is_xml ? fit_of_body(decoder, envelope->body, layout) : FIT_NONE;
    }
    return soap_lone_header(decoder, envelope, layout) ? FIT_LOOSELY : fit_of_body(decoder, envelope->body, layout);
}
