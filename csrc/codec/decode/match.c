#include "codec/decode/match.h"

static inline bool is_named(const Field *field, const XmlName *name) {
    return field->name.local == name->local && field->name.ns == name->ns;
}

bool match_is_wanted_by_wildcard(const Shape *shape, const XmlName *name) {
    for (size_t i = 0; i < shape->wildcards.count; i++) {
        if (wildcard_takes(shape->wildcards.items[i], name->ns)) {
            return true;
        }
    }
    return false;
}

static bool is_no_value(Decoder *decoder, const Source *source, const XmlNode *child) {
    if (source->by_position && vocabulary_of(child->name->ns) == VOCABULARY_RPC_12) {
        return true;
    }
    if (!source->is_body) {
        return false;
    }
    Marks marks;
    decode_marks(decoder, child, &marks);
    return marks.id && !is_wcf_name(xml_qname(marks.id));
}

// Servers qualify what the schema doesn't, and the reverse. But a namespace that is foreign to both the parent and the
// field marks an extension, which only shares the name.
static const Field *by_local_name(const Shape *shape, const XmlName *parent, const XmlName *name) {
    const Field *field = shape_field_by_local(shape, FIELD_ELEMENT, name->local);
    bool is_near = field && (!name->ns || name->ns == parent->ns || !field->name.ns);
    return is_near && (name->unbound || !match_is_wanted_by_wildcard(shape, name) || field->min > 0) ? field : NULL;
}

const Field *match_by_name(const Shape *shape, const XmlName *parent, const XmlName *name) {
    const Field *field = shape_field_by_name(shape, FIELD_ELEMENT, (QName){name->ns, name->local});
    return field ? field : by_local_name(shape, parent, name);
}

static const Field *by_wrapped_name(const Shape *shape, const uint32_t *counts, const XmlNode *child) {
    for (uint32_t i = shape->attribute_count; i + 1 < shape->count; i++) {
        const Element *inner = shape->fields[i].element->wraps;
        if (inner && inner->name.local == child->name->local && counts[i] == 0) {
            return &shape->fields[i];
        }
    }
    return NULL;
}

static inline void count_value(Matches *matches, uint32_t field) {
    if (matches->counts[field]++ == 0) {
        matches->distinct++;
        matches->required += matches->shape->fields[field].min > 0;
    }
}

static void reassign(Matches *matches, uint32_t child, uint32_t field) {
    uint32_t old = matches->fields[child];
    if (--matches->counts[old] == 0) {
        matches->distinct--;
        matches->required -= matches->shape->fields[old].min > 0;
    }
    matches->fields[child] = field;
    if (field != NO_FIELD) {
        count_value(matches, field);
    }
}

void match_warn_of_namespace(Decoder *decoder, const Field *field, const XmlNode *node) {
    if (codec_is_first_time(&decoder->codec, field->name.ns, node->name->ns)) {
        codec_warn(&decoder->codec, QNAME_FORMAT " was taken for " QNAME_FORMAT ", as are others of its namespace",
                   QNAME_PARTS(xml_qname(node)), QNAME_PARTS(field->name));
    }
}

static void warn_of_other_name(Decoder *decoder, const Field *field, const XmlNode *child) {
    Codec *codec = &decoder->codec;
    // Validation says this itself, at the child's own line.
    if (decoder->validation) {
        return;
    }
    codec_enter(codec, field->key->text, 0);
    if (field->name.local == child->name->local) {
        match_warn_of_namespace(decoder, field, child);
    } else if (codec_is_first_time(codec, field, child->name->local)) {
        codec_warn(codec, "it was read from <%s>, a name that the WSDL lacks here", child->name->local->text);
    }
    codec_leave(codec);
}

static void match_loosely(Decoder *decoder, const Source *source, Matches *matches) {
    const Shape *shape = matches->shape;
    uint32_t index = 0;
    XML_EACH_CHILD (child, source->node) {
        if (matches->fields[index] == shape->count - 1) {
            const Field *field = by_local_name(shape, source->node->name, child->name);
            field = field || !source->by_position ? field : by_wrapped_name(shape, matches->counts, child);
            if (field && (field->repeats || matches->counts[field - shape->fields] == 0)) {
                reassign(matches, index, (uint32_t)(field - shape->fields));
                // Toolkits differ on whether an rpc part's element has an accessor round it, and both are usual.
                if (!field->element->wraps) {
                    warn_of_other_name(decoder, field, child);
                }
            } else if (is_no_value(decoder, source, child)) {
                reassign(matches, index, NO_FIELD);
            }
        }
        index++;
    }
}

static bool is_attachment(const Decoder *decoder, const XmlNode *child) {
    Text href = xml_attribute(decoder->tree, child, "href");
    return href.data && !text_starts_with(text_trim(href), "#");
}

bool match_is_attachment(const Decoder *decoder, const Source *source, const XmlNode *child) {
    if (!(source->by_position || source->is_body) || !decoder->layout || xml_has_children(child) ||
        !is_attachment(decoder, child)) {
        return false;
    }
    const List *attachments = &decoder->layout->attachments;
    for (size_t i = 0; i < attachments->count; i++) {
        if (((const Attachment *)attachments->items[i])->part->name == child->name->local) {
            return true;
        }
    }
    return false;
}

