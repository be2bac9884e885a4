// Apache's Map, as a table with its keys or as the struct that the WSDL declares in its place.
#include <math.h>

#include "codec/collection.h"
#include "codec/decode/members.h"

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
static void push_key(Decoder *decoder, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    JsonOutput *json = output_suspend(decoder);
    decode_item(decoder, codec->schema->any_type, NULL, node);
    decoder->json = json;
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
    if (!json && compat_rawget(L, -3) != LUA_TNIL) {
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

static void write_json_label(Decoder *decoder) {
    json_put_key(decoder, text_of("_type"), RANK_BY_NAME);
    json_put_string(decoder, text_of(MAP_LABEL));
}

// Where no Map is declared, a reader of JSON would take some keys for the reserved ones. Those are escaped, and the
// label says so.
static void write_entries(Decoder *decoder, const Type *declared, const Type *implied, const Source *source) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    codec_need_stack(codec, 0); // for JSON too, each level keeps a key there
    size_t count = 0;
    bool has_label = decoder->json && source->label.local;
    if (has_label) {
        write_json_label(decoder);
    }
    XML_EACH_CHILD (child, source->node) {
        codec_enter(codec, NULL, ++count);
        Entry entry = read_entry(decoder, child);
        push_key(decoder, entry.key);
        output_charge(decoder, MEMBER_WEIGHT);
        bool is_alone = count == 1 && xml_after(child) == xml_after(source->node);
        bool escapes = decoder->json && declared->kind != TYPE_MAP && json_key_needs_escape(L, is_alone);
        if (escapes && !has_label) {
            write_json_label(decoder);
            has_label = true;
        }
        output_entry_key(decoder, NULL, escapes);
        if (lua_type(L, -1) == LUA_TSTRING) {
            codec_leave(codec);
            codec_enter(codec, lua_tostring(L, -1), 0);
        }
        if (entry.value) {
            decode_item(decoder, codec->schema->any_type, implied, entry.value);
        } else {
            output_null(decoder);
        }
        codec_leave(codec);
        output_end_entry(decoder);
    }
}

void decode_map(Decoder *decoder, const Type *declared, const Type *type, const Type *implied, const Source *source) {
    if (has_accessors_for_items(decoder, source->node)) {
        codec_warn(&decoder->codec, "it is a struct, where a Map is declared");
        decode_loose_struct(decoder, type, source, MARKED_MAP);
        return;
    }
    output_begin_object(decoder, 0, 0);
    decode_share(decoder, source, type);
    output_mark(decoder, MARKED_MAP);
    decode_pass_over_extras(decoder, source);
    write_entries(decoder, declared, implied, source);
    output_end_map(decoder);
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
        output_begin_list(decoder, 1);
        decode_element(decoder, field->element, node);
        output_end_item(decoder, 1);
        output_end_list(decoder);
    }
}

static void write_field(Decoder *decoder, const Field *field, const XmlNode *value) {
    Codec *codec = &decoder->codec;
    output_charge(decoder, MEMBER_WEIGHT);
    output_field_key(decoder, field);
    codec_enter(codec, field->key->text, 0);
    if (field->repeats) {
        decode_list_field(decoder, field, value);
    } else {
        decode_item(decoder, field->type, NULL, value);
    }
    codec_leave(codec);
    output_end_field(decoder);
}

static void keep_entry(Decoder *decoder, const Symbol *key, Entry entry, const XmlNode *item) {
    codec_warn(&decoder->codec, "the Map's key \"%.*s\" is no field of the struct, or comes again",
               TEXT_EXCERPT(symbol_text(key)));
    if (decoder->codec.settings.plain && key && entry.value) {
        members_add_named(decoder, (QName){NULL, key}, entry.value);
    } else {
        members_add_undeclared(decoder, item);
    }
}

static void finish_absent_fields(Decoder *decoder, const Shape *shape, const bool *came) {
    Codec *codec = &decoder->codec;
    for (uint32_t i = 0; i + 1 < shape->count; i++) {
        const Field *field = &shape->fields[i];
        if (!came[i] && field->min > 0) {
            codec_enter(codec, field->key->text, 0);
            codec_warn(codec, "it is required, but missing");
            codec_leave(codec);
        }
        if (!came[i] && field->repeats && !field->branch) {
            decode_empty_list(decoder, field);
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
        decode_map(decoder, type, type, NULL, source);
        return;
    }
    codec_tolerate(codec, "it is a Map, where %s is declared", shape->only ? "a list" : "a struct");
    if (stands_for_array(decoder, shape, source->node)) {
        decode_map(decoder, type, type, shape->only->type, source);
        return;
    }
    // An empty Map stands for an empty wrapper, which in the plain form is its list.
    if (codec->settings.plain && !xml_has_children(source->node) && collection_of(codec, type).item) {
        decode_fields(decoder, type, source);
        return;
    }
    output_begin_object(decoder, 0, 0);
    decode_share(decoder, source, type);
    decode_pass_over_extras(decoder, source);
    Members members = members_begin(decoder, shape, source->node);
    bool *came = codec_slots(codec, shape->count * sizeof *came);
    XML_EACH_CHILD (item, source->node) {
        Entry entry = read_entry(decoder, item);
        const Symbol *key = key_as_name(decoder, entry.key);
        const Field *field = key ? shape_field_by_key(shape, key) : NULL;
        if (!field || field->kind == FIELD_WILDCARD || came[field - shape->fields]) {
            keep_entry(decoder, key, entry, item);
        } else if (entry.value) {
            came[field - shape->fields] = true;
            write_field(decoder, field, entry.value);
        }
    }
    finish_absent_fields(decoder, shape, came);
    members_write(decoder, &members);
    output_end_object(decoder);
}
