// From JSON to the Lua value of a type.
#include "codec/encode_open.h"
#include "codec/given.h"
#include "codec/json.h"
#include "codec/marked.h"
#include "codec/unknown_key.h"
#include "codec/values.h"
#include "schema/simple/binary.h"
#include "schema/simple/number.h"
#include "json/number.h"

// For "%.*s": the start of a number, which may be of any length.
#define NUMBER_EXCERPT(text) (int)((text).length < 60 ? (text).length : 60), (text).data

void json_fail_expecting(Codec *codec, const char *what, const JsonNode *node) {
    static const char *const kinds[] = {
        [JSON_OBJECT] = "an object", [JSON_ARRAY] = "an array",  [JSON_STRING] = "a string", [JSON_NUMBER] = "a number",
        [JSON_TRUE] = "a boolean",   [JSON_FALSE] = "a boolean", [JSON_NULL] = "null",
    };
    codec_fail(codec, "expected %s, not %s", what, kinds[node->kind]);
}

static void expect_kind(Codec *codec, JsonToken kind, const JsonNode *node) {
    if (node->kind != kind) {
        json_fail_expecting(codec, kind == JSON_OBJECT ? "an object" : "an array", node);
    }
}

static _Noreturn void fail_for_form(Codec *codec, JsonForm form, const JsonNode *node) {
    static const char *const forms[FORM_UNION + 1] = {
        [FORM_BOOLEAN] = "a boolean", [FORM_INTEGER] = "an integer", [FORM_WIDE] = "an integer",
        [FORM_DECIMAL] = "a decimal", [FORM_DOUBLE] = "a number",    [FORM_BINARY] = "a string of base64",
    };
    json_fail_expecting(codec, forms[form] ? forms[form] : "a string", node);
}

void json_read_double(Codec *codec, Text text) {
    double value = 0;
    if (!double_read(text, &value) || !json_number_is_exact(text, value)) {
        codec_fail(codec, "%.*s is not a number that a double holds exactly", NUMBER_EXCERPT(text));
    }
    lua_pushnumber(codec->L, value);
}

// A Lua integer where that is written as the same text again; else the text.
static void push_digits(lua_State *L, Text digits) {
    int64_t value = 0;
    char room[NUMBER_ROOM];
    if (integer_read(digits, &value) != INTEGER_FITS || !text_equal(digits, (Text){room, integer_write(value, room)}) ||
        !compat_push_integer(L, value)) {
        push_text(L, digits);
    }
}

static void read_number(Codec *codec, JsonForm form, const JsonNode *node) {
    Text text = json_text(node);
    Text digits;
    switch (form) {
    case FORM_STRING:
        push_text(codec->L, text);
        break;
    case FORM_BOOLEAN:
        if (!text_is(text, "0") && !text_is(text, "1")) {
            fail_for_form(codec, form, node);
        }
        lua_pushboolean(codec->L, text_is(text, "1"));
        break;
    case FORM_INTEGER:
    case FORM_WIDE:
        digits = json_number_as_integer(text, &codec->work->words, codec->failure);
        if (!digits.data) {
            codec_fail(codec, "expected an integer, not %.*s", NUMBER_EXCERPT(text));
        }
        push_digits(codec->L, digits);
        break;
    case FORM_DECIMAL:
        digits = json_number_as_decimal(text, &codec->work->words, codec->failure);
        if (!digits.data) {
            codec_fail(codec, "the exponent of %.*s is too large for a decimal", NUMBER_EXCERPT(text));
        }
        push_text(codec->L, digits);
        break;
    case FORM_DOUBLE:
    case FORM_TIME:
        json_read_double(codec, text);
        break;
    default:
        fail_for_form(codec, form, node);
    }
}

