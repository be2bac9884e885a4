#include "codec/unknown_key.h"

#include "codec/values.h"

enum {
    DEEPEST_DERIVATION = 16
};

bool type_has_key(Codec *codec, const Type *type, const Symbol *key) {
    return type->kind == TYPE_COMPLEX && shape_field_by_key(shape_of(codec->schema, type, codec->failure), key);
}

// Lists the types below `type` that have the key, but not those that inherit it from one that is listed.
static void list_derived_with(Codec *codec, const Type *type, const Symbol *key, Listing *listing, int depth) {
    for (size_t i = 0; i < type->derived.count && depth < DEEPEST_DERIVATION; i++) {
        const Type *derived = type->derived.items[i];
        if (!derived->abstract && type_has_key(codec, derived, key)) {
            listing_add(listing, ", ", "\"", symbol_text(derived->name.local));
        } else {
            list_derived_with(codec, derived, key, listing, depth + 1);
        }
    }
}

// The key of a child whose own type has `key`, as when the caller has left a level out.
static const Symbol *child_with(Codec *codec, const Shape *shape, const Symbol *key) {
    for (uint32_t i = shape->attribute_count; i + 1 < shape->count; i++) {
        if (type_has_key(codec, shape->fields[i].type, key)) {
            return shape->fields[i].key;
        }
    }
    return NULL;
}

static const char *near_key(const Shape *shape, Text key) {
    Suggestion suggestion = {.wanted = key};
    for (uint32_t i = 0; i + 1 < shape->count; i++) {
        suggestion_offer(&suggestion, symbol_text(shape->fields[i].key));
    }
    if (shape->text || shape->mixed) {
        suggestion_offer(&suggestion, text_of("_value"));
    }
    if (shape->wildcards.count > 0) {
        suggestion_offer(&suggestion, text_of("_any"));
    }
    return suggestion.best.data;
}

const char *push_hint_for_key(Codec *codec, const Type *type, Text key) {
    lua_State *L = codec->L;
    const Shape *shape = codec_shape(codec, type);
    const Symbol *symbol = symbols_find(&codec->schema->symbols, key);
    Listing derived = {0};
    if (symbol) {
        list_derived_with(codec, type, symbol, &derived, 0);
    }
    if (derived.length > 0) {
        return lua_pushfstring(L, "; it belongs to a derived type, so set _type to %s", listing_finish(&derived));
    }
    const char *near = near_key(shape, key);
    if (near) {
        return lua_pushfstring(L, "; did you mean \"%s\"?", near);
    }
    const Symbol *child = symbol ? child_with(codec, shape, symbol) : NULL;
    return child ? lua_pushfstring(L, "; it belongs inside \"%s\"", child->text) : lua_pushfstring(L, "");
}

// What is left to say about a key that no declaration explains. NULL if the type is closed.
static const char *wildcard_hint(const Codec *codec, const Shape *shape) {
    if (shape->wildcards.count > 0 && codec->settings.plain) {
        return "the wildcard doesn't settle its namespace, so write the key as \"{namespace}local\", or use _any";
    }
    if (shape->wildcards.count > 0) {
        return "an element under the wildcard goes in _any, or is a key with plain = true";
    }
    return shape->any_attributes.count > 0 ? "an attribute under the wildcard goes in _attrs" : NULL;
}

static const char *list_keys(const Shape *shape, Listing *listing) {
    for (uint32_t i = 0; i + 1 < shape->count; i++) {
        listing_add(listing, ", ", "", symbol_text(shape->fields[i].key));
    }
    if (shape->text || shape->mixed) {
        listing_add(listing, ", ", "", text_of("_value"));
    }
    return listing_finish(listing);
}

void fail_for_unknown_key(Codec *codec, const Type *type, Text key) {
    const Shape *shape = codec_shape(codec, type);
    codec_need_stack(codec, 1);
    const char *hint = push_hint_for_key(codec, type, key);
    const char *wildcard = wildcard_hint(codec, shape);
    codec->unknown_key = key.data;
    codec_enter(codec, key.data, 0);
    if (wildcard && (!hint[0] || shape->wildcards.count > 0)) {
        bool ends_sentence = hint[0] && hint[strlen(hint) - 1] == '?';
        failure_advise(codec->failure, shape->wildcards.count > 0 && !codec->settings.plain ? "plain" : NULL,
                       "unknown field \"%.*s\"%s%s%s", TEXT_EXCERPT(key), hint, ends_sentence ? " If not, " : "; ",
                       wildcard);
        failure_raise_recorded(codec->failure);
    }
    Listing listing = {0};
    const char *keys = hint[0] ? "" : list_keys(shape, &listing);
    codec_fail(codec, "unknown field \"%.*s\"%s%s", TEXT_EXCERPT(key),
               hint[0]   ? hint
               : keys[0] ? "; the fields are "
                         : "; there are none to give",
               keys);
}
