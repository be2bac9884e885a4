// An element: which type its value has, and who writes that.
#include "codec/encode/encode.h"

#include "codec/table.h"

void encode_nil(Encoder *encoder, const Element *element) {
    Codec *codec = &encoder->codec;
    bool is_allowed = (element && element->nillable) || codec->encoded;
    if (!is_allowed && codec->settings.validate) {
        codec_fail(codec, "it is not nillable, so it can't be wsdl.null");
    }
    // A date that can't be nil was decoded from an empty element.
    if (is_allowed || !element || !element->type || !simple_is_calendar(element->type->simple)) {
        writer_nil(&encoder->writer);
    }
    writer_begin_content(&encoder->writer);
}

enum {
    DEEPEST_LISTED = 16 // steps of derivation
};

// Offers the concrete types that can stand for `type`.
static void offer_concrete(const Type *type, Nearest *nearest, int depth) {
    if (!type->abstract && type->name.local) {
        nearest_offer(nearest, type->name.local);
    }
    for (size_t i = 0; i < type->derived.count && depth < DEEPEST_LISTED; i++) {
        offer_concrete(type->derived.items[i], nearest, depth + 1);
    }
}

// `misspelt` is the local name of a type that doesn't exist, or NULL.
static _Noreturn void fail_for_type(Codec *codec, const Type *declared, Text given, const Symbol *misspelt,
                                    const char *problem) {
    Nearest nearest = {.wanted = symbol_text(misspelt)};
    const List *all = &codec->schema->type_list;
    for (size_t i = 0; i < all->count && declared->kind == TYPE_ANY; i++) {
        nearest_offer(&nearest, ((const Type *)all->items[i])->name.local);
    }
    if (declared->kind != TYPE_ANY) {
        offer_concrete(declared, &nearest, 0);
    }
    if (nearest.best) {
        codec_fail(codec, "the type \"%.*s\" %s; did you mean \"%s\"?", TEXT_EXCERPT(given), problem,
                   nearest.best->text);
    }
    const char *list = declared->kind == TYPE_ANY ? "" : listing_finish(&nearest.offered);
    codec_fail(codec, "the type \"%.*s\" %s%s%s", TEXT_EXCERPT(given), problem, list[0] ? "; _type may be " : "", list);
}

// A local name is unique enough if one type that can stand for the declared one has it.
static const Type *find_by_local(Codec *codec, const Type *declared, const Symbol *local, bool *several) {
    const Type *found = schema_type_by_local(codec->schema, local, several);
    if (found || !*several) {
        return found;
    }
    const List *types = &codec->schema->type_list;
    for (size_t i = 0; i < types->count; i++) {
        const Type *type = types->items[i];
        if (type->name.local == local && type_derives_from(type, declared)) {
            if (found) {
                return NULL;
            }
            found = type;
        }
    }
    return found;
}

static bool is_array_or_map(const Type *type) {
    return type->kind == TYPE_ARRAY || type->kind == TYPE_MAP;
}

const Type *encode_named_type(Encoder *encoder, const Type *declared, int at, QName *name) {
    Codec *codec = &encoder->codec;
    if (lua_type(codec->L, at) != LUA_TSTRING || !codec_read_qname(codec, to_text(codec->L, at), name)) {
        codec_fail(codec, "_type must be the name of a type, as \"{namespace}local\"");
    }
    Text given = to_text(codec->L, at);
    bool several = false;
    const Type *type = schema_type(codec->schema, *name);
    if (!type && given.data[0] != '{') {
        type = declared->kind == TYPE_ARRAY && symbol_is(name->local, "Map")
                   ? codec_builtin(codec, VOCABULARY_APACHE, "Map")
                   : find_by_local(codec, declared, name->local, &several);
    }
    // PHP has one kind of array, which travels as either.
    bool are_both_arrays = type && is_array_or_map(type) && is_array_or_map(declared) && type->kind != declared->kind;
    if (type && (declared->kind == TYPE_ANY || are_both_arrays || type_derives_from(type, declared))) {
        *name = type->name;
        return type;
    }
    // Under anyType, a full name that no schema has is taken on trust.
    bool is_trusted = given.data[0] == '{' && (!codec->settings.validate || declared->kind == TYPE_ANY);
    if (!is_trusted) {
        fail_for_type(codec, declared, given, type || several ? NULL : name->local,
                      type      ? "doesn't derive from the declared one"
                      : several ? "is in several namespaces, so write it as \"{namespace}local\""
                                : "is unknown");
    }
    return NULL;
}

