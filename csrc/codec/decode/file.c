#include "codec/decode/file.h"

// As lua/wsdl/files/inline.lua writes them. The length only spares the hook a copy of some large text.
#define PLACEHOLDER_START "file-"
#define LONGEST_PLACEHOLDER 1024

bool decode_takes_file(const Codec *codec, const Simple *type, const char *fixed) {
    return !codec->settings.strict || !(fixed || simple_has_text_facets(type));
}

bool decode_claim_file(Decoder *decoder, const Simple *type, const char *fixed, Text text) {
    Codec *codec = &decoder->codec;
    text = text_trim(text);
    if (!text_starts_with(text, PLACEHOLDER_START) || text.length > LONGEST_PLACEHOLDER ||
        !decode_takes_file(codec, type, fixed) || !codec_push_hook(codec, "claim")) {
        return false;
    }
    push_text(codec->L, text);
    lua_call(codec->L, 1, 1);
    if (lua_isnil(codec->L, -1)) {
        lua_pop(codec->L, 1);
        return false;
    }
    // Validation is told which texts are placeholders, but is not given the files.
    if (!decoder->validation) {
        decode_check_size(codec, type);
    }
    return true;
}

void decode_check_size(Codec *codec, const Simple *type) {
    if (!codec->settings.strict || !type->restricted) {
        return;
    }
    const File *file = test_file(codec->L, -1);
    uint64_t size = file ? 0 : compat_rawlen(codec->L, -1);
    int error = file ? file_measure(file->path, &size) : 0;
    if (error) {
        codec_fail(codec, "cannot read its file: %s", file_reason(error));
    }
    if (!simple_check_size(type, size, codec->failure)) {
        failure_raise_recorded(codec->failure);
    }
}

void decode_store_bytes(Decoder *decoder) {
    Codec *codec = &decoder->codec;
    if (!decoder->json && codec_push_hook(codec, "store")) {
        lua_insert(codec->L, -2);
        lua_call(codec->L, 1, 1);
    }
}
