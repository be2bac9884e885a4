// Tables whose keys come from the message: Apache's Map, and encoded structs that no schema describes.
#include <math.h>

#include "codec/decode.h"

static void decode_any(Decoder *decoder, const XmlNode *node) {
    decode_value(decoder, decoder->codec.schema->any_type, NULL, NULL, node);
}

// A key of a type such as dateTime comes with its `_type`, which a Lua key can't keep.
static void push_key(Decoder *decoder, const XmlNode *node, int table) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    decode_any(decoder, node);
    if (lua_istable(L, -1)) {
        lua_getfield(L, -1, "_value");
        lua_remove(L, -2);
    }
    int kind = lua_type(L, -1);
    if (kind == LUA_TNUMBER ? isnan(lua_tonumber(L, -1)) : kind != LUA_TSTRING && kind != LUA_TBOOLEAN) {
        codec_fail(codec, "the key of a Map must be a string, a number or a boolean");
    }
    lua_pushvalue(L, -1);
    if (compat_rawget(L, table) != LUA_TNIL) {
        codec_fail(codec, "an earlier item of the Map has the same key");
    }
    lua_pop(L, 1);
}

void decode_map(Decoder *decoder, const Source *source) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    decode_new_table(decoder, source, NULL, 0, 0);
    int table = lua_gettop(L);
    size_t count = 0;
    XML_EACH_CHILD (child, source->node) {
        codec_enter(codec, NULL, ++count);
        Source item;
        decode_source(decoder, child, &item);
        const XmlNode *key = xml_child(item.node, "key");
        const XmlNode *value = xml_child(item.node, "value");
        if (!key) {
            codec_fail(codec, "an item of a Map needs a key");
        }
        XML_EACH_CHILD (part, item.node) {
            if (part != key && part != value) {
                codec_fail(codec, "an item of a Map has one key and one value, but this has a <%s> too",
                           part->name->local->text);
            }
        }
        push_key(decoder, key, table);
        if (lua_type(L, -1) == LUA_TSTRING) {
            codec_leave(codec);
            codec_enter(codec, lua_tostring(L, -1), 0);
        }
        if (value) {
            decode_any(decoder, value);
        } else {
            push_null(L);
        }
        codec_leave(codec);
        lua_rawset(L, table);
    }
}

// An accessor that comes several times gives a list.
void decode_loose_struct(Decoder *decoder, const Source *source) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    decode_new_table(decoder, source, NULL, 0, 0);
    int table = lua_gettop(L);
    if (source->label.local) {
        decode_name(decoder, source->label);
        lua_setfield(L, table, "_type");
    }
    lua_newtable(L);
    int lengths = table + 1;
    XML_EACH_CHILD (child, source->node) {
        const char *key = child->name->local->text;
        if (is_reserved_key(text_of(key))) {
            key = lua_pushfstring(L, "{}%s", key);
        }
        lua_getfield(L, lengths, key);
        int length = (int)lua_tointeger(L, -1) + 1;
        lua_pushinteger(L, length);
        lua_setfield(L, lengths, key);
        if (length == 2) {
            lua_createtable(L, 2, 0);
            lua_getfield(L, table, key);
            lua_rawseti(L, -2, 1);
            lua_setfield(L, table, key);
        }
        lua_getfield(L, table, key);
        codec_enter(codec, key, length > 1 ? (size_t)length : 0);
        decode_any(decoder, child);
        codec_leave(codec);
        if (length > 1) {
            lua_rawseti(L, -2, length);
        } else {
            lua_setfield(L, table, key);
        }
        lua_settop(L, lengths);
    }
    lua_settop(L, table);
}
