// core.from_json and core.to_json: a message of an operation as JSON.
#include "codec/json/read.h"
#include "codec/json/write.h"
#include "codec/table.h"
#include "lua/codec/codec.h"

enum {
    SPARE_STEPS = 4,
};

// The arguments of both functions, after the codec.
enum {
    OPERATION = 2,
    PART,
    VALUE,
    INDENTS,
    FAULT_NAME
};

typedef enum MessagePart {
    PART_REQUEST,
    PART_RESPONSE,
    PART_SOAP_HEADERS, // of the request
    PART_DETAIL,       // of a fault
} MessagePart;

static MessagePart check_part(lua_State *L) {
    static const char *const names[] = {"request", "response", "soap_headers", "detail", NULL};
    return (MessagePart)luaL_checkoption(L, PART, NULL, names);
}

static const Layout *layout_of(const Operation *operation, MessagePart part) {
    return part == PART_DETAIL ? NULL
                               : operation->layouts[part == PART_RESPONSE ? DIRECTION_RESPONSE : DIRECTION_REQUEST];
}

typedef struct Reading {
    Codec codec;
    const Layout *layout;
    MessagePart part;
    const JsonNode *root; // NULL until the text has proved to be JSON
} Reading;

static void read_json(void *state) {
    Reading *reading = state;
    Codec *codec = &reading->codec;
    Workspace *work = codec->work;
    Text text = to_text(codec->L, VALUE);
    XmlLimits limits = codec->settings.limits;
    codec->settings.limits.depth += SPARE_STEPS;
    codec_begin(codec);
    reading->root = json_tree_read(&work->out, &work->symbols, text, limits.bytes, limits.depth, codec->failure);
    if (!reading->root) {
        failure_raise_recorded(codec->failure);
    }
    json_read_begin(codec);
    job_pay_collector_first(codec->L, BUFFER_COUNT(work->out, JsonNode), text.length / 2); // the rest is keys
    (reading->part == PART_SOAP_HEADERS ? json_read_headers : json_read_message)(codec, reading->layout, reading->root);
}

// core.from_json(codec, id, part, text). A failure has a path unless the text is no JSON.
static int from_json(lua_State *L) {
    luaL_checktype(L, VALUE, LUA_TSTRING);
    lua_settop(L, VALUE);
    Job job;
    Reading reading = {.part = check_part(L)};
    Codec *codec = &reading.codec;
    job_begin(L, &job, codec, 0, NULL);
    reading.layout = layout_of(check_operation(L, &job, OPERATION), reading.part);
    luaL_argcheck(L, reading.layout, PART, "the operation has no such message");
    int results = 1;
    if (!codec_try(codec->failure, read_json, &reading)) {
        results = reading.root ? job_push_failure(codec, "encode") : push_failure(L, codec->failure, "encode");
    }
    job_end(codec);
    return results;
}

typedef struct Writing {
    Codec codec;
    JsonOutput output;
    const Type *type;
} Writing;

static void write_json(void *state) {
    Writing *writing = state;
    Codec *codec = &writing->codec;
    codec_begin(codec);
    lua_pushvalue(codec->L, VALUE);
    if (table_mark(codec->L, -1) == MARKED_JSON) {
        json_write_decoded(&writing->output);
    } else {
        json_write_value(&writing->output, writing->type);
    }
}

static const Type *detail_type(lua_State *L, const Schema *schema, const Operation *operation) {
    for (size_t i = 0; i < operation->faults.count && lua_type(L, FAULT_NAME) == LUA_TSTRING; i++) {
        const Block *fault = operation->faults.items[i];
        if (text_equal(symbol_text(fault->key), to_text(L, FAULT_NAME))) {
            return fault->element->type;
        }
    }
    return schema->any_type;
}

// core.to_json(codec, id, part, value, indents?, fault_name?). The value may be what codec:decode gave for JSON.
static int to_json(lua_State *L) {
    lua_settop(L, FAULT_NAME);
    MessagePart part = check_part(L);
    if (table_mark(L, VALUE) == MARKED_JSON && table_key_count(L, VALUE) == 1) {
        lua_rawgeti(L, VALUE, 1);
        return 1;
    }
    Job job;
    Writing writing = {0};
    JsonOutput *output = &writing.output;
    Codec *codec = &writing.codec;
    job_begin(L, &job, codec, 0, NULL);
    const Operation *operation = check_operation(L, &job, OPERATION);
    json_output_init(output, codec);
    codec->settings.limits.depth = (uint32_t)output->most_steps + SPARE_STEPS;
    output->layout = layout_of(operation, part);
    writing.type = output->layout ? output->layout->content : detail_type(L, codec->schema, operation);
    output->writer.indents = lua_toboolean(L, INDENTS);
    int results = 1;
    if (codec_try(codec->failure, write_json, &writing)) {
        push_text(L, buffer_text(&codec->work->out));
    } else {
        results = job_push_failure(codec, "decode");
    }
    job_end(codec);
    return results;
}

void json_message_open(lua_State *L) {
    static const luaL_Reg functions[] = {{"from_json", from_json}, {"to_json", to_json}, {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
