// Decoding a reply piece by piece, with the elements at one path handed over as records.
#include "codec/collection.h"
#include "codec/given.h"
#include "codec/table.h"
#include "lua/codec/codec.h"

#define STREAM_CLASS "wsdl.stream"

typedef struct Stream {
    Workspace work;
    XmlRecords records;
    Intake intake;
    const Operation *operation;
    const Field **fields; // the path, from the result down
    uint32_t field_count;
    size_t count; // records so far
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
    xml_tree_free(&stream->records.tree);
    buffer_free(&stream->records.parents);
    return 0;
}

typedef struct Planning {
    Codec codec;
    Stream *stream;
    int keys; // stack index of the list of keys
    size_t key_count;
    const Symbol **path; // the local names from the Envelope down
    bool is_direct;
    bool names_items; // the last key stands for the items of an encoded array
} Planning;

static const Field *find_step(Codec *codec, const Type *type, Text key) {
    const Shape *shape = type->kind == TYPE_COMPLEX ? codec_shape(codec, type) : NULL;
    const Field *field = shape ? field_for_key(codec, shape, key) : NULL;
    if (!field || !field->element) {
        Nearest nearest = {.wanted = key};
        for (uint32_t i = shape ? shape->attribute_count : 0; shape && i + 1 < shape->count; i++) {
            nearest_offer(&nearest, shape->fields[i].key);
        }
        nearest_fail(codec, &nearest, "stream.path leads nowhere: the reply has no element");
    }
    return field;
}

static bool declares_wcf_reference(const Shape *shape) {
    for (uint32_t i = 0; i < shape->attribute_count; i++) {
        if (is_wcf_name(shape->fields[i].name) && symbol_is(shape->fields[i].name.local, "Ref")) {
            return true;
        }
    }
    return false;
}

static void add_once(Codec *codec, List *types, Map *seen, const Type *type) {
    Arena *arena = &codec->work->passing;
    if (type->kind == TYPE_COMPLEX && !map_get(seen, NULL, type)) {
        failure_check(codec->failure, map_put(seen, arena, NULL, type, type) && list_add(types, arena, type));
    }
}

// Whether a value of this type may hold a z:Ref, which may name an object in any earlier record.
static bool may_share_objects(Codec *codec, const Type *type) {
    List types = {0};
    Map seen = {0};
    if (symbols_find(&codec->schema->symbols, text_of("Ref"))) {
        add_once(codec, &types, &seen, type);
    }
    for (size_t at = 0; at < types.count; at++) {
        type = types.items[at];
        const Shape *shape = shape_of(codec->schema, type, codec->failure);
        if (declares_wcf_reference(shape)) {
            return true;
        }
        for (uint32_t i = shape->attribute_count; i < shape->count; i++) {
            add_once(codec, &types, &seen, shape->fields[i].type);
        }
        for (size_t i = 0; i < type->derived.count; i++) {
            add_once(codec, &types, &seen, type->derived.items[i]);
        }
    }
    return false;
}

// Gives the type that the step leads to.
static const Type *add_step(Planning *planning, const Field *field) {
    Stream *stream = planning->stream;
    stream->fields[stream->field_count++] = field;
    planning->path[stream->records.path_length++] = field->name.local;
    planning->is_direct = planning->is_direct && !field->element->wraps;
    return (field->element->wraps ? field->element->wraps : field->element)->type;
}

static Text key_at(const Planning *planning, size_t index) {
    lua_State *L = planning->codec.L;
    lua_rawgeti(L, planning->keys, (int)index);
    Text key = check_text(L, -1);
    lua_pop(L, 1);
    return key;
}

static void remove_key(Planning *planning, size_t index) {
    lua_State *L = planning->codec.L;
    for (; index <= planning->key_count; index++) {
        lua_rawgeti(L, planning->keys, (int)index + 1);
        lua_rawseti(L, planning->keys, (int)index);
    }
    planning->key_count--;
}

// In the plain form a wrapper is its list, so a path may leave out the items' name, and a whole result has no such key.
static const Type *step_into_list(Planning *planning, const Type *type, size_t next_key) {
    Collection collection = collection_of(&planning->codec, type);
    if (!collection.item || collection.key) {
        return type;
    }
    if (next_key <= planning->key_count && text_equal(key_at(planning, next_key), symbol_text(collection.item->key))) {
        remove_key(planning, next_key);
    }
    return add_step(planning, collection.item);
}

