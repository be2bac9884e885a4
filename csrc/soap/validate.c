#include "soap/validate.h"

typedef struct Check {
    Decoder *decoder;
    const Operation *operation;
    MessageKind kind;
    Envelope envelope;
} Check;

// `block` is NULL for an element that the WSDL doesn't declare for its place.
static void check_block(Decoder *decoder, const Block *block, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    codec_enter(codec, block ? block->key->text : node->name->local->text, 0);
    if (block) {
        codec->encoded = block->encoded;
        validate_element(decoder, block->element, NULL, node);
        lua_pop(codec->L, 1);
        codec->encoded = false;
    } else if (schema_element(codec->schema, xml_qname(node))) {
        validate_undeclared(decoder, NULL, node);
    }
    codec_leave(codec);
}

// A declared header in another namespace would be passed over in silence, so it is checked as the one that was meant.
static const Block *header_by_local_name(const Codec *codec, const Layout *layout, const XmlNode *node) {
    for (size_t i = 0; layout && i < layout->headers.count; i++) {
        const Block *block = layout->headers.items[i];
        if (block->element->name.local == node->name->local && !schema_element(codec->schema, xml_qname(node))) {
            return block;
        }
    }
    return NULL;
}

static void check_headers(const Check *check) {
    Decoder *decoder = check->decoder;
    Codec *codec = &decoder->codec;
    const Envelope *envelope = &check->envelope;
    Direction direction = check->kind == MESSAGE_REQUEST ? DIRECTION_REQUEST : DIRECTION_RESPONSE;
    codec_enter(codec, "soap_headers", 0);
    problems_at(codec, envelope->header);
    if (envelope->header > envelope->body) {
        codec_tolerate(codec, "the Header is out of order; expected it before the Body");
    }
    validate_no_text(decoder, envelope->header);
    XML_EACH_CHILD (child, envelope->header) {
        const Block *block = soap_find_header(check->operation, direction, child);
        problems_at(codec, child);
        if (!block && check->kind == MESSAGE_RESPONSE) {
            soap_check_understood(decoder, child);
        }
        check_block(decoder, block ? block : header_by_local_name(codec, check->operation->layouts[direction], child),
                    child);
    }
    codec_leave(codec);
}

static void check_envelope(const Check *check) {
    Decoder *decoder = check->decoder;
    const Envelope *envelope = &check->envelope;
    const XmlNode *root = xml_root(decoder->tree);
    const Symbol *ns =
        decoder->codec.schema->standard[envelope->is_12 ? VOCABULARY_ENVELOPE_12 : VOCABULARY_ENVELOPE_11];
    const XmlNode *const parts[] = {root, envelope->header, envelope->body, envelope->fault};
    codec_enter(&decoder->codec, "Envelope", 0);
    validate_no_text(decoder, root);
    for (size_t i = 0; i < sizeof parts / sizeof(const XmlNode *); i++) {
        if (parts[i]) {
            validate_namespace(decoder, (QName){ns, parts[i]->name->local}, parts[i]);
        }
    }
    codec_leave(&decoder->codec);
    decoder->validation->wrong_ns = decoder->validation->right_ns = NULL;
}

static void check_detail(const Check *check, const XmlNode *detail) {
    Decoder *decoder = check->decoder;
    Map seen = {0};
    codec_enter(&decoder->codec, "detail", 0);
    XML_EACH_CHILD (child, detail) {
        check_block(decoder, soap_find_fault(decoder, check->operation, child, &seen), child);
    }
    codec_leave(&decoder->codec);
}

static void check_fault(const Check *check) {
    Decoder *decoder = check->decoder;
    const Envelope *envelope = &check->envelope;
    const XmlNode *detail = envelope->fault ? soap_validate_fault(decoder, envelope->fault) : NULL;
    if (!envelope->fault && envelope->body != xml_root(decoder->tree)) {
        codec_fail(&decoder->codec, "expected a Fault");
    }
    if (detail || !envelope->fault) {
        check_detail(check, detail ? detail : envelope->body);
    }
}

static void check_body(void *state) {
    const Check *check = state;
    Decoder *decoder = check->decoder;
    const Envelope *envelope = &check->envelope;
    bool is_fault = envelope->fault || check->kind == MESSAGE_FAULT;
    const Layout *layout = is_fault ? NULL : check->operation->layouts[check->kind];
    const Block *header = layout ? soap_lone_header(decoder, envelope, layout) : NULL;
    if (is_fault) {
        check_fault(check);
    } else if (header) {
        decoder->validation->body = NULL;
        codec_enter(&decoder->codec, "soap_headers", 0);
        check_block(decoder, header, xml_children(envelope->body));
        codec_leave(&decoder->codec);
    } else if (layout) {
        soap_refuse_encrypted(decoder, layout, envelope->body);
        soap_read_body(decoder, layout, (Direction)check->kind, envelope->body);
        return;
    }
    output_null(decoder);
}

static void check_message(void *state) {
    Check *check = state;
    Decoder *decoder = check->decoder;
    soap_find_or_make_parts(decoder, &check->envelope);
    decoder->validation->body = check->envelope.body;
    if (check->envelope.body != xml_root(decoder->tree)) {
        check_envelope(check);
    }
    if (check->envelope.header) {
        check_headers(check);
    }
    validate_guarded(decoder, check->envelope.body, check_body, check);
}

void soap_validate(Decoder *decoder, const Operation *operation, MessageKind kind) {
    Codec *codec = &decoder->codec;
    const Layout *layout = operation->layouts[kind == MESSAGE_REQUEST ? DIRECTION_REQUEST : DIRECTION_RESPONSE];
    if (layout && vocabulary_is_encoding(layout->encoding)) {
        codec->encoding = layout->encoding;
    }
    validate_guarded(decoder, xml_root(decoder->tree), check_message,
                     &(Check){.decoder = decoder, .operation = operation, .kind = kind});
    lua_pop(codec->L, 1);
}
