// A Body in rpc style: a wrapper, with an accessor for each part.
#include "soap/read_body.h"

// Whether the wrapper holds the value of its one part itself, with no accessor.
static bool lacks_accessor(const BodyReading *reading, const XmlNode *wrapper) {
    Decoder *decoder = reading->decoder;
    const Field *part = reading->shape->fields;
    if (reading->shape->count != 2) {
        return false;
    }
    if (!xml_has_children(wrapper)) {
        return part->type->simple && has_text_alone(decoder, wrapper);
    }
    const XmlNode *first = xml_children(wrapper);
    if (body_part_named(reading->shape, first) || !starts_with_field_of(decoder, part->type, wrapper)) {
        return false;
    }
    // An accessor of another name may happen to be called as a field is.
    Source source;
    decode_source(decoder, first, &source);
    return !only_child(wrapper) || !starts_with_field_of(decoder, part->type, source.node);
}

// Whether the Body's first entry is an accessor, and not a wrapper of another name.
static bool is_accessor(const BodyReading *reading, const XmlNode *entry) {
    const Field *part = body_part_named(reading->shape, entry);
    if (!part || !xml_has_children(entry)) {
        return part;
    }
    const Element *wrapped = part->element->wraps;
    if (body_part_named(reading->shape, xml_children(entry))) {
        return wrapped && xml_children(entry)->name->local == wrapped->name.local &&
               entry->name->local != wrapped->name.local;
    }
    Marks marks;
    decode_marks(reading->decoder, entry, &marks);
    return part->type->kind == TYPE_COMPLEX ? starts_with_field_of(reading->decoder, part->type, entry)
                                            : !part->type->simple && (marks.type || marks.array_type);
}

// The element that holds the accessors, which may be the Body itself.
static const XmlNode *find_wrapper(const BodyReading *reading) {
    Codec *codec = &reading->decoder->codec;
    const XmlNode *wrapper = body_find_root(reading);
    if (wrapper) {
        return wrapper;
    }
    const char *wanted = reading->layout->root->name.local->text;
    const XmlNode *entry = soap_first_entry(reading->decoder, reading->body);
    if (reading->direction == DIRECTION_REQUEST || (!entry && reading->shape->count > 1)) {
        body_fail_as_missing(reading, reading->layout->root->name);
    }
    if (!entry || is_accessor(reading, entry)) {
        codec_warn(codec, "the wrapper %s is missing; the Body was read in its place", wanted);
        return reading->body;
    }
    // SOAP 1.1, section 7.1, gives the name of a reply's wrapper no meaning.
    codec_warn(codec, "the element " QNAME_FORMAT " was taken for the wrapper %s", QNAME_PARTS(xml_qname(entry)),
               wanted);
    return entry;
}

void body_read_rpc(const BodyReading *reading) {
    Decoder *decoder = reading->decoder;
    const XmlNode *wrapper = find_wrapper(reading);
    if (wrapper == reading->body) {
        body_read_fields(reading, wrapper, true);
        return;
    }
    if (decoder->validation) {
        problems_at(&decoder->codec, wrapper);
        validate_namespace(decoder, reading->layout->root->name, wrapper);
    }
    Source source;
    decode_source(decoder, wrapper, &source);
    body_keep_siblings(reading, wrapper);
    if (lacks_accessor(reading, source.node)) {
        const Field *part = reading->shape->fields;
        codec_tolerate(&decoder->codec, "the part %s has no element of its own, and is the content of %s",
                       part->key->text, wrapper->name->local->text);
        body_read_lone_part(decoder, part, source.node);
    } else {
        decode_fields(decoder, reading->layout->content, &(Source){.node = source.node, .by_position = true});
    }
    body_report_siblings(reading, wrapper);
}
