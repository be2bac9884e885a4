// From JSON to the Lua value of a type.
#include "codec/json/read.h"
#include "codec/encode/open.h"
#include "codec/given.h"
#include "codec/marked.h"
#include "codec/table.h"
#include "codec/unknown_key.h"
#include "codec/values.h"

// With `has_rows`, an array inside is a further dimension.
static void read_rows(Codec *codec, const Type *item, bool has_rows, const JsonNode *array) {
    codec_need_stack(codec, 0);
    lua_createtable(codec->L, (int)array->length, 0);
    int count = 0;
    JSON_EACH (member, array) {
        codec_enter(codec, NULL, (size_t)++count);
        if (has_rows && member->kind == JSON_ARRAY) {
            read_rows(codec, item, true, member);
        } else {
            json_read_value(codec, item, member);
        }
        codec_leave(codec);
        lua_rawseti(codec->L, -2, count);
    }
}

void json_read_items(Codec *codec, const Type *item, const JsonNode *array) {
    read_rows(codec, item, false, array);
}

static void read_array(Codec *codec, const Type *type, const JsonNode *node) {
    const Type *item = type->item ? type->item : codec->schema->any_type;
    bool is_list = item->kind == TYPE_ARRAY || (item->kind == TYPE_SIMPLE && json_form(item->simple) == FORM_LIST);
    json_expect_kind(codec, JSON_ARRAY, node);
    read_rows(codec, item, type->rank != 1 && !is_list, node);
}

// In a Map that has a label, `_type` and `_value` as data have KEY_ESCAPE before them.
static Text unescaped(Text key) {
    Text bare = without_key_escapes(key);
    bool is_escaped = bare.length < key.length && (text_is(bare, "_type") || text_is(bare, "_value"));
    return is_escaped ? text_after(key, strlen(KEY_ESCAPE)) : key;
}

// An object whose keys are data, but for its `label`, if that is not NULL. `keys` is their type, or NULL.
static void read_map(Codec *codec, const Simple *keys, const Type *values, const JsonNode *node,
                     const JsonNode *label) {
    lua_State *L = codec->L;
    json_expect_kind(codec, JSON_OBJECT, node);
    codec_need_stack(codec, 0);
    lua_createtable(L, 0, (int)node->length);
    mark_table(L, lua_gettop(L), MARKED_MAP);
    JSON_EACH (member, node) {
        if (member == label) {
            continue;
        }
        codec_enter(codec, member->key->text, 0);
        json_read_string(codec, keys && json_form(keys) != FORM_DOUBLE ? json_form(keys) : FORM_STRING,
                         label ? unescaped(symbol_text(member->key)) : symbol_text(member->key));
        lua_pushvalue(L, -1);
        if (compat_rawget(L, -3) != LUA_TNIL) {
            codec_fail(codec, "another key stands for the same value");
        }
        lua_pop(L, 1);
        json_read_value(codec, values, member);
        codec_leave(codec);
        lua_rawset(L, -3);
    }
}

// Puts the value on top of the stack into a new table, in its place.
static void wrap(lua_State *L, const char *key) {
    lua_createtable(L, key ? 0 : 1, key ? 1 : 0);
    lua_insert(L, -2);
    if (key) {
        lua_setfield(L, -2, key);
    } else {
        lua_rawseti(L, -2, 1);
    }
}

static void read_field(Codec *codec, const Field *field, const JsonNode *node) {
    if (field->repeats && node->kind == JSON_ARRAY) {
        json_read_items(codec, field->type, node);
        return;
    }
    json_read_value(codec, field->type, node);
    if (field->repeats && node->kind != JSON_NULL) {
        wrap(codec->L, NULL);
    }
}

static _Noreturn void fail_for_key(Codec *codec, const Type *type, const Symbol *key) {
    if (symbol_is(key, "_any") || symbol_is(key, "_attrs")) {
        codec_fail(codec, "the schema has no wildcard here");
    }
    codec_fail(codec, "there is no such field%s", push_hint_for_key(codec, type, symbol_text(key)));
}

static bool is_written_as_array(Codec *codec, const Type *type) {
    return type->kind == TYPE_ARRAY || (type->simple && json_form(type->simple) == FORM_LIST) ||
           collection_of(codec, type).item;
}

// In the plain form, a key that stands for an element or attribute of a wildcard. The encoder finds its place.
static void read_open_member(Codec *codec, const Shape *shape, const JsonNode *member) {
    Extra extra = {0};
    json_check_key(codec, member->key, shape->wildcards.count == 0);
    bool is_declared = place_open_element(codec, shape, symbol_text(member->key), &extra) && extra.declared;
    if (!is_declared) {
        json_read_open(codec, member);
    } else if (member->kind == JSON_ARRAY && member->length > 0 &&
               (!is_written_as_array(codec, extra.declared->type) || member[1].kind == JSON_ARRAY)) {
        json_read_items(codec, extra.declared->type, member);
    } else {
        json_read_value(codec, extra.declared->type, member);
    }
}

