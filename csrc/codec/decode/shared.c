// Values that a message may use many times, and that are made once.
#include "codec/decode/decode.h"
#include "codec/marked.h"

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

void decode_count_name_bytes(Decoder *decoder, size_t size) {
    decoder->name_bytes += size;
    if (decoder->name_bytes > decoder->codec.settings.limits.bytes) {
        failure_raise(decoder->codec.failure, FAILURE_LIMIT,
                      "its names, written out in full, are larger than limits.message");
    }
}

void decode_name(Decoder *decoder, QName name) {
    if (!decode_recall(decoder, name.local, name.ns)) {
        decode_count_name_bytes(decoder, symbol_text(name.ns).length + name.local->length);
        push_qname(decoder->codec.L, name);
        decode_remember(decoder, name.local, name.ns);
    }
}

static void share_table(Decoder *decoder, const Source *source, const void *read_as) {
    Codec *codec = &decoder->codec;
    decode_remember(decoder, source->node, read_as);
    if (!map_get(&decoder->known, NULL, source->node)) {
        decode_remember(decoder, source->node, NULL);
    }
    // The mark lets a cycle be written again in the way that it came.
    if (!codec->encoded && !decoder->for_json) {
        bool is_wcfs = is_wcf_name(xml_qname(source->marks.id));
        mark_table(codec->L, lua_gettop(codec->L), is_wcfs ? MARKED_WCF_OBJECT : MARKED_HREF_TARGET);
    }
}

void decode_new_table(Decoder *decoder, const Source *source, const void *read_as, size_t items, size_t fields) {
    codec_need_stack(&decoder->codec, 0);
    lua_createtable(decoder->codec.L, (int)items, (int)fields);
    if (source->marks.id) {
        share_table(decoder, source, read_as);
    }
}
