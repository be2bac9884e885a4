// The `codec` userdata of wsdl.core: a model with settings. Private to the files that implement its methods.
#ifndef WSDL_LUA_CODEC_H
#define WSDL_LUA_CODEC_H

#include "lua/module.h"
#include "lua/support.h"
#include "soap/read.h"

#define CODEC_CLASS "wsdl.codec"

// In a codec's own table.
enum {
    CODEC_MODEL = 1,
    CODEC_KEYS,
    CODEC_PREFIXES,
    CODEC_CONVERTERS,
    CODEC_CHARSET,
    CODEC_WRAPPER_NAMESPACE,
};

// One call of a method of the codec at stack index 1.
typedef struct Job {
    Model *model;
    int table; // stack index of the codec's own table
} Job;

// Fills in the codec and pushes what it needs. `context` is the stack index of the caller's context, which may be nil,
// or 0. Unless `own` is given, the job borrows the Lua state's workspace, which job_end gives back. If Lua raises
// before that, or a metamethod starts another job, the workspace is still in use, and a new one takes its place.
void job_begin(lua_State *L, Job *job, Codec *codec, int context, Workspace *own);
void job_end(Codec *codec);

// Pushes nil and the record of the codec's failure, with its path.
int job_push_failure(Codec *codec, const char *kind);

// Raises unless the argument is the id of an operation that can be used.
const Operation *check_operation(lua_State *L, const Job *job, int index);

// For reading: starts the workspace's reader. `content_type` is a stack index, and may hold nil.
typedef struct Intake {
    char charset[48];
} Intake;

void job_start_reading(Decoder *decoder, Intake *intake, int content_type);

// Readies a decoder whose codec has begun. It pushes one value.
void job_prepare_decoder(Decoder *decoder);

// From the finished tree, pushes the value, the SOAP headers and the warnings, or nil and a fault's record.
void job_read_message(Decoder *decoder, const Operation *operation, Direction direction);

// To be called before a large value is built from a tree with so many nodes and bytes of text.
void job_pay_collector_first(lua_State *L, size_t nodes, size_t text_bytes);

// Like job_push_failure, and says so if the document is no envelope.
int job_push_decode_failure(Decoder *decoder);

// The methods, by file.
int codec_encode(lua_State *L);
int codec_encode_fault(lua_State *L);
int codec_decode(lua_State *L);
int codec_peek(lua_State *L);
int codec_node(lua_State *L);
int codec_document(lua_State *L);
int codec_stream(lua_State *L);
int codec_identify(lua_State *L);
int codec_validate(lua_State *L);
void stream_open(lua_State *L);
void literal_open(lua_State *L);
void json_message_open(lua_State *L);

// Whether the context, if there is one, has this field set to true.
bool context_flag(const Codec *codec, const char *name);

#endif
