#include "codec/collection.h"

static bool is_closed(const Shape *shape) {
    return shape->attribute_count == 0 && shape->wildcards.count == 0 && !shape->mixed && !shape->text;
}

// Whether the shape has just two elements, of which the first can be a Lua key.
static bool is_pair(const Shape *shape) {
    if (shape->count != 3 || !is_closed(shape) || shape->lists.count > 0 || shape->fields[0].branch) {
        return false;
    }
    const Type *key = shape->fields[0].type;
    return key->kind == TYPE_ANY || (key->kind == TYPE_SIMPLE && key->simple->primitive != PRIMITIVE_LIST);
}

static bool has_dictionary_names(const Field *item, const Shape *pair) {
    const Symbol *key = pair->fields[0].name.local;
    const Symbol *value = pair->fields[1].name.local;
    if (symbol_is(item->name.local, "entry")) {
        return symbol_is(key, "key") && symbol_is(value, "value");
    }
    return text_starts_with(symbol_text(item->name.local), "KeyValueOf") && symbol_is(key, "Key") &&
           symbol_is(value, "Value");
}

Collection collection_in(Schema *schema, const Type *type, Failure *failure) {
    const Shape *shape = type->kind == TYPE_COMPLEX ? shape_of(schema, type, failure) : NULL;
    if (!shape || !shape->only || !is_closed(shape)) {
        return (Collection){0};
    }
    const Field *item = shape->only;
    const Shape *pair = item->type->kind == TYPE_COMPLEX ? shape_of(schema, item->type, failure) : NULL;
    if (pair && is_pair(pair) && (type->is_dictionary || has_dictionary_names(item, pair))) {
        return (Collection){item, &pair->fields[0], &pair->fields[1]};
    }
    return (Collection){.item = item};
}

Collection collection_of(Codec *codec, const Type *type) {
    Collection collection = collection_in(codec->schema, type, codec->failure);
    if (collection.item) {
        codec_shape(codec, type);
    }
    if (collection.key) {
        codec_shape(codec, collection.item->type);
    }
    return collection;
}
