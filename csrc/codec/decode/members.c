// Elements that no field declares, as keys by their local names: the plain form's, and an encoded struct's.
#include "codec/decode/decode.h"
#include "codec/marked.h"

// What `seen` has for a key. Under a shape it has nothing for a key that holds one value, which is the usual case.
static const char one_value, one_nil, many_values;

// Interns the text on top of the stack, and pops it.
static const Symbol *pop_symbol(Codec *codec) {
    const Symbol *symbol = codec_symbol(codec, to_text(codec->L, -1));
    lua_pop(codec->L, 1);
    return symbol;
}

static bool is_taken(const Decoder *decoder, const Members *members, const Symbol *key) {
    if (key->text[0] == '_' && is_reserved_key(symbol_text(key))) {
        return true;
    }
    if (members->shape) {
        return shape_field_by_key(members->shape, key);
    }
    lua_State *L = decoder->codec.L;
    bool has_key = compat_getfield(L, members->table, key->text) != LUA_TNIL;
    lua_pop(L, 1);
    return has_key && !map_get(&members->seen, NULL, key);
}

// The local name, or else "{namespace}local". Even that is a field's key where two fields share a local name.
static const Symbol *key_for(Decoder *decoder, Members *members, QName name) {
    Codec *codec = &decoder->codec;
    if (!is_taken(decoder, members, name.local)) {
        return name.local;
    }
    const Symbol *key = map_get(&decoder->full_keys, name.ns, name.local);
    if (!key) {
        decode_count_name_bytes(decoder, symbol_text(name.ns).length);
        lua_pushfstring(codec->L, "{%s}%s", symbol_text(name.ns).data, name.local->text);
        key = pop_symbol(codec);
        failure_check(codec->failure, map_put(&decoder->full_keys, &codec->work->passing, name.ns, name.local, key));
    }
    if (is_taken(decoder, members, key)) {
        lua_pushfstring(codec->L, "%s#2", key->text);
        key = pop_symbol(codec);
    }
    return key;
}

static void note(Codec *codec, Members *members, const Symbol *key, const char *state) {
    failure_check(codec->failure, map_put(&members->seen, &codec->work->passing, NULL, key, state));
}

typedef struct Member {
    Decoder *decoder;
    const Element *global; // or NULL
    const XmlNode *node;
} Member;

static void read_member(void *state) {
    const Member *member = state;
    if (member->global) {
        decode_element(member->decoder, member->global, member->node);
    } else {
        decode_item(member->decoder, member->decoder->codec.schema->any_type, NULL, member->node);
    }
}

// The exact form keeps such an element as a node whatever it holds, so the plain form must not fail on it either.
// Only the outermost one is tried in this way, or each level of nesting would double the work.
static void try_member(Member member) {
    Decoder *decoder = member.decoder;
    Codec *codec = &decoder->codec;
    Level *level = codec->level;
    int top = lua_gettop(codec->L);
    decoder->types = TYPES_ON_TRIAL;
    bool is_read = codec_try(codec->failure, read_member, &member);
    if (!is_read && codec->failure->kind == FAILURE_DATA && !codec->convert_failed) {
        codec_warn(codec, "%s; so <%s> is read with no types", codec->failure->message, member.node->name->local->text);
        codec->failure->kind = FAILURE_NONE;
        codec->level = level;
        lua_settop(codec->L, top);
        decoder->types = TYPES_IGNORED;
        member.global = NULL;
        is_read = codec_try(codec->failure, read_member, &member);
    }
    decoder->types = TYPES_BIND;
    if (!is_read) {
        failure_raise_recorded(codec->failure);
    }
}

static void decode_member_value(Decoder *decoder, QName name, const XmlNode *node) {
    const Codec *codec = &decoder->codec;
    bool has_globals = codec->settings.plain && !codec->encoded && decoder->types != TYPES_IGNORED;
    Member member = {decoder, has_globals ? schema_element(codec->schema, name) : NULL, node};
    if (has_globals && decoder->types == TYPES_BIND && !codec->settings.strict && (member.global || node->size > 1)) {
        try_member(member);
    } else {
        read_member(&member);
    }
}

void decode_member(Decoder *decoder, Members *members, QName name, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    int top = lua_gettop(L);
    const Symbol *key = key_for(decoder, members, name);
    const char *state = map_get(&members->seen, NULL, key);
    decode_name(decoder, (QName){NULL, key});
    lua_pushvalue(L, -1);
    if (compat_rawget(L, members->table) == LUA_TNIL && !state) {
        lua_pop(L, 1);
        codec_enter(codec, key->text, 0);
        decode_member_value(decoder, name, node);
        codec_leave(codec);
        if (decode_drops_value(decoder)) {
            note(codec, members, key, &one_nil);
        } else {
            lua_rawset(L, members->table);
            if (!members->shape) {
                note(codec, members, key, &one_value);
            }
        }
        lua_settop(L, top);
        return;
    }
    if (state != &many_values) {
        lua_createtable(L, 2, 0);
        if (state == &one_nil) {
            push_null(L);
        } else {
            lua_pushvalue(L, -2);
        }
        lua_rawseti(L, -2, 1);
        lua_pushvalue(L, top + 1);
        lua_pushvalue(L, -2);
        lua_rawset(L, members->table);
        note(codec, members, key, &many_values);
    }
    size_t index = compat_rawlen(L, -1) + 1;
    codec_enter(codec, key->text, index);
    decode_member_value(decoder, name, node);
    codec_leave(codec);
    lua_rawseti(L, -2, (int)index);
    lua_settop(L, top);
}

void decode_loose_struct(Decoder *decoder, const Type *type, const Source *source) {
    Codec *codec = &decoder->codec;
    decode_new_table(decoder, source, type, 0, 0);
    mark_table(codec->L, -1, MARKED_STRUCT);
    Members members = {.table = lua_gettop(codec->L), .shape = codec_shape(codec, codec->schema->any_type)};
    if (source->label.local) {
        decode_name(decoder, source->label);
        lua_setfield(codec->L, members.table, "_type");
    }
    decode_pass_over_extras(decoder, source);
    XML_EACH_CHILD (child, source->node) {
        decode_member(decoder, &members, (QName){NULL, child->name->local}, child);
    }
}
