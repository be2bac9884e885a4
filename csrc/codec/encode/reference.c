// Under SOAP encoding, a table that is used in several places, or inside itself, is written once and referred to.
#include "codec/encode/encode.h"
#include "schema/simple/number.h"

typedef struct Reference {
    int id;
    const Type *type;
    const char *path; // where it was first met, for errors
    bool in_map;
} Reference;

// What the survey knows of one table.
typedef struct Surveyed {
    Use use;
    bool is_open; // the survey is inside it
} Surveyed;

static void survey(Encoder *encoder, int at, uint32_t depth_left) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    Arena *arena = &codec->work->arena;
    Surveyed *surveyed = map_get(&encoder->uses, NULL, lua_topointer(L, at));
    if (surveyed) {
        surveyed->use = surveyed->is_open || surveyed->use == USE_INSIDE_ITSELF ? USE_INSIDE_ITSELF : USE_AGAIN;
        return;
    }
    surveyed = failure_need(codec->failure, arena_alloc(arena, sizeof *surveyed));
    failure_check(codec->failure, map_put(&encoder->uses, arena, NULL, lua_topointer(L, at), surveyed));
    if (depth_left == 0) {
        return;
    }
    codec_need_stack(codec, 2);
    surveyed->is_open = true;
    for (lua_pushnil(L); lua_next(L, at); lua_pop(L, 1)) {
        if (lua_istable(L, -1)) {
            survey(encoder, lua_gettop(L), depth_left - 1);
        }
    }
    surveyed->is_open = false;
}

static void finish_survey(Encoder *encoder) {
    int at = encoder->graph.unsurveyed;
    encoder->graph.unsurveyed = 0;
    if (at && lua_istable(encoder->codec.L, at)) {
        survey(encoder, at, encoder->codec.settings.limits.depth);
    }
}

// Few literal messages have references, so theirs waits until it is needed.
void encode_survey(Encoder *encoder, int at) {
    encoder->graph.unsurveyed = at;
    encoder->graph.number++;
    encoder->graph.has_parameters = false;
    if (encoder->codec.encoded) {
        finish_survey(encoder);
    }
}

Use encode_use_of(Encoder *encoder, int at) {
    finish_survey(encoder);
    const Surveyed *surveyed = map_get(&encoder->uses, NULL, lua_topointer(encoder->codec.L, at));
    return surveyed ? surveyed->use : USE_ONCE;
}

static void write_id(Encoder *encoder, Vocabulary vocabulary, const char *attribute, const char *lead, int id) {
    Writer *writer = &encoder->writer;
    char room[NUMBER_ROOM];
    writer_begin_attribute(writer, writer_name(writer, vocabulary, attribute));
    writer_raw(writer, text_of(lead));
    writer_raw(writer, (Text){room, integer_write(id, room)});
    writer_end_attribute(writer);
}

static const Reference *add_reference(Encoder *encoder, const Type *type, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    Arena *arena = &codec->work->arena;
    Reference *reference = failure_need(codec->failure, arena_alloc(arena, sizeof *reference));
    codec_push_path(codec);
    *reference = (Reference){(int)encoder->shared_values.count + 1, type,
                             failure_need(codec->failure, arena_copy(arena, to_text(L, -1))), encoder->in_map};
    lua_pop(L, 1);
    failure_check(codec->failure, list_add(&encoder->shared_values, arena, reference) &&
                                      map_put(&encoder->references, arena, type, lua_topointer(L, at), reference));
    if (lua_isnil(L, encoder->shared)) {
        lua_newtable(L);
        lua_replace(L, encoder->shared);
    }
    lua_pushvalue(L, at);
    lua_rawseti(L, encoder->shared, reference->id);
    return reference;
}

bool encode_reference(Encoder *encoder, const Element *element, int at) {
    Codec *codec = &encoder->codec;
    const void *table = lua_topointer(codec->L, at);
    if (element->type->kind == TYPE_SIMPLE || encode_use_of(encoder, at) == USE_ONCE) {
        return false;
    }
    const Reference *earlier = map_get(&encoder->references, element->type, table);
    int id = (earlier ? earlier : add_reference(encoder, element->type, at))->id;
    if (codec->encoding == VOCABULARY_ENCODING_11) {
        write_id(encoder, VOCABULARY_OTHER, "href", "#id", id);
    } else if (earlier) {
        write_id(encoder, VOCABULARY_ENCODING_12, "ref", "id", id);
    } else {
        // SOAP 1.2 has no independent elements: the first use holds the value.
        write_id(encoder, VOCABULARY_ENCODING_12, "id", "id", id);
        encoder->written++;
        return false;
    }
    writer_begin_content(&encoder->writer);
    return true;
}

void encode_style(Encoder *encoder) {
    Writer *writer = &encoder->writer;
    writer_attribute(writer, writer_name(writer, encoder->envelope, "encodingStyle"),
                     symbol_text(encoder->codec.schema->standard[encoder->codec.encoding]));
}

void encode_deferred(Encoder *encoder) {
    Codec *codec = &encoder->codec;
    Writer *writer = &encoder->writer;
    bool was_encoded = codec->encoded;
    codec->encoded = true;
    while (encoder->written < encoder->shared_values.count) {
        const Reference *reference = encoder->shared_values.items[encoder->written++];
        Element element = {.name = writer_name(writer, VOCABULARY_OTHER, "multiRef"), .type = reference->type};
        Tag tag;
        writer_open(writer, &tag, element.name);
        write_id(encoder, VOCABULARY_OTHER, "id", "id", reference->id);
        writer_attribute(writer, writer_name(writer, VOCABULARY_ENCODING_11, "root"), text_of("0"));
        encode_style(encoder);
        encoder->defined = true;
        encoder->in_map = reference->in_map;
        codec_enter(codec, reference->path, 0);
        lua_rawgeti(codec->L, encoder->shared, reference->id);
        encode_value(encoder, &element, lua_gettop(codec->L));
        lua_pop(codec->L, 1);
        codec_leave(codec);
        encoder->defined = encoder->in_map = false;
        writer_close(writer, &tag);
    }
    codec->encoded = was_encoded;
}
