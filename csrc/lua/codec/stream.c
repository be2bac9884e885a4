// Decoding a reply piece by piece, with the elements at one path handed over as records.
#include "lua/codec/codec.h"
#include "lua/codec/stream_path.h"

#define STREAM_CLASS "wsdl.stream"

typedef struct Stream {
    Workspace work;
    StreamPath path;
    Intake intake;
    const Operation *operation;
    size_t count;       // records so far
    bool has_kept_link; // as the Decoder's, for any of them
    enum {
        STREAM_NEW,
        STREAM_READY,
        STREAM_BUSY, // also after a failure, or once it is collected
    } state;
} Stream;

static int collect(lua_State *L) {
    Stream *stream = luaL_checkudata(L, 1, STREAM_CLASS);
    stream->state = STREAM_BUSY;
    workspace_free(&stream->work);
    xml_tree_free(&stream->path.records.tree);
    buffer_free(&stream->path.records.parents);
    return 0;
}

typedef struct Planning {
    Codec codec;
    Stream *stream;
} Planning;

static void plan(void *state) {
    Planning *planning = state;
    Stream *stream = planning->stream;
    codec_begin(&planning->codec);
    stream_path_plan(&planning->codec, &stream->path, stream->operation->layouts[DIRECTION_RESPONSE], 3);
}

// codec:stream(id, keys) gives a stream, or false if the reply must be buffered, and then the steps of stream_path.h.
// If the keys lead nowhere, it gives nil and a record.
int codec_stream(lua_State *L) {
    lua_settop(L, 3);
    luaL_checktype(L, 3, LUA_TTABLE);
    Stream *stream = push_object(L, STREAM_CLASS, sizeof *stream);
    lua_createtable(L, 1, 0);
    lua_pushvalue(L, 1);
    lua_rawseti(L, -2, 1);
    compat_set_table_of(L, 4);
    Job job;
    Planning planning = {.stream = stream};
    job_begin(L, &job, &planning.codec, 0, &stream->work);
    stream->operation = check_operation(L, &job, 2);
    if (!codec_try(&stream->work.failure, plan, &planning)) {
        stream->state = STREAM_BUSY;
        return job_push_failure(&planning.codec, "encode");
    }
    if (stream->path.is_direct) {
        lua_pushvalue(L, 4);
    } else {
        lua_pushboolean(L, false);
    }
    lua_insert(L, -2);
    return 2;
}

// The arguments of `feed`, once the codec has been put first.
enum {
    FEED_STREAM = 2,
    FEED_BYTES,
    FEED_LAST,
    FEED_CONTENT_TYPE,
    FEED_CONTEXT,
    FEED_RECORDS
};

typedef struct Feeding {
    Decoder decoder;
    Stream *stream;
} Feeding;

static void decode_records(Decoder *decoder, Stream *stream) {
    Codec *codec = &decoder->codec;
    XmlRecords *records = &stream->path.records;
    const PathLevel *last = &stream->path.levels[records->path_length - 1];
    int count = 0;
    decoder->tree = &records->tree;
    const XmlNode *node = xml_root(decoder->tree);
    for (size_t i = 0; i < BUFFER_COUNT(records->parents, uint32_t); i++, node = xml_after(node)) {
        records->tree.outer_element = BUFFER_ITEMS(records->parents, uint32_t)[i];
        for (const PathLevel *level = stream->path.levels; level <= last; level++) {
            if (level->field) {
                codec_enter(codec, level->field->key->text, level == last ? stream->count + 1 : 0);
            }
        }
        decoder->references = (References){.record = node};
        decode_element(decoder, last->field->element, node);
        codec->level = codec->first_level;
        codec->work->prefixes.length = 0;
        if (!last->field->repeats && output_drops_value(decoder)) {
            lua_pop(codec->L, 1);
        } else {
            lua_rawseti(codec->L, FEED_RECORDS, ++count);
        }
        stream->count++;
    }
    decoder->tree = &codec->work->tree;
    stream->has_kept_link |= decoder->has_kept_link;
}

