// What the two styles share, and the choice between them.
#include "soap/read_body.h"

// How surely a child of the Body starts the message (SOAP 1.1, section 5.6).
typedef enum Standing {
    STANDING_NO_ROOT, // it says so
    STANDING_HAS_ID,
    STANDING_PLAIN, // nothing can refer to it
    STANDING_ROOT,  // it says so
} Standing;

static Standing standing_of(const Decoder *decoder, const XmlNode *node) {
    Standing standing = STANDING_PLAIN;
    XML_EACH_ATTRIBUTE (attribute, node) {
        bool is_encodings = vocabulary_is_encoding(vocabulary_of(attribute->name->ns));
        if (is_encodings && xml_named(attribute, "root")) {
            Text value = text_trim(xml_value(decoder->tree, attribute));
            return text_is(value, "1") || text_is(value, "true") ? STANDING_ROOT : STANDING_NO_ROOT;
        }
        if (xml_named(attribute, "id") && (is_encodings || !attribute->name->ns)) {
            standing = STANDING_HAS_ID;
        }
    }
    return standing;
}

const XmlNode *soap_first_entry(Decoder *decoder, const XmlNode *body) {
    const XmlNode *best = NULL;
    Standing best_standing = STANDING_NO_ROOT;
    XML_EACH_CHILD (child, body) {
        Standing standing = standing_of(decoder, child);
        if (!best || standing > best_standing) {
            best = child;
            best_standing = standing;
        }
    }
    return best;
}

const Field *body_part_named(const Shape *parts, const XmlNode *node) {
    const Field *field = shape_field_by_local(parts, FIELD_ELEMENT, node->name->local);
    for (const Field *part = parts->fields; !field && part->element; part++) {
        const Element *wrapped = part->element->wraps;
        field = part->key == node->name->local || (wrapped && wrapped->name.local == node->name->local) ? part : NULL;
    }
    return field;
}

_Noreturn void body_fail_as_missing(const BodyReading *reading, QName wanted) {
    Codec *codec = &reading->decoder->codec;
    if (!xml_has_children(reading->body)) {
        codec_fail(codec, "expected the element " QNAME_FORMAT ", but the Body is empty", QNAME_PARTS(wanted));
    }
    codec_fail(codec, "expected the element " QNAME_FORMAT ", got " QNAME_FORMAT, QNAME_PARTS(wanted),
               QNAME_PARTS(xml_qname(xml_children(reading->body))));
}

static void end_message(Decoder *decoder) {
    Members siblings = members_begin(decoder, codec_shape(&decoder->codec, decoder->layout->content), NULL);
    siblings.first_prefix = SIZE_MAX;
    members_write(decoder, &siblings);
    output_end_object(decoder);
}

void body_read_root(Decoder *decoder, const Element *element, const XmlNode *root) {
    soap_read_element(decoder, element, root);
    if (!output_is_table(decoder) || decoder->codec.work->members.length > 0) {
        output_wrap(decoder);
        end_message(decoder);
    }
}

void body_read_lone_part(Decoder *decoder, const Field *part, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    output_begin_object(decoder, 0, 1);
    output_field_key(decoder, part);
    codec_enter(codec, part->key->text, 0);
    soap_read_element(decoder, part->element, node);
    codec_leave(codec);
    output_end_field(decoder);
    end_message(decoder);
}

void body_read_fields(const BodyReading *reading, const XmlNode *holder, bool by_position) {
    decode_fields(reading->decoder, reading->layout->content,
                  &(Source){.node = holder, .is_body = true, .by_position = by_position});
}

// Axis 1 writes its multiRef elements beside a literal message too.
static bool is_sibling(const BodyReading *reading, const XmlNode *root, const XmlNode *child) {
    if (child == root || reading->layout->encoded) {
        return false;
    }
    Marks marks;
    decode_marks(reading->decoder, child, &marks);
    return !marks.id || marks.id->name->ns;
}

void body_keep_siblings(const BodyReading *reading, const XmlNode *root) {
    XML_EACH_CHILD (child, reading->body) {
        if (is_sibling(reading, root, child) && !reading->decoder->validation) {
            members_add_undeclared(reading->decoder, child);
        }
    }
}

void body_report_siblings(const BodyReading *reading, const XmlNode *root) {
    Codec *codec = &reading->decoder->codec;
    const XmlNode *body = reading->body;
    if (only_child(body)) {
        const char *text = reading->decoder->tree->text.data;
        if (text_trim((Text){text + body->start, root->start - body->start}).length > 0 ||
            text_trim((Text){text + root->end, body->end - root->end}).length > 0) {
            codec_warn(codec, "the text beside %s was passed over", root->name->local->text);
        }
        return;
    }
    XML_EACH_CHILD (child, body) {
        if (is_sibling(reading, root, child)) {
            problems_at(codec, child);
            codec_enter(codec, child->name->local->text, 0);
            codec_tolerate(codec, "the element " QNAME_FORMAT " is not part of the message",
                           QNAME_PARTS(xml_qname(child)));
            codec_leave(codec);
        }
    }
}

const XmlNode *body_find_root(const BodyReading *reading) {
    const Layout *layout = reading->layout;
    XML_EACH_CHILD (child, reading->body) {
        if (child->name->local == layout->root->name.local &&
            (!layout->encoded || standing_of(reading->decoder, child) != STANDING_NO_ROOT)) {
            return child;
        }
    }
    return NULL;
}

// With no Body to hold it, the document's root is the one part.
static void read_bare(Decoder *decoder, const Layout *layout, const Shape *shape) {
    const XmlNode *root = xml_root(decoder->tree);
    const Element *part = layout->by_part ? shape->fields->element : NULL;
    const Element *expected = part ? part : layout->root;
    if (expected && root->name->local != expected->name.local && expected->type->kind != TYPE_ANY) {
        codec_fail(&decoder->codec, "expected the element " QNAME_FORMAT ", got " QNAME_FORMAT,
                   QNAME_PARTS(expected->name), QNAME_PARTS(xml_qname(root)));
    }
    if (part) {
        body_read_lone_part(decoder, shape->fields, root);
    } else {
        body_read_root(decoder, expected ? expected : &(Element){.type = layout->content}, root);
    }
}

void soap_read_body(Decoder *decoder, const Layout *layout, Direction direction, const XmlNode *body) {
    Codec *codec = &decoder->codec;
    const BodyReading reading = {decoder, direction, layout, codec_shape(codec, layout->content), body};
    codec->encoded = layout->encoded;
    decoder->layout = layout;
    JsonOutput json;
    if (decoder->wants_json) {
        lua_createtable(codec->L, 1, 0);
        decoder->json_result = lua_gettop(codec->L);
        mark_table(codec->L, -1, MARKED_JSON);
        output_begin_json(decoder, &json);
    }
    if (!body) {
        read_bare(decoder, layout, reading.shape);
    } else if (layout->rpc) {
        body_read_rpc(&reading);
    } else if (layout->root) {
        body_read_element(&reading);
    } else if (layout->by_part) {
        body_read_parts(&reading);
    } else {
        body_read_type(&reading);
    }
    if (decoder->json) {
        output_end_json(decoder);
        lua_rawseti(codec->L, -2, 1);
    }
    decoder->layout = NULL;
    codec->encoded = false;
}