static void read_string(Codec *codec, JsonForm form, Text text) {
    double ignored = 0;
    if (form == FORM_BINARY) {
        Buffer *bytes = &codec->work->words;
        bytes->length = 0;
        failure_check(codec->failure, buffer_reserve(bytes, text.length / 4 * 3 + 3));
        if (!base64_read(text, bytes->data, &bytes->length)) {
            codec_fail(codec, "the string is not base64");
        }
        push_text(codec->L, buffer_text(bytes));
    } else if (form == FORM_DOUBLE && double_read(text, &ignored)) {
        json_read_double(codec, text);
    } else if (form == FORM_INTEGER || form == FORM_WIDE) {
        push_digits(codec->L, text);
    } else {
        push_text(codec->L, text);
    }
}

static void read_scalar(Codec *codec, JsonForm form, const JsonNode *node) {
    if (node->kind == JSON_STRING) {
        read_string(codec, form, json_text(node));
    } else if (node->kind == JSON_NUMBER) {
        read_number(codec, form, node);
    } else if (form == FORM_BOOLEAN && (node->kind == JSON_TRUE || node->kind == JSON_FALSE)) {
        lua_pushboolean(codec->L, node->kind == JSON_TRUE);
    } else {
        fail_for_form(codec, form, node);
    }
}

static void read_simple(Codec *codec, const Simple *type, const JsonNode *node);

static void read_list(Codec *codec, const Simple *item, const JsonNode *node) {
    expect_kind(codec, JSON_ARRAY, node);
    codec_need_stack(codec, 0);
    lua_createtable(codec->L, (int)node->length, 0);
    int count = 0;
    JSON_EACH (member, node) {
        codec_enter(codec, NULL, (size_t)++count);
        read_simple(codec, item, member);
        codec_leave(codec);
        lua_rawseti(codec->L, -2, count);
    }
}

void json_read_strings(Codec *codec, const JsonNode *node) {
    read_list(codec, codec_builtin(codec, VOCABULARY_XSD, "string")->simple, node);
}

static void read_union_number(Codec *codec, const Simple *type, const JsonNode *node) {
    Text digits = json_number_as_integer(json_text(node), &codec->work->words, codec->failure);
    if (!digits.data || !(json_union_member(type, FORM_INTEGER) || json_union_member(type, FORM_WIDE))) {
        JsonForm otherwise = json_union_member(type, FORM_DOUBLE) ? FORM_DOUBLE : FORM_STRING;
        read_number(codec, json_union_member(type, FORM_DECIMAL) ? FORM_DECIMAL : otherwise, node);
    } else if (simple_member_for(type, digits, codec->failure)) {
        push_digits(codec->L, digits);
    } else {
        // As a Lua number it could pass for a date's Unix seconds.
        push_text(codec->L, digits);
    }
}

static void read_union(Codec *codec, const Simple *type, const JsonNode *node) {
    const Simple *list = node->kind == JSON_ARRAY ? json_union_member(type, FORM_LIST) : NULL;
    if (list) {
        read_list(codec, list->item, node);
    } else if (node->kind == JSON_NUMBER) {
        read_union_number(codec, type, node);
    } else if ((node->kind == JSON_TRUE || node->kind == JSON_FALSE) && json_union_member(type, FORM_BOOLEAN)) {
        read_scalar(codec, FORM_BOOLEAN, node);
    } else {
        read_scalar(codec, json_union_is_binary(type) ? FORM_BINARY : FORM_STRING, node);
    }
}

static void read_simple(Codec *codec, const Simple *type, const JsonNode *node) {
    JsonForm form = json_form(type);
    if (node->kind == JSON_NULL) {
        push_null(codec->L);
    } else if (form == FORM_LIST) {
        read_list(codec, type->item, node);
    } else if (form == FORM_UNION) {
        read_union(codec, type, node);
    } else {
        read_scalar(codec, form, node);
    }
}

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
    expect_kind(codec, JSON_ARRAY, node);
    read_rows(codec, item, type->rank != 1 && !is_list, node);
}

