// References from one element to another: SOAP encoding's, WCF's z:Ref, and href in a literal message.
//
// A reference costs no more than its own length, and a constant: what it names is remembered, and so is its value.
#include "codec/decode/decode.h"

enum {
    MOST_HOPS = 16,
    LIGHTEST_REMEMBERED = 256, // bytes of attributes; fewer are read again faster than they are looked up
    NODE_WEIGHT = 16,          // bytes that an element or attribute counts for, beside its text
    MOST_REREADING = 16,       // times the message's own weight
    JSON_DISCOUNT = 8,         // JSON reads a shared element at each use, so it may read so many times more
    FREE_REREADING = 1 << 20,  // bytes
};

// The first half of a key in `ids` or `targets`, where that is not NULL.
static const char of_wcf, in_literal;

// Stands in `ids` for an id that several elements have.
static const XmlNode ambiguous;

static const XmlNode *scope_of(const Decoder *decoder) {
    return decoder->references.record ? decoder->references.record : xml_root(decoder->tree);
}

static Text id_text(const Decoder *decoder, const XmlNode *attribute) {
    Text id = text_trim(xml_value(decoder->tree, attribute));
    return text_after(id, text_starts_with(id, "#"));
}

static const Symbol *id_in(Decoder *decoder, const XmlNode *attribute) {
    return codec_symbol(&decoder->codec, id_text(decoder, attribute));
}

static void put(Decoder *decoder, Map *map, const void *first, const void *second, const void *value) {
    failure_check(decoder->codec.failure, map_put(map, &decoder->codec.work->passing, first, second, value));
}

// The href of an empty element, if it leads into the document; else NULL.
static const XmlNode *link_of(const Decoder *decoder, const XmlNode *node) {
    XML_EACH_ATTRIBUTE (attribute, node) {
        if (!attribute->name->ns && xml_named(attribute, "href")) {
            bool is_link = !xml_has_children(node) && text_trim(xml_text(decoder->tree, node)).length == 0 &&
                           text_starts_with(text_trim(xml_value(decoder->tree, attribute)), "#");
            return is_link ? attribute : NULL;
        }
    }
    return NULL;
}

// No reference may name an id that several elements have. But WCF numbers each header and parameter afresh, so a z:Ref
// means the last z:Id before it. `gap` is the last placeholder of a stream so far, whose records may have had that id.
static void index_attribute(Decoder *decoder, const XmlNode *node, const XmlNode *attribute, const XmlNode *gap) {
    References *references = &decoder->references;
    const Symbol *ns = attribute->name->ns;
    if (xml_named(attribute, "id") && (!ns || vocabulary_is_encoding(vocabulary_of(ns)))) {
        const Symbol *id = id_in(decoder, attribute);
        const XmlNode *earlier = map_get(&references->ids, NULL, id);
        put(decoder, &references->ids, NULL, id, earlier && earlier != node ? &ambiguous : node);
    } else if (xml_named(attribute, "Id") && is_wcf_name(xml_qname(attribute))) {
        put(decoder, &references->ids, &of_wcf, id_in(decoder, attribute), node);
    } else if (xml_named(attribute, "Ref") && is_wcf_name(xml_qname(attribute))) {
        const XmlNode *earlier = map_get(&references->ids, &of_wcf, id_in(decoder, attribute));
        if (earlier && (!gap || earlier > gap)) {
            put(decoder, &references->earlier, NULL, attribute, earlier);
        }
    }
}

static size_t weight_of_tag(const XmlNode *node) {
    size_t values = node->attributes > 0 ? node[node->attributes].end - node[1].start : 0;
    return (1 + (size_t)node->attributes) * NODE_WEIGHT + values;
}

static size_t weight_of(const XmlNode *element) {
    size_t weight = element->end - element->start;
    for (const XmlNode *node = element; node < xml_after(element); node = xml_children(node)) {
        weight += weight_of_tag(node);
    }
    return weight;
}

