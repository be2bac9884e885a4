// The elements of a Fault: SOAP 1.1, section 4.4, and SOAP 1.2 part 1, section 5.4. No WSDL's schema has them.
#include "soap/validate.h"
#include "xml/escape.h"

typedef enum Content {
    CONTENT_TEXT,
    CONTENT_CODE,     // a QName
    CONTENT_TOP_CODE, // one of SOAP 1.2's own
    CONTENT_REASON,   // text with xml:lang, which may repeat
    CONTENT_DETAIL,
    CONTENT_PARTS,
} Content;

// A list of these ends in one with no name.
typedef struct FaultPart {
    const char *name;
    bool is_required;
    Content content;
    const struct FaultPart *parts;
} FaultPart;

static const FaultPart fault_11[] = {{"faultcode", true, CONTENT_CODE, NULL},
                                     {"faultstring", true, CONTENT_TEXT, NULL},
                                     {"faultactor", false, CONTENT_TEXT, NULL},
                                     {"detail", false, CONTENT_DETAIL, NULL},
                                     {0}};
static const FaultPart subcode[3] = {
    {"Value", true, CONTENT_CODE, NULL}, {"Subcode", false, CONTENT_PARTS, subcode}, {0}};
static const FaultPart code[] = {
    {"Value", true, CONTENT_TOP_CODE, NULL}, {"Subcode", false, CONTENT_PARTS, subcode}, {0}};
static const FaultPart reason[] = {{"Text", true, CONTENT_REASON, NULL}, {0}};
static const FaultPart fault_12[] = {{"Code", true, CONTENT_PARTS, code},     {"Reason", true, CONTENT_PARTS, reason},
                                     {"Node", false, CONTENT_TEXT, NULL},     {"Role", false, CONTENT_TEXT, NULL},
                                     {"Detail", false, CONTENT_DETAIL, NULL}, {0}};

typedef struct FaultCheck {
    Decoder *decoder;
    const Symbol *ns; // of the parts
    const XmlNode *detail;
} FaultCheck;

static void check_code(const FaultCheck *check, const XmlNode *node, bool is_top) {
    Decoder *decoder = check->decoder;
    Codec *codec = &decoder->codec;
    Text text = text_trim(xml_text(decoder->tree, node));
    QName name;
    if (!xml_resolve(decoder->tree, node, text, &name, codec->failure)) {
        codec_tolerate(codec, "the prefix of \"%.*s\" is not declared", TEXT_EXCERPT(text));
    } else if (!xml_is_name(symbol_text(name.local))) {
        codec_tolerate(codec, "expected a qualified name, got \"%.*s\"", TEXT_EXCERPT(text));
    } else if (is_top && (name.ns != check->ns ||
                          !(symbol_is(name.local, "Sender") || symbol_is(name.local, "Receiver") ||
                            symbol_is(name.local, "MustUnderstand") || symbol_is(name.local, "VersionMismatch") ||
                            symbol_is(name.local, "DataEncodingUnknown")))) {
        codec_tolerate(codec,
                       "expected SOAP's Sender, Receiver, MustUnderstand, VersionMismatch or DataEncodingUnknown, got "
                       "\"%.*s\"",
                       TEXT_EXCERPT(text));
    }
}

static bool has_language(const XmlNode *node) {
    XML_EACH_ATTRIBUTE (attribute, node) {
        if (xml_named(attribute, "lang") && vocabulary_of(attribute->name->ns) == VOCABULARY_XML) {
            return true;
        }
    }
    return false;
}

static void check_parts(FaultCheck *check, const FaultPart *parts, const XmlNode *parent);

static void check_part(FaultCheck *check, const FaultPart *part, const XmlNode *node) {
    Codec *codec = &check->decoder->codec;
    validate_namespace(check->decoder, (QName){check->ns, node->name->local}, node);
    if (part->content == CONTENT_PARTS) {
        check_parts(check, part->parts, node);
    } else if (part->content == CONTENT_DETAIL) {
        check->detail = node;
        validate_no_text(check->decoder, node);
    } else if (xml_has_children(node)) {
        codec_tolerate(codec, "expected text, got the element <%s>", xml_children(node)->name->local->text);
    } else if (part->content == CONTENT_REASON && !has_language(node)) {
        codec_tolerate(codec, "its xml:lang is required, but missing");
    } else if (part->content == CONTENT_CODE || part->content == CONTENT_TOP_CODE) {
        check_code(check, node, part->content == CONTENT_TOP_CODE);
    }
}

static void check_parts(FaultCheck *check, const FaultPart *parts, const XmlNode *parent) {
    Codec *codec = &check->decoder->codec;
    validate_no_text(check->decoder, parent);
    for (const FaultPart *part = parts; part->name; part++) {
        if (part->is_required && !xml_child(parent, part->name)) {
            codec_enter(codec, part->name, 0);
            codec_tolerate(codec, "it is required, but missing");
            codec_leave(codec);
        }
    }
    const FaultPart *last = NULL;
    XML_EACH_CHILD (child, parent) {
        const FaultPart *part = parts;
        while (part->name && !xml_named(child, part->name)) {
            part++;
        }
        problems_at(codec, child);
        codec_enter(codec, child->name->local->text, 0);
        if (!part->name) {
            codec_tolerate(codec, "the element " QNAME_FORMAT " is not one that SOAP allows here",
                           QNAME_PARTS(xml_qname(child)));
        } else if (part == last && part->content != CONTENT_REASON) {
            codec_tolerate(codec, "the element %s comes more often than SOAP allows; expected at most 1", part->name);
        } else if (last && part < last) {
            codec_tolerate(codec, "the element %s is out of order; expected it before %s", part->name, last->name);
        }
        if (part->name) {
            last = part;
            check_part(check, part, child);
        }
        codec_leave(codec);
    }
}

const XmlNode *soap_validate_fault(Decoder *decoder, const XmlNode *fault) {
    Codec *codec = &decoder->codec;
    bool is_12 = soap_is_envelope(decoder->tree) ? soap_is_12(decoder->tree)
                                                 : vocabulary_of(fault->name->ns) == VOCABULARY_ENVELOPE_12;
    FaultCheck check = {decoder, is_12 ? codec->schema->standard[VOCABULARY_ENVELOPE_12] : NULL, NULL};
    problems_at(codec, fault);
    codec_enter(codec, "Fault", 0);
    check_parts(&check, is_12 ? fault_12 : fault_11, fault);
    codec_leave(codec);
    decoder->validation->wrong_ns = decoder->validation->right_ns = NULL;
    return check.detail;
}
