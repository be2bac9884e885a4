// The steps of writing JSON: containers and scalars, and the bounds on values that are shared.
#include <math.h>

#include "codec/json/write.h"
#include "codec/values.h"
#include "schema/simple/number.h"

// What one entry of a table counts for, in bytes, each time that a shared table is written again.
enum {
    ENTRY_COST = 64
};

enum {
    MOST_DEPTH = 1000 // each level of nesting takes some of the C stack
};

// The values in JsonOutput's `states`.
static const char is_inside, is_left;

void json_output_init(JsonOutput *output, Codec *codec) {
    const XmlLimits *limits = &codec->settings.limits;
    codec->work->out.length = 0;
    *output = (JsonOutput){
        .codec = codec,
        .writer = {&codec->work->out, codec->failure, .most_bytes = limits->bytes, .most_depth = SIZE_MAX},
        // An element that repeats is two steps of a path here, as it is two levels of JSON.
        .most_steps = 2 * (size_t)(limits->depth < MOST_DEPTH ? limits->depth : MOST_DEPTH),
        .allowance = (int64_t)limits->bytes,
    };
}

void output_check(JsonOutput *output, bool is_written) {
    if (!is_written) {
        failure_raise_recorded(output->codec->failure);
    }
}

static void spend(JsonOutput *output, size_t cost) {
    output->allowance -= (int64_t)cost;
    if (output->allowance < 0) {
        failure_raise(output->codec->failure, FAILURE_LIMIT,
                      "shared values multiply when they are written out, past limits.message");
    }
}

// Notes the state of the table on top of the stack, and gives the one that it had, or NULL.
static const char *exchange_state(JsonOutput *output, const char *state) {
    Codec *codec = output->codec;
    const void *address = lua_topointer(codec->L, -1);
    const char *earlier = map_get(&output->states, NULL, address);
    failure_check(codec->failure, map_put(&output->states, &codec->work->arena, NULL, address, state));
    return earlier;
}

void output_open(JsonOutput *output, char bracket) {
    Codec *codec = output->codec;
    lua_State *L = codec->L;
    const char *state = exchange_state(output, &is_inside);
    if (state == &is_inside) {
        codec_fail(codec, "the value holds itself, which JSON can't express");
    }
    if ((size_t)(codec->level - codec->first_level) > output->most_steps) {
        failure_raise(codec->failure, FAILURE_LIMIT, "the value is nested too deeply (limits.depth)");
    }
    codec_need_stack(codec, 0);
    if (state == &is_left) {
        for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
            spend(output, ENTRY_COST);
        }
    }
    output_check(output, json_write_opening(&output->writer, bracket));
}

void output_close(JsonOutput *output, char bracket) {
    exchange_state(output, &is_left);
    output_check(output, json_write_closing(&output->writer, bracket));
}

void output_begin_member(JsonOutput *output, Text key) {
    codec_enter(output->codec, key.data, 0);
    output_check(output, json_write_key(&output->writer, key));
}

void output_end_step(JsonOutput *output) {
    codec_leave(output->codec);
    lua_pop(output->codec->L, 1);
}

bool output_begin_item(JsonOutput *output, int index) {
    if (compat_rawgeti(output->codec->L, -1, index) == LUA_TNIL) {
        lua_pop(output->codec->L, 1);
        return false;
    }
    codec_enter(output->codec, NULL, (size_t)index);
    return true;
}

// Whether a Lua number goes into a string, because its type's values may not fit a JSON reader's numbers.
static bool number_is_quoted(lua_State *L, const Simple *type) {
    double number = lua_tonumber(L, -1);
    JsonForm form = type ? json_form(type) : FORM_LIST;
    if (form == FORM_UNION && (json_union_member(type, FORM_WIDE) || json_union_member(type, FORM_DECIMAL)) &&
        !json_union_member(type, FORM_DOUBLE)) {
        return !json_union_member(type, FORM_INTEGER) || fabs(number) > INT32_MAX;
    }
    if (form == FORM_LIST || form == FORM_UNION) {
        return compat_is_integer(L, -1) && (number > UINT32_MAX || number < INT32_MIN);
    }
    return form != FORM_INTEGER && form != FORM_DOUBLE;
}

Text json_number_text(lua_State *L, char *room) {
    return (Text){room, compat_is_integer(L, -1) ? integer_write(lua_tointeger(L, -1), room)
                                                 : double_write(lua_tonumber(L, -1), room)};
}

static void write_number(JsonOutput *output, const Simple *type) {
    lua_State *L = output->codec->L;
    char room[NUMBER_ROOM];
    double number = lua_tonumber(L, -1);
    bool is_quoted = !isfinite(number) || number_is_quoted(L, type);
    Text text = is_quoted && isfinite(number) && !compat_is_integer(L, -1) ? (Text){room, decimal_write(number, room)}
                                                                           : json_number_text(L, room);
    output_check(output, (is_quoted ? json_write_string : json_write_literal)(&output->writer, text));
}

static void write_string(JsonOutput *output, const Simple *type, Text text) {
    JsonForm form = type ? json_form(type) : FORM_STRING;
    bool is_binary = form == FORM_BINARY || (form == FORM_UNION && json_union_is_binary(type));
    spend(output, text.length);
    output_check(output, (is_binary ? json_write_base64 : json_write_string)(&output->writer, text));
}

static void write_userdata(JsonOutput *output) {
    lua_State *L = output->codec->L;
    if (is_null(L, -1)) {
        output_check(output, json_write_literal(&output->writer, text_of("null")));
    } else if (literal_text(L, -1, CDATA_CLASS).data) {
        write_string(output, NULL, literal_text(L, -1, CDATA_CLASS));
    } else {
        codec_fail(output->codec, "%s has no form in JSON", value_kind(L, -1));
    }
}

void json_write_scalar(JsonOutput *output, const Simple *type) {
    lua_State *L = output->codec->L;
    switch (lua_type(L, -1)) {
    case LUA_TSTRING:
        write_string(output, type, to_text(L, -1));
        break;
    case LUA_TNUMBER:
        write_number(output, type);
        break;
    case LUA_TBOOLEAN:
        output_check(output, json_write_literal(&output->writer, text_of(lua_toboolean(L, -1) ? "true" : "false")));
        break;
    default:
        write_userdata(output);
    }
}
