#include "codec/given.h"

#include "codec/table.h"
#include "codec/values.h"

// LuaJIT gives a C function 8,000 slots of stack. So a table's values stay there only up to a number, and only while
// the stack is not crowded.
enum {
    MOST_STACKED_FIELDS = 200,
    CROWDED_STACK = 2000,
    RESERVED_KEYS = 5
};

const Field *field_for_key(Codec *codec, const Shape *shape, Text key) {
    const Symbol *symbol = symbols_find(&codec->schema->symbols, key);
    const Field *field = symbol ? shape_field_by_key(shape, symbol) : NULL;
    bool is_attribute = text_starts_with(key, "@");
    Text spelled = text_after(key, is_attribute);
    bool is_full = text_starts_with(spelled, "{");
    QName name;
    if (field || !(is_attribute || is_full) || !codec_read_qname(codec, spelled, &name)) {
        return field;
    }
    field = shape_field_by_name(shape, is_attribute ? FIELD_ATTRIBUTE : FIELD_ELEMENT, name);
    return field || is_full ? field : shape_field_by_local(shape, FIELD_ATTRIBUTE, name.local);
}

const Field *declared_field_for_key(Codec *codec, const Shape *shape, Text key, int at) {
    const Field *field = field_for_key(codec, shape, key);
    bool may_be_second = field && codec->settings.plain && shape->wildcards.count > 0 && key.data[0] == '{' &&
                         !text_equal(key, symbol_text(field->key));
    return may_be_second && table_has(codec->L, at, field->key->text) ? NULL : field;
}

static int *reserved_slot(TableContents *contents, Text key) {
    return text_is(key, "_value")   ? &contents->value
           : text_is(key, "_type")  ? &contents->type
           : text_is(key, "_attrs") ? &contents->attrs
           : text_is(key, "_order") ? &contents->order
           : text_is(key, "_text")  ? &contents->text
                                    : NULL;
}

// A wrapper such as ArrayOfString takes its list bare.
static void take_bare_list(Codec *codec, TableContents *contents, int at) {
    const Shape *shape = contents->shape;
    const Field *field = shape->only                                       ? shape->only
                         : shape->count == 1 && shape->wildcards.count > 0 ? shape->fields
                                                                           : NULL;
    if (!field) {
        codec_fail(codec, "expected a table of named fields, got a list");
    }
    memset(contents->fields, 0, shape->count * sizeof(FieldValue));
    contents->fields[field - shape->fields].at = at;
}

// Takes the value on top of the stack, which is at `top`. True if it has to stay there.
static bool keep(Codec *codec, TableContents *contents, const Field *field, int top) {
    int index = (int)(field - contents->shape->fields);
    FieldValue *given = &contents->fields[index];
    if (given->at) {
        codec_enter(codec, field->key->text, 0);
        codec_fail(codec, "it is given twice, under two spellings of its key");
    }
    if (top <= contents->most_stacked) {
        given->at = top;
        return true;
    }
    if (lua_isnil(codec->L, contents->spill)) {
        lua_newtable(codec->L);
        lua_replace(codec->L, contents->spill);
    }
    lua_rawseti(codec->L, contents->spill, index + 1);
    given->at = -(index + 1);
    return false;
}

// The same for a key that its address didn't tell.
static bool keep_by_text(Codec *codec, TableContents *contents, int at, int top) {
    lua_State *L = codec->L;
    if (lua_type(L, -2) != LUA_TSTRING) {
        codec_fail(codec, "%s can't be the key of a field", value_kind(L, -2));
    }
    Text key = to_text(L, -2);
    int *reserved = reserved_slot(contents, key);
    if (reserved) {
        *reserved = top;
        return true;
    }
    const Field *field = declared_field_for_key(codec, contents->shape, key, at);
    if (field) {
        return keep(codec, contents, field, top);
    }
    if (contents->unknown) {
        lua_pop(L, 1);
        return false;
    }
    contents->unknown = top - 1;
    return true;
}