// An object whose keys are data. `keys` is their type, or NULL.
static void read_map(Codec *codec, const Simple *keys, const Type *values, const JsonNode *node) {
    lua_State *L = codec->L;
    expect_kind(codec, JSON_OBJECT, node);
    codec_need_stack(codec, 0);
    lua_createtable(L, 0, (int)node->length);
    mark_table(L, lua_gettop(L), MARKED_MAP);
    JSON_EACH (member, node) {
        codec_enter(codec, member->key->text, 0);
        read_string(codec, keys && json_form(keys) != FORM_DOUBLE ? json_form(keys) : FORM_STRING,
                    symbol_text(member->key));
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
    json_check_key(codec, symbol_text(member->key), shape->wildcards.count == 0);
    bool is_declared = place_open_element(codec, shape, symbol_text(member->key), &extra) && extra.declared;
    const Type *type = is_declared ? extra.declared->type : codec->schema->any_type;
    if (member->kind == JSON_ARRAY && member->length > 0 &&
        (!is_written_as_array(codec, type) || member[1].kind == JSON_ARRAY)) {
        json_read_items(codec, type, member);
    } else {
        json_read_value(codec, type, member);
    }
}

// A member whose key is not the usual spelling of a field's.
static void read_other_member(Codec *codec, const Type *type, const Shape *shape, const JsonNode *member) {
    const Symbol *key = member->key;
    const Field *field = field_for_key(codec, shape, symbol_text(key));
    if (field && field->kind != FIELD_WILDCARD) {
        read_field(codec, field, member);
    } else if (symbol_is(key, "_value") && shape->text) {
        read_simple(codec, json_text_type(codec, type), member);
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
            read_scalar(codec, FORM_BINARY, member);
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
    Collection collection =
        shape->only && codec->settings.plain && !layout ? collection_of(codec, type) : (Collection){0};
    if (node->kind == JSON_OBJECT && is_dictionary(collection, node)) {
        read_map(codec, collection.key->type->simple, collection.value->type, node);
    } else if (node->kind == JSON_OBJECT) {
        read_fields(codec, type, layout, node);
    } else if (shape->text) {
        read_simple(codec, json_text_type(codec, type), node);
        if (!shape->bare) {
            wrap(codec->L, "_value");
        }
    } else if (shape->mixed && node->kind == JSON_STRING) {
        push_text(codec->L, json_text(node));
        wrap(codec->L, "_value");
    } else if (shape->only && node->kind == JSON_ARRAY) {
        read_field(codec, shape->only, node);
        wrap(codec->L, shape->only->key->text);
    } else {
        json_fail_expecting(codec, "an object", node);
    }
}

static void read_as(Codec *codec, const Type *type, const Layout *layout, const JsonNode *node) {
    switch (type->kind) {
    case TYPE_SIMPLE:
        read_simple(codec, json_text_type(codec, type), node);
        break;
    case TYPE_ARRAY:
        read_array(codec, type, node);
        break;
    case TYPE_MAP:
        read_map(codec, NULL, codec->schema->any_type, node);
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
    const JsonNode *label = node->kind == JSON_OBJECT && declared->kind != TYPE_MAP ? json_member(node, "_type") : NULL;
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
    if (type->kind == TYPE_COMPLEX || type->kind == TYPE_ANY || is_flat_map) {
        read_as(codec, type, layout, node);
    } else {
        read_labelled_value(codec, type, node);
    }
    push_text(codec->L, type->kind == TYPE_MAP ? text_of("{http://xml.apache.org/xml-soap}Map") : json_text(label));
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
    expect_kind(codec, JSON_OBJECT, node);
    codec->encoded = layout->encoded;
    read_value(codec, layout->content, layout, node);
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
    expect_kind(codec, JSON_OBJECT, node);
    lua_createtable(codec->L, 0, (int)node->length);
    JSON_EACH (member, node) {
        const Block *block = find_header(layout, member->key);
        codec_enter(codec, member->key->text, 0);
        if (!block) {
            codec_fail(codec, "the operation has no such header");
        }
        json_read_value(codec, block->element->type, member);
        lua_setfield(codec->L, -2, member->key->text);
        codec_leave(codec);
    }
}