// Every toolkit knows an array as soapenc:Array.
void encode_label_for_encoding(Encoder *encoder, const Type *type) {
    while (type->kind == TYPE_SIMPLE && !type->name.local) {
        type = type->base;
    }
    if (type->kind == TYPE_ARRAY) {
        writer_label(&encoder->writer, writer_name(&encoder->writer, encoder->codec.encoding, "Array"));
    } else if (type->name.local && type->kind != TYPE_ANY) {
        writer_label(&encoder->writer, type->name);
    }
}

static bool is_any_simple_type(const Type *type) {
    return type->kind == TYPE_SIMPLE && type->base->kind == TYPE_ANY;
}

// A table that was decoded from a Map is one, and so is a table of names where an array of anything is declared.
static bool goes_as_map(Codec *codec, const Type *declared, int at) {
    if (declared->kind != TYPE_ANY && !is_array_or_map(declared)) {
        return false;
    }
    return table_mark(codec->L, at) == MARKED_MAP ||
           (declared->kind == TYPE_ARRAY && declared->item->kind == TYPE_ANY && declared->rank <= 1 &&
            !table_is_list(codec->L, at) && !table_has(codec->L, at, "_type"));
}

// Every key of such a table is data.
static bool is_decoded_dictionary(Codec *codec, const Type *declared, int at) {
    return table_mark(codec->L, at) == MARKED_MAP && collection_of(codec, declared).key;
}

// The type of a value that has no `_type`. NULL for a table that says how it is written by itself.
static const Type *implied_type(Encoder *encoder, const Type *declared, int at) {
    int kind = lua_type(encoder->codec.L, at);
    // In a literal message, text needs no type to be text.
    bool tells_simple_type = kind != LUA_TTABLE && (kind != LUA_TSTRING || encoder->codec.encoded);
    return declared->kind == TYPE_ANY || (is_any_simple_type(declared) && tells_simple_type)
               ? encode_infer_type(encoder, at)
               : declared;
}

// Writes the xsi:type if one is due, and gives the type to go by.
static const Type *settle_type(Encoder *encoder, const Type *declared, int at, bool *labelled) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    bool is_table = lua_istable(L, at);
    bool is_map = is_table && goes_as_map(codec, declared, at);
    // Most types have no other that could stand for them, and a look-up for every table would show.
    *labelled = declared->kind != TYPE_COMPLEX || declared->derived.count > 0 || !codec->settings.validate;
    if (*labelled && is_table && !is_map && table_has(L, at, "_type") && !is_decoded_dictionary(codec, declared, at)) {
        QName name;
        table_get(L, at, "_type");
        const Type *named = encode_named_type(encoder, declared, lua_gettop(L), &name);
        lua_pop(L, 1);
        if (named != declared || codec->encoded) {
            writer_label(&encoder->writer, name);
        }
        return named ? named : declared;
    }
    const Type *type = is_map && declared->kind != TYPE_MAP ? codec_builtin(codec, VOCABULARY_APACHE, "Map")
                                                            : implied_type(encoder, declared, at);
    if (type && (codec->encoded || (encoder->in_map && type->kind == TYPE_ARRAY))) {
        encode_label_for_encoding(encoder, type);
    } else if (type && type != declared && type->kind != TYPE_ARRAY) {
        writer_label(&encoder->writer, type->name);
    }
    return type ? type : declared;
}

// Whether a table stands for a simple value with its `_type` or attributes, rather than being a list, a date, or an
// object that is for the caller's `convert`.
static bool wraps_simple_value(const Codec *codec, int at) {
    lua_State *L = codec->L;
    if (codec->converters && lua_getmetatable(L, at)) {
        lua_pop(L, 1);
        if (table_mark(L, at) == MARKED_NOT) {
            return false;
        }
    }
    return table_has(L, at, "_value") || table_has(L, at, "_attrs");
}

// The content may stand at `_value`, beside a `_type`, as a simple value's does.
static void encode_array_or_map(Encoder *encoder, const Type *type, int at) {
    lua_State *L = encoder->codec.L;
    int top = lua_gettop(L);
    if (table_get(L, at, "_value") == LUA_TTABLE && table_mark(L, at) != MARKED_MAP && table_key_count(L, at) == 2 &&
        table_has(L, at, "_type")) {
        at = top + 1;
    }
    if (type->kind == TYPE_MAP) {
        encode_map(encoder, at);
    } else if (compat_rawlen(L, at) == 0 && table_key_count(L, at) == 1 && table_has(L, at, "_type")) {
        lua_newtable(L);
        encode_array(encoder, type, top + 2);
    } else {
        encode_array(encoder, type, at);
    }
    lua_settop(L, top);
}

