// The short way for most of a message: an element of a built-in type, given the Lua value that it decodes to.
// It raises only when memory runs out. Anything unusual or wrong is left to encode_element, which has the messages.
#ifndef WSDL_CODEC_ENCODE_LEAF_H
#define WSDL_CODEC_ENCODE_LEAF_H

#include "codec/encode/encode.h"
#include "schema/simple/calendar.h"
#include "schema/simple/number.h"

enum {
    LONGEST_ESCAPED_IN_PLACE = 1024
};

// Each of these writes the text, and gives its end; or gives NULL for a value that it doesn't take.

static inline char *leaf_from_string(Writer *writer, const Field *field, Text text) {
    Primitive primitive = field->plain->primitive;
    bool is_sound =
        primitive == PRIMITIVE_STRING ||
        (primitive == PRIMITIVE_DECIMAL ? decimal_is_valid(text)
                                        : primitive >= PRIMITIVE_DATE_TIME && moment_read(primitive, text, NULL));
    if (!is_sound || text.length == 0) {
        return NULL;
    }
    char *to = writer_start_leaf(writer, field->name.local, text.length);
    if (xml_copy_if_plain(to, text)) {
        return to + text.length;
    }
    // A short text is worth room for its worst case.
    if (text.length > LONGEST_ESCAPED_IN_PLACE) {
        return NULL;
    }
    return xml_try_escape(writer_start_leaf(writer, field->name.local, XML_ESCAPE_GROWTH * text.length), text);
}

static inline char *leaf_from_number(lua_State *L, const Simple *type, int at, char *to) {
    int64_t whole = 0;
    if (type->primitive == PRIMITIVE_INTEGER) {
        bool fits = compat_to_integer(L, at, &whole) && whole >= type->least && whole <= type->most;
        return fits ? to + integer_write(whole, to) : NULL;
    }
    bool is_real = type->primitive == PRIMITIVE_DOUBLE || type->primitive == PRIMITIVE_FLOAT;
    return is_real && !compat_is_integer(L, at) ? to + double_write(lua_tonumber(L, at), to) : NULL;
}

static inline char *leaf_from_boolean(bool truth, char *to) {
    memcpy(to, truth ? "true\0" : "false", sizeof "false");
    return to + (truth ? strlen("true") : strlen("false"));
}

// False, with nothing written, if the value must go the long way.
__attribute__((always_inline)) static inline bool encode_leaf(Encoder *encoder, const Field *field, int at) {
    Codec *codec = &encoder->codec;
    Writer *writer = &encoder->writer;
    if (!field->plain || codec->encoded || codec->converters || codec->level == codec->last_level ||
        !writer_is_ready_for(writer, field->name.ns)) {
        return false;
    }
    lua_State *L = codec->L;
    const Symbol *local = field->name.local;
    int kind = lua_type(L, at);
    char *end = NULL;
    if (kind == LUA_TSTRING) {
        end = leaf_from_string(writer, field, to_text(L, at));
    } else if (kind == LUA_TNUMBER) {
        end = leaf_from_number(L, field->plain, at, writer_start_leaf(writer, local, NUMBER_ROOM));
    } else if (kind == LUA_TBOOLEAN && field->plain->primitive == PRIMITIVE_BOOLEAN) {
        end = leaf_from_boolean(lua_toboolean(L, at), writer_start_leaf(writer, local, sizeof "false"));
    }
    if (end) {
        writer_end_leaf(writer, local, end);
    }
    return end;
}

#endif
