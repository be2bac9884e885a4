// The Envelope and its Body.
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
        if (part && *part) {
            codec_fail(codec, "the Envelope has more than one %s", child->name->local->text);
        }
        if (part) {
            *part = child;
        }
    }
    if (!envelope->body) {
        codec_fail(codec, "the Envelope has no Body");
    }
    XML_EACH_CHILD (child, envelope->body) {
        // An element of the service's own may be called Fault too; one with a faultcode is meant as SOAP's.
        if (xml_named(child, "Fault") && ((child->name->ns && is_soaps(child, root, "Fault")) || child->name->unbound ||
                                          xml_child(child, "faultcode") || xml_child(child, "faultstring"))) {
            envelope->fault = child;
            break;
        }
    }
}

// 2 for an element that says that it is a root, 1 for one that nothing can refer to, 0 for any other.
static int standing_of(const Decoder *decoder, const XmlNode *node) {
    int standing = 1;
    XML_EACH_ATTRIBUTE (attribute, node) {
        bool is_encodings = vocabulary_is_encoding(vocabulary_of(attribute->name->ns));
        if (is_encodings && xml_named(attribute, "root")) {
            Text value = text_trim(xml_value(decoder->tree, attribute));
            return text_is(value, "1") || text_is(value, "true") ? 2 : -1;
        }
        standing = xml_named(attribute, "id") && (is_encodings || !attribute->name->ns) ? 0 : standing;
    }
    return standing;
}

const XmlNode *soap_first_entry(Decoder *decoder, const XmlNode *body) {
    const XmlNode *best = NULL;
    int best_standing = -2;
    XML_EACH_CHILD (child, body) {
        int standing = standing_of(decoder, child);
        if (standing > best_standing) {
            best = child;
            best_standing = standing;
        }
    }
    return best;
}

static const XmlNode *find_root(Decoder *decoder, const Layout *layout, Direction direction, const XmlNode *body) {
    Codec *codec = &decoder->codec;
    const XmlNode *first = body ? xml_children(body) : xml_root(decoder->tree);
    const XmlNode *end = xml_after(body ? body : first);
    QName wanted = layout->root->name;
    for (const XmlNode *child = first; child < end; child = xml_after(child)) {
        if (child->name->local == wanted.local && (!layout->encoded || standing_of(decoder, child) >= 0)) {
            return child;
        }
    }
    // SOAP gives the name of an rpc reply's wrapper no meaning.
    if (body && layout->rpc && direction == DIRECTION_RESPONSE &&
        (first < end || codec_shape(codec, layout->content)->count == 1)) {
        return first < end ? soap_first_entry(decoder, body) : body;
    }
    if (first == end) {
        codec_fail(codec, "expected the element " QNAME_FORMAT ", but the Body is empty", QNAME_PARTS(wanted));
    }
    codec_fail(codec, "expected the element " QNAME_FORMAT ", got " QNAME_FORMAT, QNAME_PARTS(wanted),
               QNAME_PARTS(xml_qname(first)));
}

// Adds what else a literal Body holds to `_any` in the table on top of the stack.
static void keep_siblings(Decoder *decoder, const XmlNode *body, const XmlNode *root) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    if (compat_getfield(L, -1, "_any") != LUA_TTABLE) {
        lua_pop(L, 1);
        lua_newtable(L);
    }
    int count = (int)compat_rawlen(L, -1);
    XML_EACH_CHILD (child, body) {
        if (child != root) {
            codec_enter(codec, child->name->local->text, 0);
            if (codec->settings.strict) {
                codec_fail(codec, "the element " QNAME_FORMAT " is not part of the message",
                           QNAME_PARTS(xml_qname(child)));
            }
            decode_node(decoder, child);
            codec_leave(codec);
            lua_rawseti(L, -2, ++count);
        }
    }
    lua_setfield(L, -2, "_any");
}

// Whatever the root's type makes of it, the result is a table.
static void read_document_root(Decoder *decoder, const Element *element, const XmlNode *root) {
    lua_State *L = decoder->codec.L;
    decode_element(decoder, element, root);
    if (!lua_istable(L, -1)) {
        lua_createtable(L, 0, 1);
        lua_insert(L, -2);
        lua_setfield(L, -2, "_value");
    }
}

// With no Body to hold it, the document's root is the one part.
static void read_bare_part(Decoder *decoder, const Layout *layout) {
    Codec *codec = &decoder->codec;
    const Shape *shape = codec_shape(codec, layout->content);
    const Field *field = shape->fields;
    const XmlNode *root = xml_root(decoder->tree);
    if (!layout->by_part || !field->element) {
        read_document_root(decoder, &(Element){.type = layout->content}, root);
        return;
    }
    if (root->name->local != field->name.local && field->type->kind != TYPE_ANY) {
        codec_fail(codec, "expected the element " QNAME_FORMAT ", got " QNAME_FORMAT, QNAME_PARTS(field->name),
                   QNAME_PARTS(xml_qname(root)));
    }
    lua_createtable(codec->L, 0, 1);
    codec_enter(codec, field->key->text, 0);
    decode_element(decoder, field->element, root);
    codec_leave(codec);
    lua_setfield(codec->L, -2, field->key->text);
}

// A Body that holds only what the WSDL lacks is the answer to something else.
static void check_some_part_came(Decoder *decoder, const Layout *layout, const XmlNode *body) {
    Codec *codec = &decoder->codec;
    const Shape *shape = codec_shape(codec, layout->content);
    if (!layout->by_part || shape->count == 1) {
        return;
    }
    for (uint32_t i = 0; i + 1 < shape->count; i++) {
        bool came = compat_getfield(codec->L, -1, shape->fields[i].key->text) != LUA_TNIL;
        lua_pop(codec->L, 1);
        if (came) {
            return;
        }
    }
    codec_fail(codec, "expected the element " QNAME_FORMAT ", but the Body has %s", QNAME_PARTS(shape->fields[0].name),
               xml_has_children(body) ? xml_children(body)->name->local->text : "none");
}

void soap_read_body(Decoder *decoder, const Layout *layout, Direction direction, const XmlNode *body) {
    Codec *codec = &decoder->codec;
    codec->encoded = layout->encoded;
    if (!layout->root && !body) {
        read_bare_part(decoder, layout);
    } else if (!layout->root) {
        decode_fields(decoder, layout->content, &(Source){.node = body, .is_body = true});
        check_some_part_came(decoder, layout, body);
    } else {
        const XmlNode *root = find_root(decoder, layout, direction, body);
        if (layout->by_part) {
            Source source;
            decode_source(decoder, root, &source);
            decode_fields(decoder, layout->content,
                          &(Source){.node = source.node, .by_position = true, .is_body = root == body});
        } else {
            read_document_root(decoder, layout->root, root);
        }
        if (body && root != body && !layout->encoded && root->size + 1 + body->attributes < body->size) {
            keep_siblings(decoder, body, root);
        }
    }
    codec->encoded = false;
}
