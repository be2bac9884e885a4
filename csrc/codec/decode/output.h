// Where the decoder puts what it reads: into Lua values, or into JSON text.
//
// The rules of reading describe a value from start to end, and never look back at it:
//
//   value  = scalar | list | object
//   list   = output_begin_list, { value, output_end_item }, output_end_list
//   object = output_begin_object, { key, value, output_end_member }, output_end_object
//
// For Lua, each value and key is pushed on the stack, and ending an item or member sets it in the table below. For
// JSON, each is appended to the text: see output_json.c. Members may come in any order, but each key only once.
//
// Each step tests which output is in use. That costs two instructions, which is less than a call through a table of
// functions would, and it lets the decoder change to Lua for a moment, as a `convert` function needs.
#ifndef WSDL_CODEC_DECODE_OUTPUT_H
#define WSDL_CODEC_DECODE_OUTPUT_H

#include "codec/decode/decode.h"
#include "codec/marked.h"

// ---- output_json.c. The rules use these through the functions further down.

// JSON's members are sorted by rank, and then by key. A field's rank follows its place in the schema.
#define RANK_FIRST UINT32_C(1)
#define RANK_BY_NAME (UINT32_C(1) << 31)

void json_put_literal(Decoder *decoder, Text literal);
void json_put_string(Decoder *decoder, Text text);
void json_put_bytes(Decoder *decoder, Text bytes);
bool json_put_base64(Decoder *decoder, Text text); // false, with nothing written, if it is not that
void json_put_integer(Decoder *decoder, const Simple *type, int64_t value);
void json_put_double(Decoder *decoder, double value);
bool json_put_short_double(Decoder *decoder, Text text); // false, with nothing written, unless it can be copied
void json_put_key(Decoder *decoder, Text key, uint32_t rank);
void json_open_list(Decoder *decoder);
void json_close_list(Decoder *decoder);
void json_open_object(Decoder *decoder);

// Of members with equal keys the last stays, as it would in a Lua table. With `are_data`, they are an error.
void json_close_object(Decoder *decoder, bool are_data);

// Directs the output to JSON, which may grow to a hundred times the message's size. `json` must outlive its use.
void output_begin_json(Decoder *decoder, JsonOutput *json);

// Lets the JSON grow for more input, such as an attachment.
void output_allow_for(Decoder *decoder, size_t size);

// Pushes the text of the value that was written, and directs the output to Lua again.
void output_end_json(Decoder *decoder);

// ---- output.c

// Directs the output to Lua, and gives what output_resume needs.
static inline JsonOutput *output_suspend(Decoder *decoder) {
    JsonOutput *json = decoder->json;
    decoder->json = NULL;
    return json;
}

// Undoes output_suspend. The simple value that was pushed meanwhile, of this type, goes to the output.
void output_resume(Decoder *decoder, JsonOutput *json, const Simple *type);

// The string on top of the stack becomes a binary value.
void output_pushed_bytes(Decoder *decoder);

// The value on top of the stack becomes the key of a map's entry. It stays there until output_end_entry, so that a path
// can borrow its text. `type` may be NULL. With `escape`, JSON has KEY_ESCAPE before it.
void output_entry_key(Decoder *decoder, const Simple *type, bool escape);
void output_end_entry(Decoder *decoder);

// "{namespace}local", or "local", as a value and as a key.
void output_name(Decoder *decoder, QName name);
void output_name_key(Decoder *decoder, QName name);

// The member `_type`, if the source has a label.
void output_label(Decoder *decoder, const Source *source);

// Whether the one value that the output holds is a list or an object.
bool output_is_table(const Decoder *decoder);

// Makes that value the member `_value` of a new object, which is left open.
void output_wrap(Decoder *decoder);

// A state of the decoder that it can go back to, after an attempt that has failed.
typedef struct Checkpoint {
    JsonOutput *json;
    Level *level;
    int top;
    size_t text, keys, members, prefixes;
} Checkpoint;

Checkpoint output_checkpoint(const Decoder *decoder);

// Drops what was written since, and the failure.
void output_rewind(Decoder *decoder, const Checkpoint *checkpoint);

// What the parts of a Lua value weigh, in bytes, on the Lua where they weigh most. A hash part is rounded up to a power
// of two.
enum {
    TABLE_WEIGHT = 64,
    ITEM_WEIGHT = 16,
    MEMBER_WEIGHT = 48
};

_Noreturn void output_fail_too_large(Decoder *decoder);

// Counts memory that a Lua value takes. A new table counts what it is made with room for.
static inline void output_charge(Decoder *decoder, size_t size) {
    if ((decoder->memory_left -= (int64_t)size) < 0) {
        output_fail_too_large(decoder);
    }
}

// ---- Scalars