// An encoded reply may refer forwards, and an array's items have no fixed name, so neither can be read as it comes.
static void plan(void *state) {
    Planning *planning = state;
    Codec *codec = &planning->codec;
    Stream *stream = planning->stream;
    const Layout *layout = stream->operation->layouts[DIRECTION_RESPONSE];
    codec_begin(codec);
    planning->key_count = compat_rawlen(codec->L, planning->keys);
    if (!layout || planning->key_count == 0) {
        codec_fail(codec, layout ? "stream.path is empty" : "a one-way operation has no reply to stream");
    }
    size_t most_steps = 2 * planning->key_count;
    Arena *arena = &stream->work.arena;
    stream->fields = failure_need(codec->failure, arena_array(arena, most_steps, sizeof(const Field *)));
    stream->records.path = planning->path =
        failure_need(codec->failure, arena_array(arena, most_steps + 3, sizeof(const Symbol *)));
    planning->path[stream->records.path_length++] = codec_symbol(codec, text_of("Envelope"));
    planning->path[stream->records.path_length++] = codec_symbol(codec, text_of("Body"));
    if (layout->root) {
        planning->path[stream->records.path_length++] = layout->rpc ? NULL : layout->root->name.local;
    }
    const Type *type = layout->content;
    planning->is_direct = !layout->encoded;
    size_t taken = 0;
    while (taken < planning->key_count && type->kind != TYPE_ARRAY && type->kind != TYPE_ANY) {
        type = add_step(planning, find_step(codec, type, key_at(planning, ++taken)));
        type = codec->settings.plain ? step_into_list(planning, type, taken + 1) : type;
    }
    planning->is_direct = planning->is_direct && taken == planning->key_count && type->kind != TYPE_ARRAY &&
                          !may_share_objects(codec, layout->content);
    if (type->kind == TYPE_ARRAY && taken + 1 == planning->key_count) {
        planning->names_items = type->item->kind != TYPE_COMPLEX ||
                                !field_for_key(codec, codec_shape(codec, type->item), key_at(planning, taken + 1));
    }
}

// codec:stream(id, keys) gives a stream, or false if the reply must be buffered, and then `names_items`.
// It leaves the keys as they lead through a buffered result. If the keys lead nowhere, it gives nil and a record.
int codec_stream(lua_State *L) {
    lua_settop(L, 3);
    luaL_checktype(L, 3, LUA_TTABLE);
    Stream *stream = push_object(L, STREAM_CLASS, sizeof *stream);
    lua_createtable(L, 1, 0);
    lua_pushvalue(L, 1);
    lua_rawseti(L, -2, 1);
    compat_set_table_of(L, 4);
    Job job;
    Planning planning = {.stream = stream, .keys = 3};
    job_begin(L, &job, &planning.codec, 0, &stream->work);
    stream->operation = check_operation(L, &job, 2);
    if (!codec_try(&stream->work.failure, plan, &planning)) {
        stream->state = STREAM_BUSY;
        return job_push_failure(&planning.codec, "encode");
    }
    if (planning.is_direct) {
        lua_pushvalue(L, 4);
    } else {
        lua_pushboolean(L, false);
    }
    lua_pushboolean(L, planning.names_items);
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
    XmlRecords *records = &stream->records;
    const Field *field = stream->fields[stream->field_count - 1];
    decoder->tree = &records->tree;
    const XmlNode *node = xml_root(decoder->tree);
    for (size_t i = 0; i < BUFFER_COUNT(records->parents, uint32_t); i++, node = xml_after(node)) {
        records->tree.outer_element = BUFFER_ITEMS(records->parents, uint32_t)[i];
        for (uint32_t step = 0; step < stream->field_count; step++) {
            codec_enter(codec, stream->fields[step]->key->text,
                        step + 1 == stream->field_count ? stream->count + 1 : 0);
        }
        decode_element(decoder, field->element, node);
        codec->level = codec->first_level;
        codec->work->prefixes.length = 0;
        lua_rawseti(codec->L, FEED_RECORDS, (int)i + 1);
        stream->count++;
    }
    decoder->tree = &codec->work->tree;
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
    bool is_read = (!is_new || xml_reader_split(reader, &stream->records)) &&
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
        decoder->streamed = stream->fields[stream->field_count - 1];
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

void stream_open(lua_State *L) {
    static const luaL_Reg methods[] = {{"feed", feed}, {"close", collect}, {NULL, NULL}};
    define_class(L, STREAM_CLASS, methods, collect);
}