static void encode_table(Encoder *encoder, const Type *type, const Element *element, bool labelled, int at) {
    Codec *codec = &encoder->codec;
    bool is_struct = !type->simple && vocabulary_is_encoding(vocabulary_of(type->name.ns));
    if (is_array_or_map(type)) {
        encode_array_or_map(encoder, type, at);
    } else if (type->kind == TYPE_ANY || is_struct) {
        encode_untyped_table(encoder, at);
    } else if (type->simple && (type->kind == TYPE_SIMPLE || codec_shape(codec, type)->bare) &&
               !wraps_simple_value(codec, at)) {
        encode_text(encoder, type, element, 0, at);
    } else {
        encode_fields(encoder, type, element, labelled, at);
    }
}

// Text alone will do for a type with simple or mixed content, as if it were the `_value`.
static void encode_bare_text(Encoder *encoder, const Type *type, const Element *element, int at) {
    lua_State *L = encoder->codec.L;
    if (type->kind == TYPE_SIMPLE) {
        encode_text(encoder, type, element, 0, at);
        return;
    }
    const Shape *shape = type->kind == TYPE_COMPLEX ? codec_shape(&encoder->codec, type) : NULL;
    if (!shape || !(shape->text || shape->mixed)) {
        codec_fail(&encoder->codec, "expected %s, got %s", type->kind == TYPE_ARRAY ? "a list" : "a table",
                   value_kind(L, at));
    }
    lua_createtable(L, 0, 1);
    lua_pushvalue(L, at);
    lua_setfield(L, -2, "_value");
    encode_fields(encoder, type, element, true, lua_gettop(L));
    lua_pop(L, 1);
}

void encode_value(Encoder *encoder, const Element *element, int at) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    int kind = lua_type(L, at);
    if (kind == LUA_TLIGHTUSERDATA && is_null(L, at)) {
        encode_nil(encoder, element);
        return;
    }
    if (kind == LUA_TUSERDATA && !element->type->simple && literal_text(L, at, RAW_CLASS).data) {
        writer_begin_content(&encoder->writer);
        encode_node(encoder, at);
        return;
    }
    bool labelled = false;
    const Type *type = settle_type(encoder, element->type, at, &labelled);
    if (type->abstract && codec->settings.validate) {
        fail_for_type(codec, type, symbol_text(type->name.local), NULL, "is abstract");
    }
    if (kind == LUA_TTABLE) {
        codec->level->table = lua_topointer(L, at);
        writer_check_size(&encoder->writer);
        encode_table(encoder, type, element, labelled, at);
    } else {
        encode_bare_text(encoder, type, element, at);
    }
}

// Whether raw XML is the element itself rather than its content: it has the element's name, which no child could have.
static bool is_whole_element(Encoder *encoder, const Element *element, Text raw) {
    if (!raw.data || element->type->kind == TYPE_ANY) {
        return false;
    }
    raw = text_trim(raw);
    size_t start = 1;
    size_t end = 1;
    for (; end < raw.length && !is_space(raw.data[end]) && raw.data[end] != '>' && raw.data[end] != '/'; end++) {
        start = raw.data[end] == ':' ? end + 1 : start;
    }
    return text_equal((Text){raw.data + start, end - start}, symbol_text(element->name.local)) &&
           !shape_field_by_local(codec_shape(&encoder->codec, element->type), FIELD_ELEMENT, element->name.local);
}

// Whether a table for this type can only be its fields.
static bool is_record(const Codec *codec, const Type *type) {
    return type->kind == TYPE_COMPLEX && !type->simple && !type->abstract && type->derived.count == 0 &&
           !codec->encoded && codec->settings.validate;
}

void encode_element(Encoder *encoder, const Element *element, int at) {
    Codec *codec = &encoder->codec;
    Writer *writer = &encoder->writer;
    int kind = lua_type(codec->L, at);
    if (kind == LUA_TUSERDATA && !element->wraps &&
        is_whole_element(encoder, element, literal_text(codec->L, at, RAW_CLASS))) {
        encode_node(encoder, at);
        return;
    }
    Tag tag;
    writer_open(writer, &tag, element->name);
    if (codec->encoded && codec->level == encoder->top_level) {
        encode_style(encoder);
    }
    if (element->wraps) {
        writer_begin_content(writer);
        encode_element(encoder, element->wraps, at);
    } else if (kind == LUA_TTABLE && is_record(codec, element->type)) {
        codec->level->table = lua_topointer(codec->L, at);
        writer_check_size(writer);
        encode_fields(encoder, element->type, element, false, at);
    } else if (element->type->kind == TYPE_SIMPLE && !codec->encoded && kind != LUA_TTABLE &&
               kind != LUA_TLIGHTUSERDATA && !is_any_simple_type(element->type)) {
        encode_text(encoder, element->type, element, 0, at);
    } else if (!codec->encoded || kind != LUA_TTABLE || !encode_reference(encoder, element, at)) {
        encode_value(encoder, element, at);
    }
    writer_close(writer, &tag);
}