// A member whose key is not the usual spelling of a field's.
static void read_other_member(Codec *codec, const Type *type, const Shape *shape, const JsonNode *member) {
    const Symbol *key = member->key;
    const Field *field = field_for_key(codec, shape, symbol_text(key));
    if (field && field->kind != FIELD_WILDCARD) {
        read_field(codec, field, member);
    } else if (symbol_is(key, "_value") && shape->text) {
        json_read_simple(codec, json_text_type(codec, type), member);
    } else if (symbol_is(key, "_value") && (shape->mixed || member->kind == JSON_NULL)) {
        json_read_value(codec, codec->schema->any_type, member);
    } else if (symbol_is(key, "_any") && shape->wildcards.count > 0) {
        json_read_nodes(codec, &shape->wildcards, shape->mixed, member);
    } else if (symbol_is(key, "_attrs") && shape->any_attributes.count > 0) {
        json_read_attributes(codec, &shape->any_attributes, member);
    } else if (symbol_is(key, "_order") || (symbol_is(key, "_text") && shape->mixed)) {
        json_read_strings(codec, member);
    } else if (codec->settings.plain && shape->wildcards.count + shape->any_attributes.count > 0 &&
               !is_reserved_key(symbol_text(key))) {
        read_open_member(codec, shape, member);
    } else {
        fail_for_key(codec, type, key);
    }
}

// `layout` is the message's if the object is the whole of that; else NULL.
static void read_fields(Codec *codec, const Type *type, const Layout *layout, const JsonNode *object) {
    lua_State *L = codec->L;
    const Shape *shape = codec_shape(codec, type);
    codec_need_stack(codec, 0);
    lua_createtable(L, 0, (int)object->length);
    JSON_EACH (member, object) {
        const Field *field = shape_field_by_key(shape, member->key);
        codec_enter(codec, member->key->text, 0);
        if (layout && json_is_attachment(layout, symbol_text(member->key))) {
            push_text(L, symbol_text(member->key));
            json_read_scalar(codec, FORM_BINARY, member);
            lua_rawset(L, -3);
        } else if (field && field->kind != FIELD_WILDCARD) {
            lua_rawgeti(L, codec->keys, field->key_ref);
            read_field(codec, field, member);
            lua_rawset(L, -3);
        } else if (!symbol_is(member->key, "_type")) {
            push_text(L, symbol_text(member->key));
            read_other_member(codec, type, shape, member);
            lua_rawset(L, -3);
        }
        codec_leave(codec);
    }
}

// A whole message keeps its keys in the plain form too.
static Collection plain_collection(Codec *codec, const Type *type, const Layout *layout) {
    return codec->settings.plain && !layout ? collection_of(codec, type) : (Collection){0};
}

// Whether an object is a dictionary in the plain form, rather than the list of its entries under their key.
static bool is_dictionary(Collection collection, const JsonNode *object) {
    const JsonNode *first = object + 1;
    return collection.key && object->length > 0 &&
           !(object->length == 1 && first->key == collection.item->key && first->kind == JSON_ARRAY &&
             (first->length == 0 ||
              (first[1].kind == JSON_OBJECT && json_member(first + 1, collection.key->key->text))));
}

// Text alone will do for simple or mixed content, and a list for a wrapper such as ArrayOfString.
static void read_complex(Codec *codec, const Type *type, const Layout *layout, const JsonNode *node) {
    const Shape *shape = codec_shape(codec, type);
    Collection collection = plain_collection(codec, type, layout);
    if (node->kind == JSON_OBJECT && is_dictionary(collection, node)) {
        read_map(codec, collection.key->type->simple, collection.value->type, node, NULL);
    } else if (node->kind == JSON_OBJECT) {
        read_fields(codec, type, layout, node);
    } else if (shape->text) {
        json_read_simple(codec, json_text_type(codec, type), node);
        if (!shape->bare) {
            wrap(codec->L, "_value");
        }
    } else if (shape->mixed && node->kind == JSON_STRING) {
        push_text(codec->L, json_text(node));
        wrap(codec->L, "_value");
    } else if (shape->only && node->kind == JSON_ARRAY) {
        read_field(codec, shape->only, node);
        if (!collection.item) {
            wrap(codec->L, shape->only->key->text);
        }
    } else {
        json_fail_expecting(codec, "an object", node);
    }
}

