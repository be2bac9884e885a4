// Values that a message may use many times, and that are made once.
#include "codec/decode/output.h"

// The first half of a key in `known`, under which an element has the type of its first table.
static const char first_type;

bool decode_recall(Decoder *decoder, const void *thing, const void *read_as) {
    const int *place = decoder->json ? NULL : map_get(&decoder->known, read_as, thing);
    if (place) {
        lua_rawgeti(decoder->codec.L, decoder->shared, *place);
    }
    return place;
}

void decode_remember(Decoder *decoder, const void *thing, const void *read_as) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    if (decoder->json) {
        return;
    }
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

void decode_count_name_bytes(Decoder *decoder, size_t size) {
    decoder->name_bytes += size;
    if (decoder->name_bytes > decoder->codec.settings.limits.bytes) {
        failure_raise(decoder->codec.failure, FAILURE_LIMIT,
                      "its names, written out in full, are larger than limits.message");
    }
}

size_t *decode_place_of(Decoder *decoder, const Symbol *key) {
    Codec *codec = &decoder->codec;
    size_t *place = map_get(&decoder->key_places, NULL, key);
    if (!place) {
        place = failure_need(codec->failure, arena_alloc(&codec->work->passing, sizeof *place));
        failure_check(codec->failure, map_put(&decoder->key_places, &codec->work->passing, NULL, key, place));
    }
    return place;
}

const Type *decode_first_type(const Decoder *decoder, const XmlNode *node) {
    return map_get(&decoder->known, &first_type, node);
}

void decode_refuse_cycle(Decoder *decoder, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    if (!decoder->json) {
        return;
    }
    for (const Level *outer = codec->first_level; outer < codec->level; outer++) {
        if (outer->table == node) {
            codec_fail(codec, "the value holds itself, which JSON can't express");
        }
    }
    codec->level->table = node;
}

void decode_share_target(Decoder *decoder, const Source *source, const Type *read_as) {
    Codec *codec = &decoder->codec;
    decode_refuse_cycle(decoder, source->node);
    decode_remember(decoder, source->node, read_as);
    if (!decode_first_type(decoder, source->node)) {
        failure_check(codec->failure,
                      map_put(&decoder->known, &codec->work->passing, &first_type, source->node, read_as));
    }
    // The mark lets a cycle be written again in the way that it came.
    if (!codec->encoded) {
        output_mark(decoder, is_wcf_name(xml_qname(source->marks.id)) ? MARKED_WCF_OBJECT : MARKED_HREF_TARGET);
    }
}