static References *indexed(Decoder *decoder) {
    References *references = &decoder->references;
    const XmlNode *root = scope_of(decoder), *gap = NULL;
    if (references->is_indexed) {
        return references;
    }
    for (const XmlNode *node = references->record ? root : xml_children(root); node < xml_after(root);
         node = xml_children(node)) {
        gap = decode_is_placeholder(decoder, node) ? node : gap;
        XML_EACH_ATTRIBUTE (attribute, node) {
            index_attribute(decoder, node, attribute, gap);
        }
    }
    size_t weight = weight_of(root);
    references->allowance =
        weight < SIZE_MAX / 2 / MOST_REREADING ? FREE_REREADING + MOST_REREADING * weight : SIZE_MAX;
    references->is_indexed = true;
    return references;
}

// Most messages have no such name at all, and so need no index.
static bool has_links(Decoder *decoder) {
    References *references = &decoder->references;
    const XmlNode *root = scope_of(decoder);
    if (!references->are_links_sought && symbols_find(decoder->tree->symbols, text_of("href"))) {
        for (const XmlNode *node = root; node < xml_after(root); node = xml_children(node)) {
            const XmlNode *link = link_of(decoder, node);
            if (link) {
                put(decoder, &references->linked, NULL, id_in(decoder, link), link);
            }
        }
    }
    references->are_links_sought = true;
    return references->linked.count > 0;
}

bool decode_is_linked(Decoder *decoder, const XmlNode *id) {
    return has_links(decoder) && map_get(&decoder->references.linked, NULL, id_in(decoder, id));
}

static void refuse_in_stream(Decoder *decoder, const XmlNode *reference) {
    codec_fail(&decoder->codec,
               "it refers to the id \"%.*s\" in a part of the reply that is not at hand; make this call without stream",
               TEXT_EXCERPT(id_text(decoder, reference)));
}

static const XmlNode *target_of(Decoder *decoder, const XmlNode *reference) {
    const References *references = indexed(decoder);
    bool is_wcfs = is_wcf_name(xml_qname(reference));
    const XmlNode *target = is_wcfs ? map_get(&references->earlier, NULL, reference) : NULL;
    if (!target && !(is_wcfs && decoder->is_stream)) {
        target = map_get(&references->ids, is_wcfs ? &of_wcf : NULL, id_in(decoder, reference));
    }
    if (!target && decoder->is_stream) {
        refuse_in_stream(decoder, reference);
    }
    if (!target || target == &ambiguous) {
        codec_fail(&decoder->codec, "it refers to the id \"%.*s\", which %s", TEXT_EXCERPT(id_text(decoder, reference)),
                   target ? "several elements have" : "no element has");
    }
    return target;
}

// Sets `source` to where the value is that a reference names. The element there may refer onwards.
static void resolve(Decoder *decoder, const XmlNode *reference, int hops, Source *source) {
    Codec *codec = &decoder->codec;
    const XmlNode *target = target_of(decoder, reference);
    const void *use = codec->encoded ? NULL : &in_literal;
    const Source *known = map_get(&decoder->references.targets, use, target);
    if (known) {
        *source = *known;
        return;
    }
    if (hops == MOST_HOPS) {
        codec_fail(codec, "its references lead round in a cycle, and never to a value");
    }
    // The rest of a stream no longer has the records that were inside the target.
    for (const XmlNode *node = target; decoder->streamed && node < xml_after(target); node = xml_children(node)) {
        if (decode_is_placeholder(decoder, node)) {
            refuse_in_stream(decoder, reference);
        }
    }
    *source = (Source){.node = target, .was_referred_to = true};
    decode_marks(decoder, target, &source->marks);
    const XmlNode *onward = source->marks.wcf_reference ? source->marks.wcf_reference
                            : codec->encoded            ? source->marks.reference
                                                        : link_of(decoder, target);
    if (onward) {
        resolve(decoder, onward, hops + 1, source);
    } else {
        decode_type_name(decoder, source);
    }
    if (onward || !codec->encoded || weight_of_tag(target) >= LIGHTEST_REMEMBERED) {
        Source *kept = failure_need(codec->failure, arena_alloc(&codec->work->passing, sizeof *kept));
        *kept = *source;
        put(decoder, &decoder->references.targets, use, target, kept);
    }
}