// The return value comes first, or is what rpc:result names.
static bool is_return_value(Decoder *decoder, const XmlNode *parent, const XmlNode *child) {
    const XmlNode *first = xml_children(parent);
    if (vocabulary_of(first->name->ns) != VOCABULARY_RPC_12) {
        return child == first;
    }
    QName name;
    xml_resolve(decoder->tree, first, xml_text(decoder->tree, first), &name, decoder->codec.failure);
    return name.local == child->name->local;
}

// Accessors of other names take the parts that are left, in order, where there are just as many of each.
static void match_by_position(Decoder *decoder, const Source *source, Matches *matches) {
    const Shape *shape = matches->shape;
    uint32_t any = shape->count - 1;
    uint32_t free_fields = any - (matches->distinct - 1);
    uint32_t free_children = 0;
    uint32_t index = 0;
    XML_EACH_CHILD (child, source->node) {
        free_children += matches->fields[index++] == any && !is_attachment(decoder, child);
    }
    uint32_t next = 0;
    index = 0;
    XML_EACH_CHILD (child, source->node) {
        while (next < any && matches->counts[next] > 0) {
            next++;
        }
        if (next < any && matches->fields[index] == any && !is_attachment(decoder, child) &&
            (free_children == free_fields || (next == 0 && is_return_value(decoder, source->node, child)))) {
            reassign(matches, index, next);
            warn_of_other_name(decoder, &shape->fields[next], child);
        }
        index++;
    }
}

// Whether an element of another name has what a value of this type would have.
static bool looks_like(Decoder *decoder, const Type *type, const XmlNode *node) {
    Text text = text_trim(xml_text(decoder->tree, node));
    if (type->kind == TYPE_ANY || (!xml_has_children(node) && text.length == 0)) {
        return true;
    }
    if (type->simple) {
        Failure why = {0};
        Primitive primitive = type->simple->primitive;
        return !xml_has_children(node) && (primitive == PRIMITIVE_STRING || primitive >= PRIMITIVE_LIST ||
                                           simple_check_form(type->simple, text, &why));
    }
    const Shape *shape = type->kind == TYPE_COMPLEX ? codec_shape(&decoder->codec, type) : NULL;
    XML_EACH_CHILD (child, node) {
        if (!shape || shape->only || shape_field_by_local(shape, FIELD_ELEMENT, child->name->local)) {
            return true;
        }
    }
    return false;
}

// Axis names an array's items after the array, and others after their type. The message's own element is no array, so
// some text in it under a name of its own is more likely a notice.
static void match_renamed_items(Decoder *decoder, const Source *source, Matches *matches) {
    const Field *field = matches->shape->only;
    const XmlNode *first = xml_children(source->node);
    bool has_usual_name = xml_named(first, "item") || first->name->local == source->node->name->local ||
                          first->name->local == field->type->name.local;
    if (decode_is_at_root(decoder) && !has_usual_name &&
        !(xml_has_children(first) && field->type->kind == TYPE_COMPLEX)) {
        return;
    }
    XML_EACH_CHILD (child, source->node) {
        if (child->name->local != first->name->local || child->name->local == field->name.local ||
            !looks_like(decoder, field->type, child)) {
            return;
        }
    }
    for (uint32_t i = 0; i < matches->children; i++) {
        reassign(matches, i, (uint32_t)(field - matches->shape->fields));
    }
    warn_of_other_name(decoder, field, first);
}

void match_children(Decoder *decoder, const Shape *shape, const Source *source, Matches *matches) {
    uint32_t children = 0;
    XML_EACH_CHILD (child, source->node) {
        children++;
    }
    uint32_t *counts = codec_slots(&decoder->codec, ((size_t)shape->count + children) * sizeof *counts);
    uint32_t *fields = counts + shape->count;
    *matches = (Matches){shape, counts, fields, children, 0, 0, 0};
    const Field *any = &shape->fields[shape->count - 1];
    const Field *expected = &shape->fields[shape->attribute_count];
    XML_EACH_CHILD (child, source->node) {
        const Field *field = expected;
        if (!is_named(field, child->name)) {
            field = field < any && is_named(field + 1, child->name)
                        ? field + 1
                        : shape_field_by_name(shape, FIELD_ELEMENT, xml_qname(child));
        }
        if (!field || (counts[field - shape->fields] > 0 && !field->repeats)) {
            field = any;
        } else {
            expected = field->repeats ? field : field + 1;
        }
        *fields = (uint32_t)(field - shape->fields);
        count_value(matches, *fields++);
        matches->text_size += child->end - child->start;
    }
    if (counts[shape->count - 1] == 0) {
        return;
    }
    match_loosely(decoder, source, matches);
    if (shape->only && counts[shape->count - 1] == children && shape->wildcards.count == 0 &&
        !decoder->codec.settings.strict) {
        match_renamed_items(decoder, source, matches);
    }
    if (counts[shape->count - 1] > 0 && source->by_position) {
        match_by_position(decoder, source, matches);
    }
}