// An object may leave fields to its __index.
static void collect_inherited(Codec *codec, TableContents *contents, int at) {
    lua_State *L = codec->L;
    for (uint32_t i = 0; i + 1 < contents->shape->count; i++) {
        const Field *field = &contents->shape->fields[i];
        if (!contents->fields[i].at) {
            lua_rawgeti(L, codec->keys, field->key_ref);
            lua_gettable(L, at);
            if (lua_isnil(L, -1) || lua_isfunction(L, -1)) {
                lua_pop(L, 1);
            } else {
                keep(codec, contents, field, lua_gettop(L));
            }
        }
    }
}

void contents_collect(Codec *codec, const Shape *shape, int at, TableContents *contents) {
    lua_State *L = codec->L;
    int top = lua_gettop(L);
    int stacked = top > CROWDED_STACK                  ? 0
                  : shape->count > MOST_STACKED_FIELDS ? MOST_STACKED_FIELDS
                                                       : (int)shape->count;
    int slots = 2 * (RESERVED_KEYS + 1 + stacked);
    codec_need_stack(codec, slots + 2 * (RESERVED_KEYS + 2));
    *contents = (TableContents){.shape = shape, .fields = codec_slots(codec, shape->count * sizeof(FieldValue))};
    if (stacked < (int)shape->count) {
        lua_pushnil(L);
        contents->spill = ++top;
    }
    contents->most_stacked = stacked > 0 ? top + slots : 0;
    // A value that stays on the stack keeps its key beneath it, and a copy of the key goes on top for the next round.
    const Map by_address = shape->keys->by_address;
    FieldValue *fields = contents->fields;
    for (lua_pushnil(L); lua_next(L, at);) {
        uintptr_t place = (uintptr_t)map_get(&by_address, NULL, lua_topointer(L, -2));
        if (place && top < contents->most_stacked && !fields[place - 1].at) {
            fields[place - 1].at = top + 2;
        } else if (!place && lua_type(L, -2) == LUA_TNUMBER) {
            take_bare_list(codec, contents, at);
            return;
        } else if (!(place ? keep(codec, contents, &shape->fields[place - 1], top + 2)
                           : keep_by_text(codec, contents, at, top + 2))) {
            continue;
        }
        lua_pushvalue(L, -2);
        top += 2;
    }
    if (lua_getmetatable(L, at)) {
        lua_pop(L, 1);
        contents->mark = table_mark(L, at);
        if (contents->mark == MARKED_NOT) {
            collect_inherited(codec, contents, at);
        }
    }
}

// A node and a Map may have numbers as keys, but are no lists.
static bool is_one_item(lua_State *L, const Field *field, int at) {
    return field->kind == FIELD_WILDCARD ? table_has(L, at, "tag") : table_mark(L, at) == MARKED_MAP;
}

void count_occurrences(Codec *codec, const TableContents *contents, const Field *field, FieldValue *given) {
    lua_State *L = codec->L;
    int at = field_value_index(L, contents, given);
    int kind = lua_type(L, at);
    given->count = 1;
    if (kind == LUA_TLIGHTUSERDATA) {
        given->is_omitted = lua_touserdata(L, at) == &omit_mark;
        const Element *element = field->element && field->element->wraps ? field->element->wraps : field->element;
        bool can_be_nil = element && (element->nillable || (codec->encoded && field->min > 0));
        bool is_empty_date = contents->mark == MARKED_EMPTY_DATE && !codec->settings.validate && !codec->encoded &&
                             field->type && simple_is_calendar(field->type->simple);
        if (given->is_omitted || (is_null(L, at) && !can_be_nil && !is_empty_date && field->min == 0)) {
            given->count = 0;
        }
    } else if (kind == LUA_TTABLE && field->repeats && !is_one_item(L, field, at)) {
        size_t length = 0;
        codec_enter(codec, field->key->text, 0);
        given->is_list = table_list_length(codec, at, &length);
        given->count = given->is_list ? (uint32_t)length : 1;
        codec_leave(codec);
    }
    if (given->at < 0) {
        lua_pop(L, 1);
    }
}
