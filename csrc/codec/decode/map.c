// Apache's Map, as a table with its keys or as the struct that the WSDL declares in its place.
#include <math.h>

#include "codec/decode/decode.h"
#include "codec/marked.h"

typedef struct Entry {
    const XmlNode *key;
    const XmlNode *value; // or NULL
} Entry;

static Entry read_entry(Decoder *decoder, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    Source item;
    decode_source(decoder, node, &item);
    decode_pay_for(decoder, &item);
    Entry entry = {xml_child(item.node, "key"), xml_child(item.node, "value")};
    if (!entry.key) {
        codec_fail(codec, "an item of a Map needs a key");
    }
    XML_EACH_CHILD (part, item.node) {
        if (part != entry.key && part != entry.value) {
            codec_fail(codec, "an item of a Map has one key and one value, but this has a <%s> too",
                       part->name->local->text);
        }
    }
    decode_pass_over_extras(decoder, &item);
    return entry;
}

// A key of a type such as dateTime comes with its `_type`, which a Lua key can't keep.
static void push_key(Decoder *decoder, const XmlNode *node, int table) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    decode_item(decoder, codec->schema->any_type, NULL, node);
    if (lua_istable(L, -1)) {
        lua_pushliteral(L, "_value");
        lua_rawget(L, -2);
        lua_remove(L, -2);
    }
    int kind = lua_type(L, -1);
    if (kind == LUA_TNUMBER ? isnan(lua_tonumber(L, -1)) : kind == LUA_TNIL || kind == LUA_TTABLE) {
        codec_fail(codec, "the key of a Map must be a string, a number, a boolean or nil");
    }
    lua_pushvalue(L, -1);
    if (compat_rawget(L, table) != LUA_TNIL) {
        codec_fail(codec, "an earlier item of the Map has the same key");
    }
    lua_pop(L, 1);
}

// PHP and Perl send a struct for a Map whose keys are all names.
static bool has_accessors_for_items(Decoder *decoder, const XmlNode *map) {
    if (!xml_has_children(map) || xml_named(xml_children(map), "item")) {
        return false;
    }
    Source first;
    decode_source(decoder, xml_children(map), &first);
    decode_pay_for(decoder, &first);
    return !xml_child(first.node, "key");
}

static void set_entries(Decoder *decoder, const Type *implied, const XmlNode *map) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    int table = lua_gettop(L);
    size_t count = 0;
    XML_EACH_CHILD (child, map) {
        codec_enter(codec, NULL, ++count);
        Entry entry = read_entry(decoder, child);
        push_key(decoder, entry.key, table);
        if (lua_type(L, -1) == LUA_TSTRING) {
            codec_leave(codec);
            codec_enter(codec, lua_tostring(L, -1), 0);
        }
        if (entry.value) {
            decode_item(decoder, codec->schema->any_type, implied, entry.value);
        } else {
            push_null(L);
        }
        codec_leave(codec);
        lua_rawset(L, table);
    }
}

void decode_map(Decoder *decoder, const Type *type, const Type *implied, const Source *source) {
    Codec *codec = &decoder->codec;
    if (has_accessors_for_items(decoder, source->node)) {
        codec_warn(codec, "it is a struct, where a Map is declared");
        decode_loose_struct(decoder, type, source);
    } else {
        decode_new_table(decoder, source, type, 0, 0);
        decode_pass_over_extras(decoder, source);
        set_entries(decoder, implied, source->node);
    }
    mark_table(codec->L, lua_gettop(codec->L), MARKED_MAP);
}

// NULL for a key that is empty, nil or not simple.
static const Symbol *key_as_name(Decoder *decoder, const XmlNode *node) {
    Source key;
    decode_source(decoder, node, &key);
    decode_pay_for(decoder, &key);
    return xml_has_children(key.node) ? NULL : codec_symbol(&decoder->codec, xml_text(decoder->tree, key.node));
}

