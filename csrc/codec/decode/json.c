// The plain form leaves out the types of undeclared content, so for JSON, bytes and empty lists must speak for
// themselves.
#include "codec/json/json.h"
#include "codec/marked.h"
#include "schema/simple/binary.h"

void decode_bytes_for_json(Decoder *decoder) {
    Codec *codec = &decoder->codec;
    if (!decoder->for_json || !codec->settings.plain || lua_type(codec->L, -1) != LUA_TSTRING) {
        return;
    }
    Text bytes = to_text(codec->L, -1);
    size_t length = base64_length(bytes.length) + 2;
    Buffer *json = &codec->work->words;
    json->length = 0;
    char *room = failure_need(codec->failure, buffer_extend(json, length));
    room[0] = room[length - 1] = '"';
    base64_write(bytes, room + 1);
    lua_pop(codec->L, 1);
    json_push_text(codec->L, buffer_text(json));
}

void decode_list_for_json(Decoder *decoder) {
    lua_State *L = decoder->codec.L;
    int list = lua_gettop(L);
    if (!decoder->for_json || !decoder->codec.settings.plain || !lua_istable(L, list) ||
        table_mark(L, list) == MARKED_MAP) {
        return;
    }
    lua_pushnil(L);
    if (lua_next(L, list)) {
        lua_settop(L, list);
    } else {
        lua_pop(L, 1);
        json_push_text(L, text_of("[]"));
    }
}
