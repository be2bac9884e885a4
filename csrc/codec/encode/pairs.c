// Tables whose keys are data: Apache's Map, the dictionaries of WCF and JAXB, and structs that no schema describes.
#include "codec/encode/leaf.h"
#include "codec/table.h"

static bool is_string(lua_State *L, int at, const char *text) {
    return lua_type(L, at) == LUA_TSTRING && text_is(to_text(L, at), text);
}

// Whether a pair says how the table is written, rather than being part of it.
static bool steers(Codec *codec, int key) {
    lua_State *L = codec->L;
    if (lua_type(L, key) != LUA_TSTRING || !is_reserved_key(to_text(L, key))) {
        return false;
    }
    if (!is_string(L, key, "_type") && !is_string(L, key, "_order") && !is_string(L, key, "_attrs")) {
        codec_fail(codec,
                   "this key is reserved, and has no meaning here; to send it as data, write \"" KEY_ESCAPE "%s\"",
                   lua_tostring(L, key));
    }
    return true;
}

// Gives the stack index of the key as it is sent, which may have been pushed.
static int push_unescaped(lua_State *L, int key) {
    Text text = lua_type(L, key) == LUA_TSTRING ? to_text(L, key) : text_of("");
    if (!is_escaped_key(text)) {
        return key;
    }
    push_text(L, text_after(text, strlen(KEY_ESCAPE)));
    return lua_gettop(L);
}

void encode_pairs(Encoder *encoder, WritePair *write, const void *state, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    codec_need_stack(codec, 4);
    bool is_marked = table_mark(L, at) == MARKED_MAP;
    if (!is_marked) {
        encode_attrs_of(encoder, at);
    }
    encoder->defined = false;
    writer_begin_content(&encoder->writer);
    int count = is_marked ? table_push_sorted_keys(codec, at) : table_push_keys_in_order(codec, at);
    int keys = lua_gettop(L);
    int key = keys + 1;
    int value = keys + 2;
    for (int i = 1; i <= count; i++, lua_settop(L, keys)) {
        bool is_named = table_push_pair(L, at, keys, i) == LUA_TSTRING;
        codec_enter(codec, is_named ? lua_tostring(L, key) : NULL, is_named ? 0 : (size_t)lua_tointeger(L, key));
        writer_check_size(&encoder->writer);
        if ((is_marked || !steers(codec, key)) && lua_touserdata(L, value) != &omit_mark) {
            write(encoder, state, is_marked ? key : push_unescaped(L, key), value);
        }
        codec_leave(codec);
    }
    lua_pop(L, 1);
}

static void write_map_item(Encoder *encoder, const void *state, int key, int value) {
    (void)state;
    Writer *writer = &encoder->writer;
    Tag tag;
    writer_open(writer, &tag, writer_name(writer, VOCABULARY_OTHER, "item"));
    writer_begin_content(writer);
    encode_untyped_element(encoder, writer_name(writer, VOCABULARY_OTHER, "key"), key);
    encode_untyped_element(encoder, writer_name(writer, VOCABULARY_OTHER, "value"), value);
    writer_close(writer, &tag);
}

void encode_map(Encoder *encoder, int at) {
    bool was_in_map = encoder->in_map;
    encoder->in_map = true;
    encode_pairs(encoder, write_map_item, NULL, at);
    encoder->in_map = was_in_map;
}

// JAXB writes null by leaving the element out.
static void write_entry_field(Encoder *encoder, const Field *field, int at) {
    bool is_left_out = is_null(encoder->codec.L, at) && field->min == 0 && !field->element->nillable;
    if (!is_left_out && !encode_leaf(encoder, field, at)) {
        encode_element(encoder, field->element, at);
    }
}

static void write_entry(Encoder *encoder, const void *state, int key, int value) {
    const Collection *dictionary = state;
    Tag tag;
    writer_open(&encoder->writer, &tag, dictionary->item->name);
    if (encoder->codec.encoded) {
        encode_label_for_encoding(encoder, dictionary->item->type);
    }
    writer_begin_content(&encoder->writer);
    write_entry_field(encoder, dictionary->key, key);
    write_entry_field(encoder, dictionary->value, value);
    writer_close(&encoder->writer, &tag);
}

static bool has_field(lua_State *L, int at, const Field *field) {
    bool found = compat_getfield(L, at, field->key->text) != LUA_TNIL;
    lua_pop(L, 1);
    return found;
}

// Whether a value is one entry in the exact form. An entry may lack its key, or have nothing at all.
static bool is_entry(lua_State *L, const Collection *dictionary, int at) {
    if (!lua_istable(L, at)) {
        return literal_text(L, at, RAW_CLASS).data;
    }
    const Type *value = dictionary->value->type;
    bool can_be_value = value->kind != TYPE_SIMPLE || value->simple->primitive >= PRIMITIVE_DATE_TIME;
    return !can_be_value || has_field(L, at, dictionary->key) ||
           (has_field(L, at, dictionary->value) && table_key_count(L, at) == 1);
}

static bool is_list_of_entries(lua_State *L, const Collection *dictionary, int at) {
    bool found = false;
    for (size_t i = 1, length = compat_rawlen(L, at); i <= length && !found; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, at, (int)i);
        found = is_entry(L, dictionary, lua_gettop(L));
    }
    return found;
}

// Whether all its values are wsdl.null or empty.
static bool holds_nothing(lua_State *L, int at) {
    int top = lua_gettop(L);
    bool has_other = false;
    for (lua_pushnil(L); !has_other && lua_next(L, at); lua_pop(L, 1)) {
        has_other = lua_istable(L, -1) ? table_has_keys(L, lua_gettop(L)) : !is_null(L, -1);
    }
    lua_settop(L, top);
    return !has_other;
}

static bool is_exact_form(lua_State *L, const Collection *dictionary, int at) {
    if (table_mark(L, at) == MARKED_MAP) {
        return false;
    }
    int kind = compat_getfield(L, at, dictionary->item->key->text);
    int items = lua_gettop(L);
    bool is_exact = kind == LUA_TLIGHTUSERDATA || is_entry(L, dictionary, items) ||
                    (kind == LUA_TTABLE && (holds_nothing(L, items) || is_list_of_entries(L, dictionary, items)));
    lua_pop(L, 1);
    return is_exact || table_has(L, at, "_any") || (table_is_list(L, at) && holds_nothing(L, at)) ||
           is_list_of_entries(L, dictionary, at);
}

bool encode_dictionary(Encoder *encoder, Collection dictionary, int at) {
    codec_need_stack(&encoder->codec, 0);
    if (is_exact_form(encoder->codec.L, &dictionary, at)) {
        return false;
    }
    encode_pairs(encoder, write_entry, &dictionary, at);
    return true;
}
