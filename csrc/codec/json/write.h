// From Lua values under a type to JSON. Each json_write function writes the value on top of the stack, and leaves it
// there.
#ifndef WSDL_CODEC_JSON_WRITE_H
#define WSDL_CODEC_JSON_WRITE_H

#include "codec/json/json.h"
#include "json/write.h"

typedef struct JsonOutput {
    Codec codec;
    JsonWriter writer;
    const Layout *layout;      // of the message, for its attachments; or NULL
    bool was_decoded_for_json; // so values that no field declares tell their own form
    size_t most_steps;         // of a path
    int64_t allowance;         // bytes that are left for strings, and for tables that are written more than once
    Map states;                // of each table, by address: whether the walk is inside it, or has left it
} JsonOutput;

void json_write_value(JsonOutput *output, const Type *declared);

// ---- write_steps.c

// Raises unless a function of the writer succeeded.
void output_check(JsonOutput *output, bool is_written);

// The brackets for the table on top of the stack. Opening raises if it holds itself, or has been written too often.
void output_open(JsonOutput *output, char bracket);
void output_close(JsonOutput *output, char bracket);

// Starts a member, whose value has been pushed. `key` ends in NUL.
void output_begin_member(JsonOutput *output, Text key);

// Pushes an item of the list on top of the stack and starts it; or gives false.
bool output_begin_item(JsonOutput *output, int index);

// Ends a member or an item, and pops its value.
void output_end_step(JsonOutput *output);

// Any value but a table. `type` is NULL where none is declared.
void json_write_scalar(JsonOutput *output, const Simple *type);

// The number on top of the stack, with every digit. `room` has NUMBER_ROOM bytes.
Text json_number_text(lua_State *L, char *room);

// ---- write_untyped.c

// An object whose keys are data, in the order of their names. `key_type` may be NULL.
void json_write_map(JsonOutput *output, const Simple *key_type, const Type *value_type);

// A list of nodes and strings, and a table of attributes.
void json_write_nodes(JsonOutput *output);
void json_write_attributes(JsonOutput *output);

// The table's member with this key, which is a name such as `_type`, if it has one.
void json_write_if_given(JsonOutput *output, const char *key);

#endif
