// The marks on an element, and the references of SOAP encoding.
#include "codec/decode.h"

enum {
    MOST_HOPS = 16
};

typedef enum Role {
    ROLE_DATA,
    ROLE_IGNORED,
    ROLE_TYPE,
    ROLE_NIL,
    ROLE_HREF,
    ROLE_REF,
    ROLE_ID,
    ROLE_ARRAY_TYPE,
    ROLE_ITEM_TYPE,
    ROLE_ARRAY_SIZE,
    ROLE_OFFSET,
    ROLE_POSITION,
} Role;

static Role instance_role(const Symbol *local) {
    return symbol_is(local, "type")                              ? ROLE_TYPE
           : symbol_is(local, "nil") || symbol_is(local, "null") ? ROLE_NIL
                                                                 : ROLE_IGNORED;
}

static Role encoding_role(const Symbol *local) {
    return symbol_is(local, "arrayType")   ? ROLE_ARRAY_TYPE
           : symbol_is(local, "id")        ? ROLE_ID
           : symbol_is(local, "ref")       ? ROLE_REF
           : symbol_is(local, "itemType")  ? ROLE_ITEM_TYPE
           : symbol_is(local, "arraySize") ? ROLE_ARRAY_SIZE
           : symbol_is(local, "offset")    ? ROLE_OFFSET
           : symbol_is(local, "position")  ? ROLE_POSITION
                                           : ROLE_IGNORED;
}

static Role role_of(const Decoder *decoder, const XmlName *name) {
    const Symbol *local = name->local;
    if (name->unbound) {
        return instance_role(local) != ROLE_IGNORED ? instance_role(local)
               : symbol_is(local, "arrayType")      ? ROLE_ARRAY_TYPE
                                                    : ROLE_DATA;
    }
    if (!name->ns) {
        return !decoder->codec.encoded    ? ROLE_DATA
               : symbol_is(local, "href") ? ROLE_HREF
               : symbol_is(local, "id")   ? ROLE_ID
                                          : ROLE_DATA;
    }
    Vocabulary vocabulary = vocabulary_of(name->ns);
    return vocabulary == VOCABULARY_XSI         ? instance_role(local)
           : vocabulary_is_encoding(vocabulary) ? encoding_role(local)
           : vocabulary_is_envelope(vocabulary) ? ROLE_IGNORED
                                                : ROLE_DATA;
}

bool decode_is_mark(const Decoder *decoder, const XmlNode *attribute) {
    return role_of(decoder, attribute->name) != ROLE_DATA;
}

void decode_marks(const Decoder *decoder, const XmlNode *node, Marks *marks) {
    *marks = (Marks){0};
    const XmlNode *unused = NULL;
    const XmlNode **places[] = {
        &unused,           &unused,         &marks->type,       &unused,           &marks->reference,
        &marks->reference, &marks->id,      &marks->array_type, &marks->item_type, &marks->array_size,
        &marks->offset,    &marks->position};
    XML_EACH_ATTRIBUTE (attribute, node) {
        Role role = role_of(decoder, attribute->name);
        if (role == ROLE_DATA) {
            marks->has_data = true;
        } else if (role == ROLE_NIL) {
            Text value = text_trim(xml_value(decoder->tree, attribute));
            marks->nil = text_is(value, "true") || text_is(value, "1");
        } else if (role == ROLE_HREF && !text_starts_with(text_trim(xml_value(decoder->tree, attribute)), "#")) {
            marks->attachment = attribute;
        } else {
            *places[role] = attribute;
        }
    }
}

static const Symbol *id_in(Decoder *decoder, const XmlNode *attribute) {
    Text id = text_trim(xml_value(decoder->tree, attribute));
    return codec_symbol(&decoder->codec, text_after(id, text_starts_with(id, "#")));
}

// An id that several elements have names the root, which no reference may point to.
static void index_ids(Decoder *decoder) {
    const XmlNode *root = xml_root(decoder->tree);
    for (const XmlNode *node = xml_children(root); node < xml_after(root); node = xml_children(node)) {
        XML_EACH_ATTRIBUTE (attribute, node) {
            if (xml_named(attribute, "id") && role_of(decoder, attribute->name) == ROLE_ID) {
                const Symbol *id = id_in(decoder, attribute);
                const XmlNode *earlier = map_get(&decoder->ids, NULL, id);
                failure_check(decoder->codec.failure, map_put(&decoder->ids, &decoder->codec.work->arena, NULL, id,
                                                              earlier && earlier != node ? root : node));
            }
        }
    }
    decoder->has_ids = true;
}

static const XmlNode *target_of(Decoder *decoder, const XmlNode *reference) {
    if (!decoder->has_ids) {
        index_ids(decoder);
    }
    const Symbol *id = id_in(decoder, reference);
    const XmlNode *target = map_get(&decoder->ids, NULL, id);
    if (!target || target == xml_root(decoder->tree)) {
        codec_fail(&decoder->codec, "it refers to the id \"%.*s\", which %s", TEXT_EXCERPT(symbol_text(id)),
                   target ? "several elements have" : "no element has");
    }
    return target;
}

void decode_source(Decoder *decoder, const XmlNode *node, Source *source) {
    *source = (Source){.node = node};
    for (int hops = 0; source->node->attributes > 0; hops++) {
        decode_marks(decoder, source->node, &source->marks);
        if (!source->marks.reference || !decoder->codec.encoded) {
            return;
        }
        if (hops == MOST_HOPS) {
            codec_fail(&decoder->codec, "its references lead round in a cycle, and never to a value");
        }
        source->node = target_of(decoder, source->marks.reference);
        source->was_referred_to = true;
    }
}

bool decode_recall(Decoder *decoder, const void *thing, const void *read_as) {
    const int *place = map_get(&decoder->known, read_as, thing);
    if (place) {
        lua_rawgeti(decoder->codec.L, decoder->shared, *place);
    }
    return place;
}

void decode_remember(Decoder *decoder, const void *thing, const void *read_as) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    if (lua_isnil(L, decoder->shared)) {
        lua_newtable(L);
        lua_replace(L, decoder->shared);
    }
    int *place = failure_need(codec->failure, arena_alloc(&codec->work->passing, sizeof *place));
    *place = ++decoder->shared_count;
    lua_pushvalue(L, -1);
    lua_rawseti(L, decoder->shared, *place);
    failure_check(codec->failure, map_put(&decoder->known, &codec->work->passing, read_as, thing, place));
}

void decode_name(Decoder *decoder, QName name) {
    if (decode_recall(decoder, name.local, name.ns)) {
        return;
    }
    size_t size = symbol_text(name.ns).length + name.local->length;
    decoder->name_bytes += size;
    if (decoder->name_bytes > decoder->codec.settings.limits.bytes) {
        failure_raise(decoder->codec.failure, FAILURE_LIMIT,
                      "its names, written out in full, are larger than limits.message");
    }
    push_qname(decoder->codec.L, name);
    decode_remember(decoder, name.local, name.ns);
}

void decode_new_table(Decoder *decoder, const Source *source, const void *read_as, size_t items, size_t fields) {
    codec_need_stack(&decoder->codec, 0);
    lua_createtable(decoder->codec.L, (int)items, (int)fields);
    if (source->marks.id && decoder->codec.encoded) {
        decode_remember(decoder, source->node, read_as);
    }
}
