// From Lua values under a type to JSON. Each json_write function writes the value on top of the stack, and leaves it
// there.
#ifndef WSDL_CODEC_JSON_WRITE_H
#define WSDL_CODEC_JSON_WRITE_H

#include "codec/json/json.h"
#include "schema/simple/number.h"
#include "json/write.h"

typedef struct JsonOutput {
    Codec *codec;
    JsonWriter writer;
    const Layout *layout; // of the message, for its attachments; or NULL
    size_t most_steps;    // of a path
    int64_t allowance;    // bytes that are left for strings, and for tables that are written more than once
    Map states;           // of each table, by address: whether the walk is inside it, or has left it
} JsonOutput;

// The text goes to the workspace's `out`, which this empties.
void json_output_init(JsonOutput *output, Codec *codec);

void json_write_value(JsonOutput *output, const Type *declared);

// The value of an element's or attribute's text, which may be a list. `type` may be NULL.
void json_write_text(JsonOutput *output, const Simple *type);

// A table that is MARKED_JSON: its text, with the members that were added to the table afterwards.
void json_write_decoded(JsonOutput *output);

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

// The key on top of the stack as JSON has it, in `room`, which has NUMBER_ROOM bytes, or in the workspace's scratch.
// `type` may be NULL. With `escape`, it has KEY_ESCAPE before it.
Text json_key_text(Codec *codec, const Simple *type, bool escape, char *room);

// Whether a reader would take the key on top of the stack for a reserved one, in a Map that it is not told to expect.
// That is `_type`, and `_value` where it is the only key; and either of them with escapes before it.
bool json_key_needs_escape(lua_State *L, bool is_alone);

// An object whose keys are data, in the order of their names. `key_type` may be NULL. `is_expected` says that the
// schema declares such an object here.
void json_write_map(JsonOutput *output, const Simple *key_type, const Type *value_type, bool is_expected);

// A node, a list of nodes and strings, and a table of attributes.
void json_write_node(JsonOutput *output);
void json_write_nodes(JsonOutput *output);
void json_write_attributes(JsonOutput *output);

// The table's member with this key, which is a name such as `_type`, if it has one.
void json_write_if_given(JsonOutput *output, const char *key);

#endif
