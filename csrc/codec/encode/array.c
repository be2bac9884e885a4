// SOAP-encoded arrays.
#include "codec/encode/encode.h"
#include "codec/table.h"
#include "schema/simple/number.h"

enum {
    MOST_DIMENSIONS = 32
};

typedef struct Array {
    Encoder *encoder;
    Element item;
    uint32_t rank;
    size_t sizes[MOST_DIMENSIONS];
} Array;

static size_t row_length(Codec *codec, int at) {
    size_t length = 0;
    if (!lua_istable(codec->L, at) || !table_list_length(codec, at, &length)) {
        codec_fail(codec, "expected a list, got %s",
                   lua_istable(codec->L, at) ? "a table of named fields; _type = \"Map\" would send it as a Map"
                                             : value_kind(codec->L, at));
    }
    return length;
}

// Each dimension is as long as its longest row; shorter ones, as a sparse array gives them, are filled with nil.
static void measure(Array *array, uint32_t dimension, int at) {
    Codec *codec = &array->encoder->codec;
    size_t length = dimension > 0 && is_null(codec->L, at) ? 0 : row_length(codec, at);
    array->sizes[dimension] = length > array->sizes[dimension] ? length : array->sizes[dimension];
    for (size_t i = 1; i <= length && dimension + 1 < array->rank; i++) {
        codec_enter(codec, NULL, i);
        lua_rawgeti(codec->L, at, (int)i);
        measure(array, dimension + 1, lua_gettop(codec->L));
        lua_pop(codec->L, 1);
        codec_leave(codec);
    }
}

static void write_rows(Array *array, uint32_t dimension, int at) {
    Codec *codec = &array->encoder->codec;
    lua_State *L = codec->L;
    size_t length = lua_istable(L, at) ? compat_rawlen(L, at) : 0;
    int item = lua_gettop(L) + 1;
    for (size_t i = 1; i <= array->sizes[dimension]; i++, lua_pop(L, 1)) {
        codec_enter(codec, NULL, i);
        writer_check_size(&array->encoder->writer);
        if (i <= length) {
            lua_rawgeti(L, at, (int)i);
        } else {
            push_null(L);
        }
        if (dimension + 1 < array->rank) {
            write_rows(array, dimension + 1, item);
        } else {
            encode_element(array->encoder, &array->item, item);
        }
        codec_leave(codec);
    }
}

static void write_sizes(const Array *array, const char *separator) {
    Writer *writer = &array->encoder->writer;
    for (uint32_t i = 0; i < array->rank; i++) {
        char room[NUMBER_ROOM];
        writer_raw(writer, text_of(i > 0 ? separator : ""));
        writer_raw(writer, (Text){room, unsigned_write(array->sizes[i], room)});
    }
}

static QName nearest_name(const Type *type) {
    while (!type->name.local) {
        type = type->base;
    }
    return type->name;
}

// For a jagged array, the ranks of the arrays inside stand before its own size: "xsd:int[,][3]".
static void write_item_ranks(Writer *writer, const Type *item) {
    if (item->kind == TYPE_ARRAY && !item->name.local) {
        write_item_ranks(writer, item->item);
        writer_raw(writer, text_of("["));
        for (uint32_t i = 1; i < item->rank; i++) {
            writer_raw(writer, text_of(","));
        }
        writer_raw(writer, text_of("]"));
    }
}

static void write_array_type(const Array *array) {
    Writer *writer = &array->encoder->writer;
    const Type *innermost = array->item.type;
    while (innermost->kind == TYPE_ARRAY && !innermost->name.local) {
        innermost = innermost->item;
    }
    Text spelled = writer_spell(writer, nearest_name(innermost));
    writer_begin_attribute(writer, writer_name(writer, VOCABULARY_ENCODING_11, "arrayType"));
    writer_text(writer, spelled, XML_IN_ATTRIBUTE);
    write_item_ranks(writer, array->item.type);
    writer_raw(writer, text_of("["));
    write_sizes(array, ",");
    writer_raw(writer, text_of("]"));
    writer_end_attribute(writer);
}

static void write_item_type_and_size(const Array *array) {
    Writer *writer = &array->encoder->writer;
    const Type *item = array->item.type;
    QName name = item->kind == TYPE_ARRAY && !item->name.local ? writer_name(writer, VOCABULARY_ENCODING_12, "Array")
                                                               : nearest_name(item);
    writer_attribute(writer, writer_name(writer, VOCABULARY_ENCODING_12, "itemType"), writer_spell(writer, name));
    writer_begin_attribute(writer, writer_name(writer, VOCABULARY_ENCODING_12, "arraySize"));
    write_sizes(array, " ");
    writer_end_attribute(writer);
}

// An array that came with no sizes was decoded as one flat list, and goes back so.
static bool is_flat(lua_State *L, int at) {
    bool has_row = false;
    bool has_item = false;
    for (size_t i = 1, length = compat_rawlen(L, at); i <= length && !has_row; i++, lua_pop(L, 1)) {
        has_row = compat_rawgeti(L, at, (int)i) == LUA_TTABLE && table_is_list(L, lua_gettop(L));
        has_item = has_item || !is_null(L, -1);
    }
    return has_item && !has_row;
}

void encode_array(Encoder *encoder, const Type *type, int at) {
    Codec *codec = &encoder->codec;
    Array array = {encoder, {.type = type->item, .nillable = true}, type->rank > 0 ? type->rank : 1, {0}};
    array.item.name = type->item_name.local ? type->item_name : (QName){NULL, codec_symbol(codec, text_of("item"))};
    if (array.rank > MOST_DIMENSIONS) {
        codec_fail(codec, "an array can have at most %d dimensions", MOST_DIMENSIONS);
    }
    codec_need_stack(codec, (int)array.rank);
    if (array.rank > 1 && is_flat(codec->L, at)) {
        array.rank = 1;
    }
    measure(&array, 0, at);
    // Nothing else tells a reader that a value of a Map is an array, or how long the rows are.
    bool is_described = codec->encoded || encoder->in_map || array.rank > 1 || type->needs_array_type;
    if (is_described && codec->encoding == VOCABULARY_ENCODING_12) {
        write_item_type_and_size(&array);
    } else if (is_described) {
        write_array_type(&array);
    }
    encoder->defined = false;
    writer_begin_content(&encoder->writer);
    write_rows(&array, 0, at);
}
