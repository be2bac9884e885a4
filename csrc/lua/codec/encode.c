// codec:encode(id, direction, value, context) and codec:encode_fault(id or nil, fault, context).
//
// Each gives the text, or nil and a record. If the text lacks files that no `attach` took, the record has it as
// `draft`, with those files in `files`: see codec/encode/file.h. A caller that doesn't look for this has an ordinary
// error.
#include "lua/codec/codec.h"
#include "soap/write.h"
#include "xml/charset.h"

typedef struct Encoding {
    Encoder encoder;
    Wrapping wrapping;
    Text (*write)(Encoder *, const Wrapping *, int at);
    int at;
    Text document;
} Encoding;

// Pushes a field of the context. Gives its stack index if it has this type, else 0.
static int context_field(const Codec *codec, const char *name, int type) {
    return codec->context && compat_getfield(codec->L, codec->context, name) == type ? lua_gettop(codec->L) : 0;
}

static void read_context(Encoding *encoding, const Job *job) {
    const Codec *codec = &encoding->encoder.codec;
    lua_State *L = codec->L;
    Wrapping *wrapping = &encoding->wrapping;
    const Binding *binding = wrapping->operation ? wrapping->operation->binding : NULL;
    int version = context_field(codec, "version", LUA_TSTRING);
    bool is_12 = version ? text_is(to_text(L, version), "1.2") : binding && binding->protocol == PROTOCOL_SOAP_12;
    encoding->encoder.envelope = wrapping->envelope = is_12 ? VOCABULARY_ENVELOPE_12 : VOCABULARY_ENVELOPE_11;
    const char *preferred = binding && binding->charset ? binding->charset : "UTF-8";
    wrapping->charset = codec->settings.charset ? codec->settings.charset : preferred;
    wrapping->bare = context_flag(codec, "bare");
    wrapping->headers = context_field(codec, "soap_headers", LUA_TTABLE);
    wrapping->raw_headers = context_field(codec, "raw_headers", LUA_TSTRING);
    wrapping->prefixes = compat_rawgeti(L, job->table, CODEC_PREFIXES) == LUA_TTABLE ? lua_gettop(L) : 0;
    lua_pushnil(L);
    lua_pushnil(L);
    encoding->encoder.files = lua_gettop(L);
    encoding->encoder.shared = encoding->encoder.files - 1;
}

static void check_charset(Codec *codec, const char *name) {
    Charset charset = {0};
    Failure why = {.kind = FAILURE_NONE};
    bool is_known = charset_open_for_writing(&charset, name, &why);
    charset_close(&charset);
    if (!is_known) {
        failure_raise(codec->failure, why.kind, "xml.charset can't be used: %s", why.message);
    }
}

static void write_document(void *state) {
    Encoding *encoding = state;
    Encoder *encoder = &encoding->encoder;
    Codec *codec = &encoder->codec;
    const Wrapping *wrapping = &encoding->wrapping;
    codec_begin(codec);
    if (codec->settings.charset) {
        check_charset(codec, codec->settings.charset);
    }
    writer_begin(&encoder->writer, codec, wrapping->charset, wrapping->prefixes);
    encoding->document = encoding->write(encoder, wrapping, encoding->at);
    if (strcmp(wrapping->charset, "UTF-8") != 0) {
        Buffer *converted = &codec->work->words;
        converted->length = 0;
        if (!xml_transcode(converted, encoding->document, wrapping->charset, codec->failure)) {
            failure_raise_recorded(codec->failure);
        }
        encoding->document = buffer_text(converted);
    }
}

static int push_draft(lua_State *L, const Encoding *encoding) {
    lua_pushnil(L);
    lua_createtable(L, 0, 4);
    set_string(L, "kind", "encode");
    set_string(L, "message", "a wsdl.file can't be written in this message; give its bytes, which file:read() has");
    push_text(L, encoding->document);
    lua_setfield(L, -2, "draft");
    lua_pushvalue(L, encoding->encoder.files);
    lua_setfield(L, -2, "files");
    return 2;
}

static int run(lua_State *L, const Job *job, Encoding *encoding) {
    Codec *codec = &encoding->encoder.codec;
    const Operation *operation = encoding->wrapping.operation;
    const Layout *layout = operation ? operation->layouts[encoding->wrapping.direction] : NULL;
    if (layout && vocabulary_is_encoding(layout->encoding)) {
        codec->encoding = layout->encoding;
    }
    read_context(encoding, job);
    int results = 1;
    bool is_written = codec_try(codec->failure, write_document, encoding);
    if (is_written && lua_isnil(L, encoding->encoder.files)) {
        push_text(L, encoding->document);
    } else if (is_written) {
        results = push_draft(L, encoding);
    } else {
        results = job_push_failure(codec, "encode");
        // This tells a limit that the request passed from one that the reply did.
        if (codec->failure->kind == FAILURE_LIMIT) {
            lua_pushboolean(L, false);
            lua_setfield(L, -2, "sent");
        }
    }
    job_end(codec);
    return results;
}

int codec_encode(lua_State *L) {
    lua_settop(L, 5);
    Job job;
    Encoding encoding = {.write = soap_write_message, .at = 4};
    job_begin(L, &job, &encoding.encoder.codec, 5, NULL);
    Wrapping *wrapping = &encoding.wrapping;
    wrapping->operation = check_operation(L, &job, 2);
    wrapping->direction = luaL_checkinteger(L, 3) ? DIRECTION_RESPONSE : DIRECTION_REQUEST;
    luaL_argcheck(L, wrapping->operation->layouts[wrapping->direction], 3, "the operation has no such message");
    return run(L, &job, &encoding);
}

int codec_encode_fault(lua_State *L) {
    lua_settop(L, 4);
    luaL_checktype(L, 3, LUA_TTABLE);
    Job job;
    Encoding encoding = {.write = soap_write_fault, .at = 3, .wrapping = {.direction = DIRECTION_RESPONSE}};
    job_begin(L, &job, &encoding.encoder.codec, 4, NULL);
    encoding.wrapping.operation = lua_isnil(L, 2) ? NULL : check_operation(L, &job, 2);
    return run(L, &job, &encoding);
}
