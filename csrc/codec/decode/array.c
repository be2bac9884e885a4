// SOAP-encoded arrays. What an array claims of its size serves only to place its items, never to allocate.
#include "codec/decode/decode.h"

enum {
    MOST_DIMENSIONS = 32,
    LARGEST_INDEX = INT32_MAX - 1
};

// Sizes or coordinates. A size that is left open reads as 0.
typedef struct Indexes {
    uint32_t count;
    uint64_t at[MOST_DIMENSIONS];
} Indexes;

// Reads "2,3", "2 3", "* 3" or nothing.
static void read_indexes(Codec *codec, Text whole, Text text, Indexes *indexes) {
    indexes->count = 1;
    indexes->at[0] = 0;
    text = text_trim(text);
    bool has_commas = memchr(text.data, ',', text.length);
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        uint64_t *last = &indexes->at[indexes->count - 1];
        bool separates = has_commas ? c == ',' : is_space(c) && !is_space(text.data[i - 1]);
        if (is_digit(c)) {
            *last = *last > LARGEST_INDEX ? *last : *last * 10 + (uint64_t)(c - '0');
        } else if (separates && indexes->count < MOST_DIMENSIONS) {
            indexes->at[indexes->count++] = 0;
        } else if (separates || !(is_space(c) || c == '*')) {
            codec_fail(codec, "\"%.*s\" is no size or position of an array", TEXT_EXCERPT(whole));
        }
    }
}

// Reads the last "[...]" of an attribute, and gives what stands before it.
static Text read_brackets(Decoder *decoder, const XmlNode *attribute, Indexes *indexes) {
    Text whole = text_trim(xml_value(decoder->tree, attribute));
    size_t open = whole.length;
    while (open > 0 && whole.data[open - 1] != '[') {
        open--;
    }
    bool has_brackets = open > 0 && whole.data[whole.length - 1] == ']';
    read_indexes(&decoder->codec, whole,
                 has_brackets ? (Text){whole.data + open, whole.length - open - 1} : text_of(""), indexes);
    return has_brackets ? (Text){whole.data, open - 1} : whole;
}

static void read_place(Decoder *decoder, const XmlNode *attribute, const Indexes *sizes, Indexes *place) {
    Text before = read_brackets(decoder, attribute, place);
    bool fits = before.length == 0 && place->count == sizes->count;
    for (uint32_t i = 1; fits && i < place->count; i++) {
        fits = place->at[i] < sizes->at[i];
    }
    if (!fits) {
        codec_fail(&decoder->codec, "the position \"%.*s\" doesn't fit the array's dimensions",
                   TEXT_EXCERPT(xml_value(decoder->tree, attribute)));
    }
}

// The type that the array gives its items, or NULL; and its sizes.
static const Type *read_claims(Decoder *decoder, const Source *source, Indexes *sizes) {
    Codec *codec = &decoder->codec;
    const Marks *marks = &source->marks;
    Text item = {NULL, 0};
    *sizes = (Indexes){.count = 1};
    if (marks->array_type) {
        item = read_brackets(decoder, marks->array_type, sizes);
    } else if (marks->array_size) {
        read_indexes(codec, xml_value(decoder->tree, marks->array_size), xml_value(decoder->tree, marks->array_size),
                     sizes);
    }
    item = marks->item_type ? xml_value(decoder->tree, marks->item_type) : item;
    if (item.length == 0) {
        return NULL;
    }
    if (item.data[item.length - 1] == ']') {
        return codec_builtin(codec, codec->encoding, "Array");
    }
    QName name;
    bool several = false;
    xml_resolve(decoder->tree, source->node, item, &name, codec->failure);
    return name.ns ? schema_type(codec->schema, name) : schema_type_by_local(codec->schema, name.local, &several);
}

// What the message leaves open, the schema may give: the length of a row, and that there are rows at all.
static void complete_sizes(Codec *codec, const Type *type, bool has_items, Indexes *sizes) {
    bool has_rows = type->sizes && type->rank > 1 && type->rank <= MOST_DIMENSIONS;
    for (uint32_t i = 1; has_rows && i < type->rank; i++) {
        has_rows = type->sizes[i] > 0;
    }
    if (has_rows && sizes->count == 1) {
        *sizes = (Indexes){.count = type->rank};
    }
    for (uint32_t i = 1; has_rows && sizes->count == type->rank && i < type->rank; i++) {
        sizes->at[i] = sizes->at[i] > 0 ? sizes->at[i] : type->sizes[i];
    }
    if (has_items && type->rank > 0 && sizes->count != type->rank) {
        codec_tolerate(codec, "the array's number of dimensions is %u, but the schema's is %u", sizes->count,
                       type->rank);
    }
}

