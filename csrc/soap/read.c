// The Envelope, and whether it holds a message or a fault.
#include "soap/read.h"

// Cameras leave prefixes undeclared, and old toolkits use the drafts of SOAP 1.2.
static bool is_soaps(const XmlNode *node, const XmlNode *envelope, const char *local) {
    const XmlName *name = node->name;
    return xml_named(node, local) &&
           (!name->ns || name->ns == envelope->name->ns || vocabulary_is_envelope(vocabulary_of(name->ns)));
}

bool soap_is_envelope(const XmlTree *tree) {
    if (tree->nodes.length == 0 || !xml_named(xml_root(tree), "Envelope")) {
        return false;
    }
    const Symbol *ns = xml_root(tree)->name->ns;
    return !ns || vocabulary_is_envelope(vocabulary_of(ns)) || text_find(symbol_text(ns), "/soap-envelope");
}

const XmlNode *soap_fault_in(const XmlTree *tree, const XmlNode *parent) {
    XML_EACH_CHILD (child, parent) {
        // An element of the service's own may be called Fault too; one with a faultcode is meant as SOAP's.
        if (xml_named(child, "Fault") &&
            ((child->name->ns && is_soaps(child, xml_root(tree), "Fault")) || child->name->unbound ||
             xml_child(child, "faultcode") || xml_child(child, "faultstring"))) {
            return child;
        }
    }
    return NULL;
}

static void count_header_blocks(Codec *codec, const XmlNode *header) {
    size_t count = 0;
    XML_EACH_CHILD (block, header) {
        if (++count > codec->settings.headers) {
            failure_raise(codec->failure, FAILURE_LIMIT, "it has more SOAP header blocks than limits.headers (%zu)",
                          codec->settings.headers);
        }
    }
}

void soap_find_parts(Decoder *decoder, Envelope *envelope) {
    Codec *codec = &decoder->codec;
    const XmlNode *root = xml_root(decoder->tree);
    if (!soap_is_envelope(decoder->tree)) {
        codec_fail(codec, "the root element is " QNAME_FORMAT ", not a SOAP Envelope", QNAME_PARTS(xml_qname(root)));
    }
    *envelope = (Envelope){.is_12 = soap_is_12(decoder->tree)};
    XML_EACH_CHILD (child, root) {
        const XmlNode **part = is_soaps(child, root, "Body")     ? &envelope->body
                               : is_soaps(child, root, "Header") ? &envelope->header
                                                                 : NULL;
        problems_at(codec, child);
        if (part && *part) {
            codec_fail(codec, "the Envelope has more than one %s", child->name->local->text);
        }
        if (part) {
            *part = child;
        } else {
            codec_enter(codec, "Envelope", 0);
            codec_warn(codec, "the element " QNAME_FORMAT " %s", QNAME_PARTS(xml_qname(child)),
                       codec->problems ? "is not part of an Envelope; expected Header or Body" : "was passed over");
            codec_leave(codec);
        }
    }
    problems_at(codec, root);
    if (!envelope->body) {
        codec_fail(codec, "the Envelope has no Body");
    }
    if (envelope->header) {
        count_header_blocks(codec, envelope->header);
    }
    envelope->fault = soap_fault_in(decoder->tree, envelope->body);
}

// Whether the message's type has a place for an element of this name.
static bool is_declared(const Shape *shape, const XmlNode *node) {
    return shape && shape_field_by_local(shape, FIELD_ELEMENT, node->name->local);
}

// The shape of a child of the Body. For one that is no field of a Body without a root, it is the Body's own.
static const Shape *shape_of_entry(Decoder *decoder, const Layout *layout, const XmlNode *entry) {
    const Shape *shape = layout ? codec_shape(&decoder->codec, layout->content) : NULL;
    const Field *field = shape && !layout->root ? shape_field_by_local(shape, FIELD_ELEMENT, entry->name->local) : NULL;
    return field && field->type->kind <= TYPE_COMPLEX ? codec_shape(&decoder->codec, field->type) : shape;
}

static bool is_cipher_text(const Shape *holder, const XmlNode *node) {
    return xml_named(node, "EncryptedData") && symbol_is(node->name->ns, "http://www.w3.org/2001/04/xmlenc#") &&
           !is_declared(holder, node);
}

// Cipher text must not pass for an element that the WSDL lacks. It stands in the Body, or in place of the content of
// the Body's element.
void soap_refuse_encrypted(Decoder *decoder, const Layout *layout, const XmlNode *body) {
    const Shape *shape = layout ? codec_shape(&decoder->codec, layout->content) : NULL;
    const Symbol *root = layout && layout->root ? layout->root->name.local : NULL;
    XML_EACH_CHILD (entry, body) {
        bool is_hidden = entry->name->local != root && is_cipher_text(shape, entry);
        if (shape && xml_has_children(entry) && is_cipher_text(NULL, xml_children(entry))) {
            const Shape *own = shape_of_entry(decoder, layout, entry);
            is_hidden |= own->wildcards.count == 0 && is_cipher_text(own, xml_children(entry));
        }
        if (is_hidden) {
            failure_advise(decoder->codec.failure, "security.decrypt",
                           "the Body is encrypted; the option security.decrypt gives the key to read it");
            failure_raise_recorded(decoder->codec.failure);
        }
    }
}

// A server that fails while it writes its answer may put the Fault inside what it has begun. Where a wildcard takes
// other elements beside it, it is one item among them.
static const XmlNode *fault_in_wrapper(Decoder *decoder, const Layout *layout, const XmlNode *body) {
    const XmlNode *wrapper = xml_has_children(body) ? xml_children(body) : NULL;
    const XmlNode *fault = wrapper ? soap_fault_in(decoder->tree, wrapper) : NULL;
    const Shape *shape = fault ? shape_of_entry(decoder, layout, wrapper) : NULL;
    if (!fault || is_declared(shape, fault)) {
        return NULL;
    }
    bool is_alone = fault == xml_children(wrapper) && xml_after(fault) == xml_after(wrapper);
    return is_alone || !shape || shape->wildcards.count == 0 ? fault : NULL;
}

void soap_read_message(Decoder *decoder, const Operation *operation, Direction direction, bool is_bare) {
    Codec *codec = &decoder->codec;
    const Layout *layout = operation->layouts[direction];
    if (layout && vocabulary_is_encoding(layout->encoding)) {
        codec->encoding = layout->encoding;
    }
    Envelope envelope = {0};
    if (!is_bare) {
        soap_find_parts(decoder, &envelope);
        if (!envelope.fault && direction == DIRECTION_RESPONSE) {
            envelope.fault = fault_in_wrapper(decoder, layout, envelope.body);
        }
    }
    if (envelope.fault) {
        lua_pushnil(codec->L);
        soap_read_fault(decoder, operation, &envelope);
        return;
    }
    soap_check_damage(decoder);
    if (!is_bare) {
        soap_refuse_encrypted(decoder, layout, envelope.body);
    }
    if (layout) {
        soap_read_body(decoder, layout, direction, envelope.body);
    } else {
        lua_newtable(codec->L);
    }
    soap_read_headers(decoder, operation, direction, envelope.header, false);
    codec_push_warnings(codec);
}
