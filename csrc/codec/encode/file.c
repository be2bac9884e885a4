#include "codec/encode/file.h"

#include "files/body.h"

static void replace_by_bytes(Scalar *scalar, const Segment *segment) {
    Codec *codec = &scalar->encoder->codec;
    if (segment->size > codec->settings.limits.bytes) {
        failure_raise(codec->failure, FAILURE_LIMIT,
                      "its type can be checked only against the whole file, which is larger than limits.message");
    }
    Buffer *bytes = &codec->work->text;
    size_t length = 0;
    failure_check(codec->failure, buffer_reserve(bytes, (size_t)segment->size + 4));
    Body body;
    body_init(&body, segment, 1);
    if (!body.source.read(&body.source, bytes->data + bytes->length, (size_t)segment->size + 4, &length)) {
        codec_fail(codec, "%s", body.failure.message);
    }
    push_text(codec->L, (Text){bytes->data + bytes->length, length});
    scalar->at = lua_gettop(codec->L);
    scalar->kind = LUA_TSTRING;
    scalar->pushed++;
}

uint64_t check_file(Scalar *scalar, const Simple *type) {
    Codec *codec = &scalar->encoder->codec;
    Segment segment = {.path = test_file(codec->L, scalar->at)->path};
    int error = file_measure(segment.path, &segment.size);
    if (error) {
        codec_fail(codec, "cannot read %s: %s", segment.path, file_reason(error));
    }
    if (codec->settings.validate && !simple_check_size(type, segment.size, codec->failure)) {
        failure_raise_recorded(codec->failure);
    }
    if (codec->settings.validate && (scalar->fixed || simple_has_text_facets(type))) {
        replace_by_bytes(scalar, &segment);
    }
    return segment.size;
}

void write_file_mark(Scalar *scalar, const Simple *type, uint64_t size) {
    Encoder *encoder = scalar->encoder;
    lua_State *L = encoder->codec.L;
    if (lua_isnil(L, encoder->files)) {
        lua_newtable(L);
        lua_replace(L, encoder->files);
    }
    int place = (int)compat_rawlen(L, encoder->files) + 1;
    lua_createtable(L, 0, 4);
    lua_pushvalue(L, scalar->at);
    lua_setfield(L, -2, "file");
    set_string(L, "path", test_file(L, scalar->at)->path);
    set_string(L, "rendering", type->primitive == PRIMITIVE_HEX ? "hex" : "base64");
    lua_pushnumber(L, (lua_Number)size);
    lua_setfield(L, -2, "size");
    lua_rawseti(L, encoder->files, place);
    writer_raw(&encoder->writer, (Text){"", 1});
    writer_raw(&encoder->writer, (Text){scalar->room, integer_write(place, scalar->room)});
    writer_raw(&encoder->writer, (Text){"", 1});
}
