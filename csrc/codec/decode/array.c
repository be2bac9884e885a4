// SOAP-encoded arrays. What an array claims of its size serves only to place its items, never to allocate.
#include <stdlib.h>

#include "codec/decode/output.h"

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

// An item of an array that is sparse or has several dimensions.
typedef struct PlacedItem {
    const XmlNode *node;
    const uint32_t *place; // an index for each dimension, counted from 0
    uint32_t dimensions;
} PlacedItem;

typedef struct Array {
    Decoder *decoder;
    const Type *item, *claimed;
    bool is_keyed; // JSON has an object where a Map is declared, keyed by the positions
    const PlacedItem *next, *end;
} Array;

static void begin_item(const Array *array, bool is_keyed, size_t index) {
    codec_enter(&array->decoder->codec, NULL, index);
    if (is_keyed) {
        char room[NUMBER_ROOM];
        json_put_key(array->decoder, (Text){room, unsigned_write(index, room)}, RANK_BY_NAME);
    }
}

static void end_item(const Array *array, size_t index) {
    codec_leave(&array->decoder->codec);
    output_end_item(array->decoder, index);
}

static void write_element(const Array *array, const XmlNode *node) {
    decode_item(array->decoder, array->item, implied_by_name(&array->decoder->codec, node, array->claimed), node);
}

// Whether two items have the same first `count` indexes.
static bool share_row(const PlacedItem *first, const PlacedItem *second, uint32_t count) {
    return memcmp(first->place, second->place, count * sizeof *first->place) == 0;
}

static int compare_places(const void *one, const void *other) {
    const PlacedItem *first = one, *second = other;
    for (uint32_t i = 0; i < first->dimensions; i++) {
        if (first->place[i] != second->place[i]) {
            return first->place[i] < second->place[i] ? -1 : 1;
        }
    }
    return (first->node > second->node) - (first->node < second->node);
}

// Lists the items in the order of their places, in this level's scratch.
static void place_items(Array *array, const Source *source, const Indexes *sizes, size_t count) {
    Decoder *decoder = array->decoder;
    Indexes place = {.count = sizes->count};
    if (source->marks.offset) {
        read_place(decoder, source->marks.offset, sizes, &place);
    }
    size_t size = count * (sizeof(PlacedItem) + place.count * sizeof(uint32_t));
    output_charge(decoder, size);
    PlacedItem *items = codec_slots(&decoder->codec, size), *item = items;
    uint32_t *indexes = (uint32_t *)(void *)(items + count);
    XML_EACH_CHILD (child, source->node) {
        Marks marks;
        decode_marks(decoder, child, &marks);
        if (marks.position) {
            read_place(decoder, marks.position, sizes, &place);
        }
        *item++ = (PlacedItem){child, indexes, place.count};
        for (uint32_t i = 0; i < place.count; i++) {
            *indexes++ = place.at[i] > LARGEST_INDEX ? UINT32_MAX : (uint32_t)place.at[i];
        }
        advance(&decoder->codec, sizes, &place);
    }
    qsort(items, count, sizeof *items, compare_places);
    array->next = items;
    array->end = items + count;
}

// Writes wsdl.null at the indexes after `length`, up to and with `last`. A whole row is never nil.
static void write_holes(const Array *array, bool is_keyed, bool are_rows, size_t length, size_t last) {
    Decoder *decoder = array->decoder;
    Codec *codec = &decoder->codec;
    if (last > LARGEST_INDEX || (decoder->holes += last - length) > codec->settings.holes) {
        failure_raise(codec->failure, FAILURE_LIMIT, "sparse arrays leave more holes than limits.holes (%zu)",
                      codec->settings.holes);
    }
    while (length < last) {
        begin_item(array, is_keyed, ++length);
        if (codec->settings.strict && (are_rows || !type_takes_nil(array->item))) {
            codec_fail(codec, "the array has nothing here, though its type can't be nil");
        }
        output_null(decoder);
        end_item(array, length);
    }
}

// Takes the next item. A nil one gives way to another at its place.
static const XmlNode *take_item(Array *array) {
    const PlacedItem *item = array->next++;
    for (; array->next < array->end && share_row(item, array->next, item->dimensions); item = array->next++) {
        Marks marks;
        decode_marks(array->decoder, item->node, &marks);
        if (!marks.nil) {
            codec_fail(&array->decoder->codec, "two items of the array have this position");
        }
    }
    return item->node;
}

// Fills the open list with the items that share the next one's indexes before this dimension.
static void write_row(Array *array, uint32_t dimension) {
    Decoder *decoder = array->decoder;
    const PlacedItem *first = array->next;
    bool is_keyed = array->is_keyed && dimension == 0;
    for (size_t length = 0; array->next < array->end && share_row(first, array->next, dimension);) {
        bool has_rows = dimension + 1 < first->dimensions;
        write_holes(array, is_keyed, has_rows, length, array->next->place[dimension]);
        length = (size_t)array->next->place[dimension] + 1;
        begin_item(array, is_keyed, length);
        if (has_rows) {
            codec_need_stack(&decoder->codec, 0);
            output_begin_list(decoder, 0);
            write_row(array, dimension + 1);
            output_end_list(decoder);
        } else {
            write_element(array, take_item(array));
        }
        end_item(array, length);
    }
}

static bool may_have_position(const XmlNode *item) {
    XML_EACH_ATTRIBUTE (attribute, item) {
        if (xml_named(attribute, "position")) {
            return true;
        }
    }
    return false;
}

void decode_array(Decoder *decoder, const Type *declared, const Type *type, const Source *source) {
    Codec *codec = &decoder->codec;
    Indexes sizes;
    Array array = {.decoder = decoder,
                   .item = type->item,
                   .claimed = read_claims(decoder, source, &sizes),
                   .is_keyed = decoder->json && declared->kind == TYPE_MAP};
    complete_sizes(codec, type, xml_has_children(source->node), &sizes);
    bool is_dense = sizes.count == 1 && !source->marks.offset;
    size_t children = 0;
    XML_EACH_CHILD (child, source->node) {
        children++;
        is_dense = is_dense && !may_have_position(child);
    }
    Text text = children == 0 ? text_trim(xml_text(decoder->tree, source->node)) : text_of("");
    if (text.length > 0) {
        codec_fail(codec, "expected an array, got the text \"%.*s\"", TEXT_EXCERPT(text));
    }
    codec_need_stack(codec, 0);
    if (array.is_keyed) {
        output_begin_object(decoder, 0, 0);
    } else {
        output_begin_list(decoder, sizes.count == 1 ? children : 0);
    }
    decode_share(decoder, source, type);
    decode_pass_over_extras(decoder, source);
    if (decoder->validation && sizes.count == 1 && sizes.at[0] > 0 && children > sizes.at[0]) {
        codec_tolerate(codec, "the array has %zu items, but gives its size as %u", children, (unsigned)sizes.at[0]);
    }
    if (is_dense) {
        size_t index = 0;
        XML_EACH_CHILD (child, source->node) {
            begin_item(&array, array.is_keyed, ++index);
            write_element(&array, child);
            end_item(&array, index);
        }
    } else {
        place_items(&array, source, &sizes, children);
        write_row(&array, 0);
    }
    (array.is_keyed ? output_end_object : output_end_list)(decoder);
}
