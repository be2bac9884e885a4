// A Body in document style.
#include "soap/read_body.h"

// Whether the element is called after the part, or after the part's element or type.
static bool is_called_after(const XmlNode *node, const Part *part) {
    const Symbol *local = node->name->local;
    return local == part->name || local == (part->element ? part->element->name.local : NULL) ||
           local == part->type->name.local;
}

// Whether it has the name that the wrapper would have in rpc style.
static bool is_called_after_operation(const BodyReading *reading, const XmlNode *node) {
    Text name = symbol_text(node->name->local);
    const Symbol *operation = reading->layout->operation_name;
    return text_starts_with(name, operation->text) &&
           text_is(text_after(name, operation->length), reading->direction == DIRECTION_RESPONSE ? "Response" : "");
}

static bool holds_only_fields(const Shape *shape, const XmlNode *node) {
    XML_EACH_CHILD (child, node) {
        if (!is_field_of(shape, child)) {
            return false;
        }
    }
    return xml_has_children(node);
}

void body_read_element(const BodyReading *reading) {
    Codec *codec = &reading->decoder->codec;
    const Layout *layout = reading->layout;
    QName wanted = layout->root->name;
    const XmlNode *root = body_find_root(reading);
    if (root) {
        if (root->name->ns != wanted.ns && !layout->encoded && !codec->problems) {
            codec_warn(codec, "the element " QNAME_FORMAT " was taken for " QNAME_FORMAT, QNAME_PARTS(xml_qname(root)),
                       QNAME_PARTS(wanted));
        }
        body_keep_siblings(reading, root);
        body_read_root(reading->decoder, layout->root, root);
        body_report_siblings(reading, root);
        return;
    }
    // A server runs an operation only for its own element.
    if (reading->direction == DIRECTION_REQUEST) {
        body_fail_as_missing(reading, wanted);
    }
    const XmlNode *entry = only_child(reading->body);
    const XmlNode *inner = entry ? only_child(entry) : NULL;
    bool is_stand_in = entry && is_called_after(entry, layout->only_part);
    if (inner && inner->name->local == wanted.local && (is_stand_in || is_called_after_operation(reading, entry))) {
        codec_tolerate(codec, "the element %s stands inside %s", wanted.local->text, entry->name->local->text);
        body_read_root(reading->decoder, layout->root, inner);
    } else if (is_stand_in && (!is_field_of(reading->shape, entry) ||
                               starts_with_field_of(reading->decoder, layout->content, entry))) {
        codec_tolerate(codec, "the element %s stands in place of %s", entry->name->local->text, wanted.local->text);
        body_read_root(reading->decoder, layout->root, entry);
    } else if (holds_only_fields(reading->shape, reading->body)) {
        codec_tolerate(codec, "the element %s is missing, and its fields stand in the Body", wanted.local->text);
        body_read_fields(reading, reading->body, false);
    } else if (layout->is_void && !xml_has_children(reading->body) &&
               !has_text_alone(reading->decoder, reading->body)) {
        codec_warn(codec, "it is empty; as the element %s holds nothing, that was taken for success",
                   wanted.local->text);
        output_begin_object(reading->decoder, 0, 0);
        output_end_object(reading->decoder);
    } else {
        body_fail_as_missing(reading, wanted);
    }
}

void body_read_type(const BodyReading *reading) {
    Decoder *decoder = reading->decoder;
    const Layout *layout = reading->layout;
    const XmlNode *entry = only_child(reading->body);
    bool is_asked_for = entry && decoder->codec.settings.part_names == PART_NAMES_ALWAYS &&
                        entry->name->local == layout->other_form->root->name.local;
    bool has_fields = entry && starts_with_field_of(decoder, layout->content, entry);
    bool is_wrapped = false;
    if (entry && is_field_of(reading->shape, entry)) {
        is_wrapped = is_asked_for && has_fields;
    } else if (entry) {
        bool is_named = is_called_after(entry, layout->only_part);
        is_wrapped =
            reading->shape->wildcards.count > 0 ? is_asked_for || (is_named && has_fields) : is_named || has_fields;
    }
    if (!is_wrapped) {
        body_read_fields(reading, reading->body, false);
        return;
    }
    if (!is_asked_for) {
        codec_tolerate(&decoder->codec, "the fields stand inside %s, as with xml.part_names = true",
                       entry->name->local->text);
    }
    body_read_root(decoder, &(Element){.type = layout->content}, entry);
}

// Whether the children are all the parts in their order, and some go by the part's name and not the element's.
static bool has_part_names(const Shape *parts, const XmlNode *holder) {
    const Field *part = parts->fields;
    bool differs = false;
    XML_EACH_CHILD (child, holder) {
        if (!part->element || (child->name->local != part->key && child->name->local != part->name.local)) {
            return false;
        }
        differs |= child->name->local != part->name.local;
        part++;
    }
    return differs && !part->element;
}

void body_read_parts(const BodyReading *reading) {
    Decoder *decoder = reading->decoder;
    Codec *codec = &decoder->codec;
    const Shape *parts = reading->shape;
    const Part *only = reading->layout->only_part;
    const XmlNode *holder = reading->body;
    const XmlNode *entry = only_child(holder);
    if (entry && !body_part_named(parts, entry) && is_called_after_operation(reading, entry) &&
        xml_has_children(entry) && body_part_named(parts, xml_children(entry))) {
        codec_tolerate(codec, "the parts stand inside %s, as in rpc style", entry->name->local->text);
        holder = entry;
    }
    if (only && !only->element && only->type->simple && has_text_alone(decoder, holder)) {
        codec_warn(codec, "its text was taken for the part %s", only->name->text);
        body_read_lone_part(decoder, parts->fields, holder);
        return;
    }
    if (only && entry == only_child(holder) && entry && !is_field_of(parts, entry) && is_called_after(entry, only)) {
        codec_tolerate(codec, "the element %s stands in place of %s", entry->name->local->text,
                       parts->fields->name.local->text);
        const XmlNode *inner = only_child(entry);
        body_read_lone_part(decoder, parts->fields, inner && is_field_of(parts, inner) ? inner : entry);
        return;
    }
    bool by_position = has_part_names(parts, holder);
    if (by_position) {
        codec_tolerate(codec, "the parts go by their own names, and not by their elements'");
    }
    // A Body that holds only what the WSDL lacks is the answer to something else.
    bool some_part_came = by_position || parts->count == 1;
    XML_EACH_CHILD (child, holder) {
        some_part_came = some_part_came || is_field_of(parts, child);
    }
    if (!some_part_came) {
        codec_fail(codec, "expected the element " QNAME_FORMAT ", but the Body has %s",
                   QNAME_PARTS(parts->fields->name),
                   xml_has_children(holder) ? xml_children(holder)->name->local->text : "none");
    }
    body_read_fields(reading, holder, by_position);
}
