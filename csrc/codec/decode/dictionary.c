// WCF's and JAXB's dictionaries in the plain form.
#include <math.h>

#include "codec/decode/fields.h"

typedef struct Pair {
    const XmlNode *key, *value; // NULL where JAXB leaves out a null
} Pair;

static bool stands_for(const XmlNode *node, const Field *field) {
    return qname_equal(xml_qname(node), field->name);
}

static bool has_only_elements(Decoder *decoder, const XmlNode *node) {
    Marks marks;
    decode_marks(decoder, node, &marks);
    return !marks.has_data && !marks.nil && !marks.reference && !marks.wcf_reference &&
           !has_more_than_space(decoder->tree, node);
}

// False unless the entry has a simple key and a value, as far as they are required, and nothing else.
static bool read_pair(Decoder *decoder, const Collection *collection, const XmlNode *entry, Pair *pair) {
    *pair = (Pair){0};
    XML_EACH_CHILD (child, entry) {
        const XmlNode **place = stands_for(child, collection->key)     ? &pair->key
                                : stands_for(child, collection->value) ? &pair->value
                                                                       : NULL;
        if (!place || *place) {
            return false;
        }
        *place = child;
    }
    return stands_for(entry, collection->item) && has_only_elements(decoder, entry) &&
           (pair->key ? !xml_has_children(pair->key) : collection->key->min == 0) &&
           (pair->value || collection->value->min == 0);
}

static void write_member(Decoder *decoder, const Field *field, const XmlNode *node) {
    if (node) {
        decode_element(decoder, field->element, node);
    } else {
        output_null(decoder);
    }
}

// Pushes a list of the keys, and gives whether they will do. They come first, so that no value is decoded in vain.
static bool push_keys(Decoder *decoder, const Collection *collection, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    JsonOutput *json = output_suspend(decoder);
    codec_need_stack(codec, 2);
    lua_newtable(L);
    lua_newtable(L);
    int seen = lua_gettop(L);
    int count = 0;
    bool is_usable = true;
    for (const XmlNode *entry = xml_children(node); is_usable && entry < xml_after(node); entry = xml_after(entry)) {
        Pair pair;
        is_usable = read_pair(decoder, collection, entry, &pair);
        if (is_usable) {
            codec_enter(codec, NULL, (size_t)++count);
            write_member(decoder, collection->key, pair.key);
            codec_leave(codec);
            lua_pushvalue(L, -1);
            lua_rawseti(L, seen - 1, count);
            lua_pushvalue(L, -1);
            is_usable = compat_rawget(L, seen) == LUA_TNIL && !lua_istable(L, -2) &&
                        !(lua_type(L, -2) == LUA_TNUMBER && isnan(lua_tonumber(L, -2)));
            lua_pop(L, 1);
        }
        if (is_usable) {
            lua_pushboolean(L, true);
            lua_rawset(L, seen);
        }
    }
    lua_settop(L, seen - 1);
    decoder->json = json;
    return is_usable;
}

bool decode_dictionary(Decoder *decoder, const Type *type, const Collection *collection, const Source *source) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    int keys = lua_gettop(L) + 1;
    // A stream has taken entries, or parts of them.
    for (const XmlNode *node = source->node; decoder->placeholder && node < xml_after(source->node);
         node = xml_children(node)) {
        if (decode_is_placeholder(decoder, node)) {
            return false;
        }
    }
    if (!has_only_elements(decoder, source->node) || !push_keys(decoder, collection, source->node)) {
        lua_settop(L, keys - 1);
        codec_warn(codec,
                   "it is a list of entries, not a table: a key comes twice, or there is more than keys and values");
        return false;
    }
    size_t count = compat_rawlen(L, keys);
    if (count < collection->item->min || count > collection->item->max) {
        codec_tolerate(codec, "it has %s entries than the schema allows",
                       count < collection->item->min ? "fewer" : "more");
    }
    output_begin_object(decoder, 0, count);
    decode_share(decoder, source, type);
    output_mark(decoder, MARKED_MAP);
    int index = 0;
    XML_EACH_CHILD (entry, source->node) {
        bool is_named = compat_rawgeti(L, keys, ++index) == LUA_TSTRING;
        output_entry_key(decoder, collection->key->type->simple, false);
        codec_enter(codec, is_named ? lua_tostring(L, -1) : NULL, is_named ? 0 : (size_t)index);
        write_member(decoder, collection->value, xml_child(entry, collection->value->name.local->text));
        codec_leave(codec);
        output_end_entry(decoder);
    }
    output_end_map(decoder);
    lua_remove(L, keys);
    return true;
}
