// Reading the caller's tables as lists and as sorted dictionaries.
#ifndef WSDL_CODEC_TABLE_H
#define WSDL_CODEC_TABLE_H

#include "codec/codec.h"

// Before a reserved name, it makes a key that is data.
#define KEY_ESCAPE "{}"

static inline bool is_escaped_key(Text key) {
    return text_starts_with(key, KEY_ESCAPE) && is_reserved_key(text_after(key, strlen(KEY_ESCAPE)));
}

static inline Text without_key_escapes(Text key) {
    while (text_starts_with(key, KEY_ESCAPE)) {
        key = text_after(key, strlen(KEY_ESCAPE));
    }
    return key;
}

// Whether the table has a key at all, and how many.
bool table_has_keys(lua_State *L, int at);
size_t table_key_count(lua_State *L, int at);

// Pushes a field without metamethods, and gives its type.
int table_get(lua_State *L, int at, const char *key);
bool table_has(lua_State *L, int at, const char *key);

// False if the table has keys but no first item. Raises if it has items and also gaps or other keys than `_type`.
bool table_list_length(Codec *codec, int at, size_t *length);

// Pushes a list of the table's keys, so that messages come out the same every time: booleans, wsdl.null, numbers,
// then strings. Gives their number.
int table_push_sorted_keys(Codec *codec, int at);

// The same, unless the table has `_order`: then pushes that, which must list each key that is not reserved once.
int table_push_keys_in_order(Codec *codec, int at);

// Pushes the key that the list `keys` has at `place`, and then the table's value for it. Gives the key's type.
int table_push_pair(lua_State *L, int at, int keys, int place);

// Whether a table is meant as a list: it has a first item, or no key at all.
bool table_is_list(lua_State *L, int at);

// Of the names offered one by one, keeps the nearest to `wanted`. `best` is NULL while none is near.
typedef struct Nearest {
    Text wanted;
    const Symbol *best;
    size_t distance;
    Listing offered;
} Nearest;

void nearest_offer(Nearest *nearest, const Symbol *name);

// Raises with `problem "wanted"; did you mean "best"?`, or if none is near, with those that were offered.
_Noreturn void nearest_fail(Codec *codec, Nearest *nearest, const char *problem);

#endif