void decode_source(Decoder *decoder, const XmlNode *node, Source *source) {
    *source = (Source){.node = node};
    if (node->attributes > 0) {
        decode_marks(decoder, node, &source->marks);
        if (source->marks.reference && decoder->codec.encoded) {
            resolve(decoder, source->marks.reference, 0, source);
        }
    }
}

static const Shape *shape_if_any(Codec *codec, const Type *type) {
    return type->kind == TYPE_COMPLEX || type->kind == TYPE_ANY ? codec_shape(codec, type) : NULL;
}

static void follow_wcf(Decoder *decoder, const Type *declared, Source *source) {
    Codec *codec = &decoder->codec;
    const XmlNode *reference = source->marks.wcf_reference;
    const Shape *shape = shape_if_any(codec, declared);
    bool is_declared = shape && shape_field_by_name(shape, FIELD_ATTRIBUTE, xml_qname(reference));
    if (!is_declared && declared->kind != TYPE_ANY) {
        codec_tolerate(codec, "it is a z:Ref to another element, which the schema doesn't provide for");
    }
    Source target;
    resolve(decoder, reference, 0, &target);
    // JSON can't express a cycle, so there a reference to an enclosing object stays the `Ref` that the schema declares.
    bool closes_cycle = target.node < source->node && source->node < xml_after(target.node);
    if (!(decoder->json && is_declared && closes_cycle)) {
        *source = target;
    }
}

// Axis 1 writes multiRef elements in literal messages too. An href that the schema allows is data, as in XHTML.
static void follow_link(Decoder *decoder, const Type *declared, Source *source) {
    Codec *codec = &decoder->codec;
    const XmlNode *link = link_of(decoder, source->node);
    const XmlNode *target = link ? map_get(&indexed(decoder)->ids, NULL, id_in(decoder, link)) : NULL;
    bool may_lead_on = target || (link && decoder->is_stream);
    const Shape *shape = may_lead_on ? shape_if_any(codec, declared) : NULL;
    if (!may_lead_on || (shape && shape_field_by_local(shape, FIELD_ATTRIBUTE, link->name->local))) {
        return;
    }
    XML_EACH_ATTRIBUTE (attribute, source->node) {
        if (attribute != link && !decode_is_mark(decoder, attribute)) {
            return;
        }
    }
    if (shape && shape->any_attributes.count > 0 &&
        (!target || target == &ambiguous || !xml_named(target, "multiRef"))) {
        decoder->has_kept_link |= !target;
        return;
    }
    codec_tolerate(codec, "it refers to another element by href, though the message is literal");
    resolve(decoder, link, 0, source);
}

void decode_follow_literal(Decoder *decoder, const Type *declared, Source *source) {
    if (source->marks.wcf_reference) {
        follow_wcf(decoder, declared, source);
    } else if (source->marks.has_data && !decoder->codec.encoded && has_links(decoder)) {
        follow_link(decoder, declared, source);
    }
}

// Remembering is by type, so a stranger could have one large element read as each type of the schema in turn.
void decode_pay_for(Decoder *decoder, const Source *source) {
    size_t weight = source->was_referred_to ? weight_of(source->node) : 0;
    weight /= decoder->json ? JSON_DISCOUNT : 1;
    if (weight > decoder->references.allowance) {
        failure_raise(decoder->codec.failure, FAILURE_LIMIT,
                      "its references multiply: the same elements are read again and again, far beyond its size");
    }
    decoder->references.allowance -= weight;
}
