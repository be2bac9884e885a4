// codec:decode(id, direction, xml, content_type, context), codec:peek(xml, content_type, is_trusted), codec:node(xml,
// content_type) and codec:document(xml). For the first three, `xml` may be a core.span_tree.
#include "base/utf8.h"
#include "lua/codec/codec.h"
#include "lua/xml/spans.h"
#include "xml/charset.h"

enum {
    BYTES_PER_NODE = 64,
    LARGE_RESULT_KIB = 128,
};

void job_prepare_decoder(Decoder *decoder) {
    Codec *codec = &decoder->codec;
    decoder->tree = &codec->work->tree;
    decoder->wants_json = context_flag(codec, "json");
    codec->settings.decimal_as_number &= !decoder->wants_json;
    lua_pushnil(codec->L);
    decoder->shared = lua_gettop(codec->L);
}

void job_start_reading(Decoder *decoder, Intake *intake, int content_type) {
    Codec *codec = &decoder->codec;
    Workspace *work = codec->work;
    bool has_charset = lua_type(codec->L, content_type) == LUA_TSTRING &&
                       charset_of_media_type(to_text(codec->L, content_type), intake->charset, sizeof intake->charset);
    XmlOptions options = {.symbols = &work->symbols,
                          .limits = codec->settings.limits,
                          .charset = has_charset ? intake->charset : NULL,
                          .replace_illegal = codec->settings.replace_illegal};
    work->reader = failure_need(codec->failure, work->reader ? work->reader : xml_reader_new());
    if (!xml_reader_start(work->reader, &work->tree, &options, codec->failure)) {
        failure_raise_recorded(codec->failure);
    }
}

void job_read_message(Decoder *decoder, const Operation *operation, Direction direction) {
    soap_read_message(decoder, operation, direction, context_flag(&decoder->codec, "bare"));
}

int job_push_decode_failure(Decoder *decoder) {
    Codec *codec = &decoder->codec;
    const XmlTree *tree = codec->symbols ? decoder->tree : &codec->work->tree;
    job_push_failure(codec, "decode");
    // A DOCTYPE ends the reading before the root, whether that would have been <html> or an Envelope.
    bool is_foreign = context_flag(codec, "bare") ? tree->nodes.length == 0 || xml_named(xml_root(tree), "html")
                                                  : !soap_is_envelope(tree);
    set_flag(codec->L, "foreign", is_foreign);
    return 2;
}

typedef struct Decoding {
    Decoder decoder;
    Intake intake;
    int xml; // stack index; the content type follows it
    Text text;
    XmlTree *parsed; // if the text has been parsed already
    const Operation *operation;
    Direction direction;
    void (*read)(struct Decoding *);
} Decoding;

// Building a large result would make the collector run many times over tables that are all alive. So it does the work
// for the result's likely weight beforehand. Only Lua 5.4 gives credit for that.
void job_pay_collector_first(lua_State *L, size_t nodes, size_t text_bytes) {
    size_t kib = (BYTES_PER_NODE * nodes + text_bytes) / 1024;
    if (kib < LARGE_RESULT_KIB || kib > INT32_MAX) {
        return;
    }
#if LUA_VERSION_NUM == 504
    // It is then given that much credit, so the same work is paid for, in one step.
    if (lua_gc(L, LUA_GCISRUNNING) == 1) {
        lua_gc(L, LUA_GCSTEP, (int)kib);
        lua_gc(L, LUA_GCSTEP, -(int)kib);
    }
#else
    (void)L;
#endif
}

static void read_document(void *state) {
    Decoding *decoding = state;
    Codec *codec = &decoding->decoder.codec;
    codec_begin(codec);
    job_start_reading(&decoding->decoder, &decoding->intake, decoding->xml + 1);
    Text xml = decoding->text;
    if (decoding->parsed) {
        decoding->decoder.tree = decoding->parsed;
        codec->symbols = decoding->parsed->symbols;
    } else if (decoding->direction == DIRECTION_RESPONSE && !context_flag(codec, "bare")) {
        soap_parse_reply(&decoding->decoder, xml);
    } else if (!xml_reader_feed(codec->work->reader, xml, true)) {
        failure_raise_recorded(codec->failure);
    }
    const XmlTree *tree = decoding->decoder.tree;
    if (!decoding->decoder.wants_json) {
        job_pay_collector_first(codec->L, BUFFER_COUNT(tree->nodes, XmlNode), tree->text.length);
    }
    decode_begin(&decoding->decoder, xml.length);
    decoding->read(decoding);
}

static int run(lua_State *L, Decoding *decoding) {
    Codec *codec = &decoding->decoder.codec;
    if (lua_type(L, decoding->xml) == LUA_TUSERDATA) {
        decoding->parsed = span_tree_check(L, decoding->xml, &codec->schema->symbols, &decoding->text);
    } else {
        luaL_checktype(L, decoding->xml, LUA_TSTRING);
        decoding->text = to_text(L, decoding->xml);
    }
    job_prepare_decoder(&decoding->decoder);
    int top = lua_gettop(L);
    bool is_read = codec_try(codec->failure, read_document, decoding);
    int results = is_read ? lua_gettop(L) - top : job_push_decode_failure(&decoding->decoder);
    job_end(codec);
    return results;
}

static void read_message(Decoding *decoding) {
    job_read_message(&decoding->decoder, decoding->operation, decoding->direction);
}

int codec_decode(lua_State *L) {
    lua_settop(L, 6);
    Job job;
    Decoding decoding = {.xml = 4, .read = read_message};
    job_begin(L, &job, &decoding.decoder.codec, 6, NULL);
    decoding.operation = check_operation(L, &job, 2);
    decoding.direction = luaL_checkinteger(L, 3) ? DIRECTION_RESPONSE : DIRECTION_REQUEST;
    return run(L, &decoding);
}

static int run_without_operation(lua_State *L, void (*read)(Decoding *)) {
    lua_settop(L, 4);
    Job job;
    Decoding decoding = {.xml = 2, .read = read};
    job_begin(L, &job, &decoding.decoder.codec, 0, NULL);
    return run(L, &decoding);
}

static void read_outline(Decoding *decoding) {
    Envelope envelope;
    soap_find_parts(&decoding->decoder, &envelope);
    soap_peek(&decoding->decoder, &envelope, lua_toboolean(decoding->decoder.codec.L, decoding->xml + 2));
}

int codec_peek(lua_State *L) {
    return run_without_operation(L, read_outline);
}

static void read_node(Decoding *decoding) {
    decode_node(&decoding->decoder, xml_root(decoding->decoder.tree));
}

int codec_node(lua_State *L) {
    return run_without_operation(L, read_node);
}

static void read_content(Decoding *decoding) {
    Decoder *decoder = &decoding->decoder;
    Source source;
    decode_source(decoder, xml_root(decoder->tree), &source);
    decode_fields(decoder, decoder->codec.schema->any_type, &source);
}

static void read_in_form(Decoding *decoding) {
    (decoding->decoder.codec.settings.plain ? read_content : read_node)(decoding);
}

// The root as a node, or in the plain form its content.
// A document that came in a message's string is UTF-8 by now, though .NET's still declare UTF-16.
int codec_document(lua_State *L) {
    lua_settop(L, 2);
    if (utf8_is_xml_text(check_text(L, 2))) {
        lua_pushliteral(L, "text/xml; charset=utf-8");
    }
    return run_without_operation(L, read_in_form);
}
