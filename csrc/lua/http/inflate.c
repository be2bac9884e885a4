// Decompresses a body a bounded piece at a time, so that a small answer can't become a large one unseen.
#define ZLIB_CONST
#include <limits.h>
#include <zlib.h>

#include "lua/http/http.h"

#define INFLATER "wsdl.inflater"
#define PIECE (32 * 1024)
#define GZIP_MAGIC 0x1F
#define GZIP_OR_ZLIB (MAX_WBITS + 32)
#define RAW_DEFLATE (-MAX_WBITS)

typedef enum Stage {
    STAGE_UNSTARTED,
    STAGE_INSIDE,
    STAGE_BETWEEN, // gzip members may follow one another
    STAGE_PADDING, // what follows the last one is ignored, as gzip itself does
} Stage;

typedef struct Inflater {
    z_stream stream;
    Stage stage;
    bool may_be_raw;
    Bytef piece[PIECE];
} Inflater;

// core.http_inflater(may_be_raw): servers disagree on whether "deflate" has zlib's wrapper.
static int new_inflater(lua_State *L) {
    bool may_be_raw = lua_toboolean(L, 1);
    Inflater *inflater = push_object(L, INFLATER, sizeof *inflater);
    inflater->may_be_raw = may_be_raw;
    return 1;
}

// Looks at the next byte, where no member is open.
static int begin_member(Inflater *inflater, unsigned char first) {
    if (inflater->stage == STAGE_UNSTARTED) {
        bool has_wrapper = !inflater->may_be_raw || first == GZIP_MAGIC || (first & 0x8F) == Z_DEFLATED;
        inflater->stage = STAGE_INSIDE;
        return inflateInit2(&inflater->stream, has_wrapper ? GZIP_OR_ZLIB : RAW_DEFLATE);
    }
    inflater->stage = inflater->stage == STAGE_BETWEEN && first == GZIP_MAGIC ? STAGE_INSIDE : STAGE_PADDING;
    return inflateReset(&inflater->stream);
}

// Goes on until the input is used up or the piece is full.
static int fill_piece(Inflater *inflater) {
    z_stream *stream = &inflater->stream;
    int code = Z_OK;
    do {
        if (inflater->stage != STAGE_INSIDE && stream->avail_in > 0) {
            code = begin_member(inflater, *stream->next_in);
        }
        if (code != Z_OK || inflater->stage != STAGE_INSIDE) {
            stream->avail_in = 0;
            return code;
        }
        code = inflate(stream, Z_NO_FLUSH);
        if (code == Z_STREAM_END) {
            inflater->stage = STAGE_BETWEEN;
            code = Z_OK;
        }
    } while (code == Z_OK && stream->avail_in > 0 && stream->avail_out > 0);
    return code == Z_BUF_ERROR ? Z_OK : code;
}

// inflater:inflate(input, offset, is_last): the next piece, the new offset, and whether this input has no more to
// give; or nil and the cause.
static int inflate_piece(lua_State *L) {
    Inflater *inflater = luaL_checkudata(L, 1, INFLATER);
    Text input = check_text(L, 2);
    size_t offset = (size_t)luaL_checkinteger(L, 3);
    luaL_argcheck(L, offset <= input.length, 3, "is past the end");
    z_stream *stream = &inflater->stream;
    uInt offered = input.length - offset < UINT_MAX ? (uInt)(input.length - offset) : UINT_MAX;
    stream->next_in = (const Bytef *)input.data + offset;
    stream->avail_in = offered;
    stream->next_out = inflater->piece;
    stream->avail_out = PIECE;
    int code = fill_piece(inflater);
    if (code != Z_OK) {
        return push_nil_and_cause(L, stream->msg ? stream->msg : zError(code));
    }
    offset += offered - stream->avail_in;
    bool is_drained = offset == input.length && stream->avail_out > 0;
    if (is_drained && lua_toboolean(L, 4) && inflater->stage == STAGE_INSIDE) {
        return push_nil_and_cause(L, "it ends too soon");
    }
    lua_pushlstring(L, (const char *)inflater->piece, PIECE - stream->avail_out);
    lua_pushinteger(L, (lua_Integer)offset);
    lua_pushboolean(L, is_drained);
    return 3;
}

// zlib refuses a stream that was never begun or is already ended.
static int collect_inflater(lua_State *L) {
    Inflater *inflater = luaL_checkudata(L, 1, INFLATER);
    inflateEnd(&inflater->stream);
    inflater->stage = STAGE_INSIDE;
    return 0;
}

void http_inflate_open(lua_State *L) {
    static const luaL_Reg methods[] = {{"inflate", inflate_piece}, {NULL, NULL}};
    define_class(L, INFLATER, methods, collect_inflater);
    lua_pushcfunction(L, new_inflater);
    lua_setfield(L, -2, "http_inflater");
}