// Fills the list on top of the stack with wsdl.null up to the place before `index`, counted from 0.
static void fill_holes(Decoder *decoder, uint64_t index) {
    Codec *codec = &decoder->codec;
    size_t length = compat_rawlen(codec->L, -1);
    if (index > length && (index > LARGEST_INDEX || (decoder->holes += index - length) > codec->settings.holes)) {
        failure_raise(codec->failure, FAILURE_LIMIT, "sparse arrays leave more holes than limits.holes (%zu)",
                      codec->settings.holes);
    }
    for (; length < index; length++) {
        push_null(codec->L);
        lua_rawseti(codec->L, -2, (int)length + 1);
    }
}

// From the array on top of the stack, pushes the rows down to the one that holds `place`, and enters that path.
static void open_rows(Decoder *decoder, const Indexes *place) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    codec_need_stack(codec, (int)place->count);
    for (uint32_t i = 0; i < place->count; i++) {
        fill_holes(decoder, place->at[i]);
        int index = (int)place->at[i] + 1;
        codec_enter(codec, NULL, (size_t)index);
        bool is_free = compat_rawgeti(L, -1, index) == LUA_TNIL || is_null(L, -1);
        if (i + 1 == place->count && !is_free) {
            codec_fail(codec, "two items of the array have this position");
        }
        if (is_free) {
            lua_pop(L, 1);
        }
        if (is_free && i + 1 < place->count) {
            lua_newtable(L);
            lua_pushvalue(L, -1);
            lua_rawseti(L, -3, index);
        }
    }
}

// The last index runs fastest.
static void advance(Codec *codec, const Indexes *sizes, Indexes *place) {
    uint32_t i = place->count - 1;
    for (; i > 0 && place->at[i] + 1 >= sizes->at[i]; i--) {
        if (sizes->at[i] == 0) {
            codec_fail(codec, "the array has several dimensions, but doesn't give their sizes");
        }
        place->at[i] = 0;
    }
    place->at[i]++;
}

// An item's name can give its type, as <soapenc:int> does.
static const Type *implied_by_name(Codec *codec, const XmlNode *item, const Type *otherwise) {
    Vocabulary vocabulary = vocabulary_of(item->name->ns);
    const Type *type = vocabulary_is_encoding(vocabulary) || vocabulary == VOCABULARY_XSD
                           ? schema_type(codec->schema, xml_qname(item))
                           : NULL;
    return type ? type : otherwise;
}

// For the list on top of the stack, which has this many dimensions. A whole row is never nil.
static void refuse_holes(Codec *codec, uint32_t dimensions, bool items_take_nil) {
    size_t length = dimensions == 1 && items_take_nil ? 0 : compat_rawlen(codec->L, -1);
    for (size_t i = 1; i <= length; i++) {
        codec_enter(codec, NULL, i);
        lua_rawgeti(codec->L, -1, (int)i);
        if (is_null(codec->L, -1)) {
            codec_fail(codec, "the array has nothing here, though its type can't be nil");
        }
        if (dimensions > 1) {
            refuse_holes(codec, dimensions - 1, items_take_nil);
        }
        lua_pop(codec->L, 1);
        codec_leave(codec);
    }
}

void decode_array(Decoder *decoder, const Type *type, const Source *source) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    Indexes sizes;
    const Type *claimed = read_claims(decoder, source, &sizes);
    complete_sizes(codec, type, xml_has_children(source->node), &sizes);
    Indexes place = {.count = sizes.count};
    if (source->marks.offset) {
        read_place(decoder, source->marks.offset, &sizes, &place);
    }
    size_t children = 0;
    XML_EACH_CHILD (child, source->node) {
        children++;
    }
    Text text = children == 0 ? text_trim(xml_text(decoder->tree, source->node)) : text_of("");
    if (text.length > 0) {
        codec_fail(codec, "expected an array, got the text \"%.*s\"", TEXT_EXCERPT(text));
    }
    decode_new_table(decoder, source, type, sizes.count == 1 ? children : 0, 0);
    decode_pass_over_extras(decoder, source);
    int array = lua_gettop(L);
    Level *level = codec->level;
    bool is_dense = sizes.count == 1 && !source->marks.offset;
    XML_EACH_CHILD (child, source->node) {
        Marks marks;
        decode_marks(decoder, child, &marks);
        if (marks.position) {
            read_place(decoder, marks.position, &sizes, &place);
            is_dense = false;
        }
        if (is_dense) {
            codec_enter(codec, NULL, (size_t)place.at[0] + 1);
        } else {
            open_rows(decoder, &place);
        }
        decode_item(decoder, type->item, implied_by_name(codec, child, claimed), child);
        lua_rawseti(L, -2, (int)place.at[place.count - 1] + 1);
        lua_settop(L, array);
        codec->level = level;
        advance(codec, &sizes, &place);
    }
    if (!is_dense && codec->settings.strict) {
        refuse_holes(codec, sizes.count, type_takes_nil(type->item));
    }
}