static void read_piece(void *state) {
    Feeding *feeding = state;
    Decoder *decoder = &feeding->decoder;
    Codec *codec = &decoder->codec;
    Stream *stream = feeding->stream;
    bool is_new = stream->state == STREAM_NEW;
    bool last = lua_toboolean(codec->L, FEED_LAST);
    stream->state = STREAM_BUSY;
    codec_begin(codec);
    if (is_new) {
        job_start_reading(decoder, &stream->intake, FEED_CONTENT_TYPE);
        xml_reader_options(stream->work.reader)->sets_epilog_aside = true;
    }
    XmlReader *reader = stream->work.reader;
    bool is_read = (!is_new || xml_reader_split(reader, &stream->path.records)) &&
                   xml_reader_feed(reader, to_text(codec->L, FEED_BYTES), last);
    // The records that were whole before the XML broke are still the caller's.
    Failure broken = *codec->failure;
    codec->failure->kind = FAILURE_NONE;
    codec->failure->line = 0;
    decode_records(decoder, stream);
    if (!is_read) {
        *codec->failure = broken;
        failure_raise_recorded(codec->failure);
    }
    xml_reader_drop_records(reader);
    if (stream->work.arena.size + stream->work.tree.arena.size > codec->settings.limits.bytes + ((size_t)1 << 20)) {
        failure_raise(codec->failure, FAILURE_LIMIT,
                      "the different names in the reply add up to more than limits.message");
    }
    if (last) {
        const StreamPath *path = &stream->path;
        if (stream->has_kept_link && symbols_find(decoder->tree->symbols, text_of("multiRef"))) {
            codec_fail(codec, "records that were delivered refer by href to a multiRef that came after them; make this "
                              "call without stream");
        }
        decoder->streamed = path->records.placeholders > 0 ? path->levels[path->records.path_length - 1].field : NULL;
        decoder->references = (References){0};
        decoder->placeholder = &path->records.placeholder;
        decoder->is_stream = path->records.placeholders > 0;
        job_read_message(decoder, stream->operation, DIRECTION_RESPONSE);
    } else {
        stream->state = STREAM_READY;
    }
}

// stream:feed(bytes, last, content_type, context) gives a list of the records that are now whole. After that it gives
// nothing while all is well and more is to come, and else what codec:decode gives.
static int feed(lua_State *L) {
    Stream *stream = luaL_checkudata(L, 1, STREAM_CLASS);
    luaL_checktype(L, 2, LUA_TSTRING);
    luaL_argcheck(L, stream->state != STREAM_BUSY, 1, "the stream has ended");
    lua_settop(L, 5);
    compat_get_table_of(L, 1);
    lua_rawgeti(L, -1, 1);
    lua_insert(L, 1);
    lua_pop(L, 1);
    lua_newtable(L);
    Job job;
    Feeding feeding = {.stream = stream};
    Decoder *decoder = &feeding.decoder;
    job_begin(L, &job, &decoder->codec, FEED_CONTEXT, &stream->work);
    job_prepare_decoder(decoder);
    decode_begin(decoder, decoder->codec.settings.limits.bytes);
    decoder->is_stream = true;
    int top = lua_gettop(L);
    int results =
        codec_try(&stream->work.failure, read_piece, &feeding) ? lua_gettop(L) - top : job_push_decode_failure(decoder);
    arena_reset(&stream->work.passing);
    lua_pushvalue(L, FEED_RECORDS);
    lua_insert(L, -1 - results);
    return 1 + results;
}

// stream:placeholders(): how many the result should hold at the path.
static int count_placeholders(lua_State *L) {
    const Stream *stream = luaL_checkudata(L, 1, STREAM_CLASS);
    lua_pushinteger(L, (lua_Integer)stream->path.records.placeholders);
    return 1;
}

void stream_open(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"feed", feed}, {"placeholders", count_placeholders}, {"close", collect}, {NULL, NULL}};
    define_class(L, STREAM_CLASS, methods, collect);
}