static inline void output_null(Decoder *decoder) {
    if (decoder->json) {
        json_put_literal(decoder, text_of("null"));
    } else {
        push_null(decoder->codec.L);
    }
}

static inline void output_boolean(Decoder *decoder, bool truth) {
    if (decoder->json) {
        json_put_literal(decoder, truth ? text_of("true") : text_of("false"));
    } else {
        lua_pushboolean(decoder->codec.L, truth);
    }
}

// False, with nothing written, if this Lua has no number that holds the value.
static inline bool output_integer(Decoder *decoder, const Simple *type, int64_t value) {
    if (decoder->json) {
        json_put_integer(decoder, type, value);
        return true;
    }
    return compat_push_integer(decoder->codec.L, value);
}

static inline void output_double(Decoder *decoder, double value) {
    if (decoder->json) {
        json_put_double(decoder, value);
    } else {
        lua_pushnumber(decoder->codec.L, value);
    }
}

static inline void output_string(Decoder *decoder, Text text) {
    if (decoder->json) {
        json_put_string(decoder, text);
    } else {
        push_text(decoder->codec.L, text);
    }
}

static inline void output_bytes(Decoder *decoder, Text bytes) {
    if (decoder->json) {
        json_put_bytes(decoder, bytes);
    } else {
        push_text(decoder->codec.L, bytes);
    }
}

// ---- Lists and objects. The counts need not be exact, but Lua's memory is charged by them.

static inline void output_push_table(Decoder *decoder, size_t items, size_t members) {
    output_charge(decoder, TABLE_WEIGHT + items * ITEM_WEIGHT + members * MEMBER_WEIGHT);
    lua_createtable(decoder->codec.L, (int)items, (int)members);
}

// Only an object makes more room on Lua's stack, so a list that may hold a list must do that itself.
static inline void output_begin_list(Decoder *decoder, size_t items) {
    if (decoder->json) {
        json_open_list(decoder);
    } else {
        output_push_table(decoder, items, 0);
    }
}

// `index` counts from 1.
static inline void output_end_item(Decoder *decoder, size_t index) {
    if (!decoder->json) {
        lua_rawseti(decoder->codec.L, -2, (int)index);
    }
}

static inline void output_end_list(Decoder *decoder) {
    if (decoder->json) {
        json_close_list(decoder);
    }
}

// `items` is for output_begin_items.
static inline void output_begin_object(Decoder *decoder, size_t items, size_t members) {
    if (decoder->json) {
        json_open_object(decoder);
    } else {
        codec_need_stack(&decoder->codec, 0);
        output_push_table(decoder, items, members);
    }
}

// Tells the encoder what the table that has just begun was on the wire.
static inline void output_mark(Decoder *decoder, TableMark mark) {
    if (!decoder->json) {
        mark_table(decoder->codec.L, -1, mark);
    }
}

static inline void output_ranked_key(Decoder *decoder, const char *key, uint32_t rank) {
    if (decoder->json) {
        json_put_key(decoder, text_of(key), rank);
    } else {
        lua_pushstring(decoder->codec.L, key);
    }
}

static inline void output_key(Decoder *decoder, const char *key) {
    output_ranked_key(decoder, key, RANK_BY_NAME);
}

// For an element or attribute that the schema declares.
static inline void output_field_key(Decoder *decoder, const Field *field) {
    if (decoder->json) {
        json_put_key(decoder, symbol_text(field->key), RANK_FIRST + (uint32_t)field->key_ref);
    } else {
        lua_rawgeti(decoder->codec.L, decoder->codec.keys, field->key_ref);
    }
}

static inline void output_end_member(Decoder *decoder) {
    if (!decoder->json) {
        lua_rawset(decoder->codec.L, -3);
    }
}

// Whether the value in hand is a nil that gets no key. That is so in the plain form, though JSON keeps its null.
static inline bool output_drops_value(const Decoder *decoder) {
    return decoder->codec.settings.plain && !decoder->json && is_null(decoder->codec.L, -1);
}

// Ends a member whose value may be nil. False if it was dropped.
static inline bool output_end_field(Decoder *decoder) {
    if (output_drops_value(decoder)) {
        lua_pop(decoder->codec.L, 2);
        return false;
    }
    output_end_member(decoder);
    return true;
}

// A Lua table can have items beside its keys. JSON has them as a list under `key`, which output_end_list ends.
static inline void output_begin_items(Decoder *decoder, Text key, uint32_t rank) {
    if (decoder->json) {
        json_put_key(decoder, key, rank);
        json_open_list(decoder);
    }
}

static inline void output_end_object(Decoder *decoder) {
    if (decoder->json) {
        json_close_object(decoder, false);
    }
}

// For an object whose keys are data.
static inline void output_end_map(Decoder *decoder) {
    if (decoder->json) {
        json_close_object(decoder, true);
    }
}

#endif