// The value for a field that repeats is an array of them, or one alone.
static void decode_list_field(Decoder *decoder, const Field *field, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    Source source;
    decode_source(decoder, node, &source);
    if (source.marks.array_type || source.marks.item_type || source.marks.array_size) {
        Type *array = failure_need(codec->failure, arena_alloc(&codec->work->passing, sizeof *array));
        *array = (Type){.kind = TYPE_ARRAY, .item = field->type, .rank = 1};
        decode_item(decoder, array, NULL, node);
    } else {
        lua_createtable(codec->L, 1, 0);
        decode_element(decoder, field->element, node);
        lua_rawseti(codec->L, -2, 1);
    }
}

static void set_field(Decoder *decoder, const Field *field, const XmlNode *value, int table) {
    Codec *codec = &decoder->codec;
    lua_rawgeti(codec->L, codec->keys, field->key_ref);
    codec_enter(codec, field->key->text, 0);
    if (field->repeats) {
        decode_list_field(decoder, field, value);
    } else {
        decode_item(decoder, field->type, NULL, value);
    }
    codec_leave(codec);
    if (decode_drops_value(decoder)) {
        lua_pop(codec->L, 2);
    } else {
        lua_rawset(codec->L, table);
    }
}

static void keep_entry(Decoder *decoder, Members *members, const Symbol *key, Entry entry, const XmlNode *item) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    codec_warn(codec, "the Map's key \"%.*s\" is no field of the struct, or comes again",
               TEXT_EXCERPT(symbol_text(key)));
    if (codec->settings.plain) {
        bool is_named = key && entry.value;
        decode_member(decoder, members, is_named ? (QName){NULL, key} : xml_qname(item), is_named ? entry.value : item);
        return;
    }
    if (compat_getfield(L, members->table, "_any") == LUA_TNIL) {
        lua_pop(L, 1);
        lua_newtable(L);
    }
    size_t index = compat_rawlen(L, -1) + 1;
    codec_enter(codec, "_any", index);
    decode_node(decoder, item);
    codec_leave(codec);
    lua_rawseti(L, -2, (int)index);
    lua_setfield(L, members->table, "_any");
}

static void finish_absent_fields(Codec *codec, const Shape *shape, const bool *came) {
    for (uint32_t i = 0; i + 1 < shape->count; i++) {
        const Field *field = &shape->fields[i];
        if (!came[i] && field->min > 0) {
            codec_enter(codec, field->key->text, 0);
            codec_warn(codec, "it is required, but missing");
            codec_leave(codec);
        }
        if (!came[i] && field->repeats && !field->branch) {
            lua_newtable(codec->L);
            lua_setfield(codec->L, -2, field->key->text);
        }
    }
}

// A wrapper such as ArrayOfString stands for an array, unless the Map names its one field.
static bool stands_for_array(Decoder *decoder, const Shape *shape, const XmlNode *map) {
    return shape->only && xml_has_children(map) &&
           !shape_field_by_key(shape, key_as_name(decoder, read_entry(decoder, xml_children(map)).key));
}

void decode_map_as_struct(Decoder *decoder, const Type *type, const Source *source) {
    Codec *codec = &decoder->codec;
    const Shape *shape = codec_shape(codec, type);
    if (type_is_builtin(type)) {
        decode_map(decoder, type, NULL, source);
        return;
    }
    codec_tolerate(codec, "it is a Map, where %s is declared", shape->only ? "a list" : "a struct");
    if (stands_for_array(decoder, shape, source->node)) {
        decode_map(decoder, type, shape->only->type, source);
        return;
    }
    decode_new_table(decoder, source, type, 0, 0);
    decode_pass_over_extras(decoder, source);
    Members members = {.table = lua_gettop(codec->L), .shape = shape};
    bool *came = codec_slots(codec, shape->count * sizeof *came);
    XML_EACH_CHILD (item, source->node) {
        Entry entry = read_entry(decoder, item);
        const Symbol *key = key_as_name(decoder, entry.key);
        const Field *field = key ? shape_field_by_key(shape, key) : NULL;
        if (!field || field->kind == FIELD_WILDCARD || came[field - shape->fields]) {
            keep_entry(decoder, &members, key, entry, item);
        } else if (entry.value) {
            came[field - shape->fields] = true;
            set_field(decoder, field, entry.value, members.table);
        }
    }
    finish_absent_fields(codec, shape, came);
}
