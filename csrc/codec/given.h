// What a table gives for each field of a shape. One pass over the table finds it all, and any key that is unknown.
#ifndef WSDL_CODEC_GIVEN_H
#define WSDL_CODEC_GIVEN_H

#include "codec/codec.h"
#include "codec/marked.h"

// What is given for one field.
typedef struct FieldValue {
    int at;         // stack index of the value; 0 if there is none; negative if it is kept in the spill table
    uint32_t count; // how many occurrences it stands for
    uint32_t used;  // how many of those have been written
    bool is_list;
    bool is_omitted;
} FieldValue;

typedef struct TableContents {
    const Shape *shape;
    FieldValue *fields;
    int most_stacked;                    // the last stack index at which a field's value may stay
    int spill;                           // stack index of a table for the others, or of nil until there is one; or 0
    int value, type, attrs, order, text; // stack indexes of the reserved keys' values, or 0
    int unknown;                         // stack index of a key that is no field's, or 0
    TableMark mark;
} TableContents;

// It leaves values on the stack, and uses the slots of the current level.
void contents_collect(Codec *codec, const Shape *shape, int at, TableContents *contents);

// Works out `count`, `is_list` and `is_omitted` for a field that has a value.
void count_occurrences(Codec *codec, const TableContents *contents, const Field *field, FieldValue *given);

// The stack index of a field's value. If that is in the spill table, it is pushed.
static inline int field_value_index(lua_State *L, const TableContents *contents, const FieldValue *given) {
    if (given->at > 0) {
        return given->at;
    }
    lua_rawgeti(L, contents->spill, -given->at);
    return lua_gettop(L);
}

// The field that a key names, in any of its spellings; or NULL.
const Field *field_for_key(Codec *codec, const Shape *shape, Text key);

// The same for a key of the table at `at`. In the plain form, "{namespace}local" beside a declared field's own key is
// a second element of that name, which belongs to the wildcard.
const Field *declared_field_for_key(Codec *codec, const Shape *shape, Text key, int at);

#endif