static void read_as(Codec *codec, const Type *type, const Layout *layout, const JsonNode *node) {
    switch (type->kind) {
    case TYPE_SIMPLE:
        json_read_simple(codec, json_text_type(codec, type), node);
        break;
    case TYPE_ARRAY:
        read_array(codec, type, node);
        break;
    case TYPE_MAP:
        read_map(codec, NULL, codec->schema->any_type, node, NULL);
        break;
    default:
        // soapenc:Struct takes any accessors.
        if (type->kind == TYPE_ANY || (!type->simple && vocabulary_is_encoding(vocabulary_of(type->name.ns)))) {
            json_read_untyped(codec, node);
        } else {
            read_complex(codec, type, layout, node);
        }
    }
}

// Beside `_type`, a value that has no fields stands at `_value`.
static void read_labelled_value(Codec *codec, const Type *type, const JsonNode *object) {
    JSON_EACH (member, object) {
        if (!symbol_is(member->key, "_type") && !symbol_is(member->key, "_value")) {
            codec_enter(codec, member->key->text, 0);
            codec_fail(codec, "a value of this type has only \"_type\" and \"_value\"");
        }
    }
    const JsonNode *value = json_member(object, "_value");
    codec_need_stack(codec, 0);
    codec_enter(codec, "_value", 0);
    json_read_value(codec, type, value ? value : &(JsonNode){.kind = JSON_NULL});
    codec_leave(codec);
    wrap(codec->L, "_value");
}

static void read_value(Codec *codec, const Type *declared, const Layout *layout, const JsonNode *node) {
    bool keys_are_data =
        declared->kind == TYPE_MAP || (declared->derived.count == 0 && plain_collection(codec, declared, layout).key);
    const JsonNode *label = node->kind == JSON_OBJECT && !keys_are_data ? json_member(node, "_type") : NULL;
    if (!label) {
        read_as(codec, declared, layout, node);
        return;
    }
    const Type *type = label->kind == JSON_STRING ? json_named_type(codec, json_text(label)) : NULL;
    if (!type) {
        codec_enter(codec, "_type", 0);
        codec_fail(codec, "expected the name of a type of this service, as \"{namespace}local\"");
    }
    bool is_flat_map = type->kind == TYPE_MAP && !(node->length == 2 && json_member(node, "_value"));
    if (is_flat_map) {
        read_map(codec, NULL, codec->schema->any_type, node, label);
        if (declared->kind != TYPE_ANY && declared->kind != TYPE_ARRAY) {
            codec_fail(codec, "a Map can't stand for this type");
        }
        return;
    }
    if (type->kind == TYPE_COMPLEX || type->kind == TYPE_ANY) {
        read_as(codec, type, layout, node);
    } else {
        read_labelled_value(codec, type, node);
    }
    push_text(codec->L, type->kind == TYPE_MAP ? text_of(MAP_LABEL) : json_text(label));
    lua_setfield(codec->L, -2, "_type");
}

void json_read_value(Codec *codec, const Type *declared, const JsonNode *node) {
    if (node->kind == JSON_NULL) {
        push_null(codec->L);
    } else {
        read_value(codec, declared, NULL, node);
    }
}

void json_read_message(Codec *codec, const Layout *layout, const JsonNode *node) {
    json_expect_kind(codec, JSON_OBJECT, node);
    codec->encoded = layout->encoded;
    read_value(codec, layout->content, layout, node);
}

static _Noreturn void fail_for_header(Codec *codec, const Layout *layout) {
    Listing keys = {0};
    for (size_t i = 0; i < layout->headers.count; i++) {
        const Block *block = layout->headers.items[i];
        listing_add(&keys, ", ", "", symbol_text(block->key));
    }
    codec_fail(codec, "the operation has no such header; it has %s", keys.length > 0 ? listing_finish(&keys) : "none");
}

// A header goes by its key, or by its element's local name.
static const Block *find_header(const Layout *layout, const Symbol *key) {
    const Block *found = NULL;
    for (size_t i = 0; i < layout->headers.count; i++) {
        const Block *block = layout->headers.items[i];
        if (block->key == key) {
            return block;
        }
        found = block->element->name.local == key ? block : found;
    }
    return found;
}

void json_read_headers(Codec *codec, const Layout *layout, const JsonNode *node) {
    json_expect_kind(codec, JSON_OBJECT, node);
    lua_createtable(codec->L, 0, (int)node->length);
    JSON_EACH (member, node) {
        const Block *block = find_header(layout, member->key);
        codec_enter(codec, member->key->text, 0);
        if (!block) {
            fail_for_header(codec, layout);
        }
        json_read_value(codec, block->element->type, member);
        lua_setfield(codec->L, -2, member->key->text);
        codec_leave(codec);
    }
}
