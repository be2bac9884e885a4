// The short way for most of a message: an element or attribute of a built-in type, given the Lua value that it decodes
// to. It raises only when memory runs out. Anything unusual or wrong goes the long way, which has the messages.
#ifndef WSDL_CODEC_ENCODE_LEAF_H
#define WSDL_CODEC_ENCODE_LEAF_H

#include "codec/encode/encode.h"
#include "schema/simple/calendar.h"
#include "schema/simple/number.h"

enum {
    LONGEST_ESCAPED_IN_PLACE = 1024
};

// A value, and the room that its text may need.
typedef struct Leaf {
    int at, kind;
    Text text; // of a string
    size_t room;
} Leaf;

// False if the value must go the long way.
static inline bool leaf_read(const Codec *codec, const Field *field, int at, Leaf *leaf) {
    if (!field->plain || codec->encoded || codec->converters || codec->level == codec->last_level) {
        return false;
    }
    *leaf = (Leaf){.at = at, .kind = lua_type(codec->L, at), .room = NUMBER_ROOM};
    if (leaf->kind != LUA_TSTRING) {
        return leaf->kind == LUA_TNUMBER || leaf->kind == LUA_TBOOLEAN;
    }
    leaf->text = to_text(codec->L, at);
    leaf->room = xml_escape_room(leaf->text.length);
    return leaf->text.length > 0 && leaf->text.length <= LONGEST_ESCAPED_IN_PLACE;
}

// Each of these writes the text, and gives its end; or gives NULL for a value that it doesn't take.

static inline char *leaf_from_string(Primitive primitive, Text text, XmlPlace place, char *to) {
    bool is_sound =
        primitive == PRIMITIVE_STRING ||
        (primitive == PRIMITIVE_DECIMAL ? decimal_is_valid(text)
                                        : primitive >= PRIMITIVE_DATE_TIME && moment_read(primitive, text, NULL));
    if (!is_sound) {
        return NULL;
    }
    return text.length <= XML_SHORT_TEXT && xml_copy_if_plain(to, text) ? to + text.length
                                                                        : xml_try_escape(to, text, place);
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

__attribute__((always_inline)) static inline char *leaf_write(lua_State *L, const Simple *type, const Leaf *leaf,
                                                              XmlPlace place, char *to) {
    return leaf->kind == LUA_TSTRING              ? leaf_from_string(type->primitive, leaf->text, place, to)
           : leaf->kind == LUA_TNUMBER            ? leaf_from_number(L, type, leaf->at, to)
           : type->primitive == PRIMITIVE_BOOLEAN ? leaf_from_boolean(lua_toboolean(L, leaf->at), to)
                                                  : NULL;
}

// Both give false, with nothing written, if the value must go the long way.

__attribute__((always_inline)) static inline bool encode_leaf(Encoder *encoder, const Field *field, int at) {
    Writer *writer = &encoder->writer;
    Leaf leaf;
    if (!leaf_read(&encoder->codec, field, at, &leaf) || !writer_is_ready_for(writer, field->name.ns)) {
        return false;
    }
    char *start = writer_start_leaf(writer, field->name.local, leaf.room);
    char *end = leaf_write(encoder->codec.L, field->plain, &leaf, XML_IN_TEXT, start);
    if (end) {
        writer_end_leaf(writer, field->name.local, end);
    }
    return end;
}

// It takes only attributes in no namespace, none of which has a meaning for the library.
static inline bool encode_leaf_attribute(Encoder *encoder, const Field *field, int at) {
    Writer *writer = &encoder->writer;
    Leaf leaf;
    if (field->name.ns || !leaf_read(&encoder->codec, field, at, &leaf)) {
        return false;
    }
    char *start = writer_start_attribute(writer, NULL, field->name.local, leaf.room);
    char *end = leaf_write(encoder->codec.L, field->plain, &leaf, XML_IN_ATTRIBUTE, start);
    if (end) {
        *end = '"';
        writer_advance(writer, end + 1);
    }
    return end;
}

#endif
