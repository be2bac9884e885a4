#include "json/write.h"

#include <stdio.h>

#include "base/utf8.h"
#include "schema/simple/binary.h"

static inline char *extend(JsonWriter *writer, size_t size) {
    if (size > writer->most_bytes - writer->output->length) {
        failure_set(writer->failure, FAILURE_LIMIT, "the JSON is larger than %zu bytes (limits.message)",
                    writer->most_bytes);
        return NULL;
    }
    char *room = buffer_extend(writer->output, size);
    if (!room) {
        failure_set_no_memory(writer->failure);
    }
    return room;
}

static inline bool add(JsonWriter *writer, Text text) {
    char *room = extend(writer, text.length);
    if (room && text.length > 0) {
        memcpy(room, text.data, text.length);
    }
    return room;
}

static inline bool break_line(JsonWriter *writer) {
    if (!writer->indents) {
        return true;
    }
    char *room = extend(writer, 1 + 2 * writer->depth);
    if (room) {
        room[0] = '\n';
        memset(room + 1, ' ', 2 * writer->depth);
    }
    return room;
}

// What goes before a key or a value.
static inline bool separate(JsonWriter *writer) {
    bool continues_line = writer->after_key || writer->depth == 0, needs_comma = writer->after_value;
    writer->after_key = false;
    writer->after_value = true;
    return continues_line || ((!needs_comma || add(writer, text_of(","))) && break_line(writer));
}

bool json_write_opening(JsonWriter *writer, char bracket) {
    if (writer->depth >= writer->most_depth) {
        return failure_set(writer->failure, FAILURE_LIMIT, "the JSON is nested deeper than %zu levels (limits.depth)",
                           writer->most_depth);
    }
    bool written = json_write_literal(writer, (Text){&bracket, 1});
    writer->depth++;
    writer->after_value = false;
    return written;
}

bool json_write_closing(JsonWriter *writer, char bracket) {
    bool is_empty = !writer->after_value;
    writer->depth--;
    writer->after_value = true;
    return (is_empty || break_line(writer)) && add(writer, (Text){&bracket, 1});
}

static bool add_escape(JsonWriter *writer, unsigned char byte) {
    static const char meanings[] = "\"\\\n\r\t", letters[] = "\"\\nrt";
    const char *meaning = memchr(meanings, byte, sizeof meanings - 1);
    if (meaning) {
        return add(writer, (Text){(char[]){'\\', letters[meaning - meanings]}, 2});
    }
    char escape[8];
    (void)snprintf(escape, sizeof escape, "\\u%04x", byte);
    return add(writer, text_of(escape));
}

static bool add_escaped(JsonWriter *writer, Text text) {
    size_t plain = 0;
    while (plain < text.length) {
        unsigned char byte = (unsigned char)text.data[plain];
        uint32_t character;
        size_t size = byte < 0x80 ? 1 : utf8_read(text_after(text, plain), &character);
        if (size == 0) {
            return failure_set(writer->failure, FAILURE_DATA, "a string that is not UTF-8 has no form in JSON");
        }
        if (byte >= ' ' && byte != '"' && byte != '\\') {
            plain += size;
        } else if (add(writer, (Text){text.data, plain}) && add_escape(writer, byte)) {
            text = text_after(text, plain + 1);
            plain = 0;
        } else {
            return false;
        }
    }
    return add(writer, text);
}

static inline bool is_plain_ascii(Text text) {
    bool is_plain = true;
    for (size_t i = 0; i < text.length; i++) {
        unsigned char byte = (unsigned char)text.data[i];
        is_plain &= byte >= ' ' && byte < 0x80 && byte != '"' && byte != '\\';
    }
    return is_plain;
}

static inline bool add_quoted(JsonWriter *writer, Text text) {
    if (!is_plain_ascii(text)) {
        return add(writer, text_of("\"")) && add_escaped(writer, text) && add(writer, text_of("\""));
    }
    char *room = extend(writer, text.length + 2);
    if (room) {
        room[0] = room[text.length + 1] = '"';
        memcpy(room + 1, text.length > 0 ? text.data : "", text.length);
    }
    return room;
}

bool json_write_string(JsonWriter *writer, Text text) {
    return separate(writer) && add_quoted(writer, text);
}

bool json_write_key(JsonWriter *writer, Text key) {
    bool written = separate(writer) && add_quoted(writer, key) &&
                   (writer->indents ? add(writer, text_of(": ")) : add(writer, text_of(":")));
    writer->after_key = true;
    return written;
}

bool json_write_literal(JsonWriter *writer, Text literal) {
    return separate(writer) && add(writer, literal);
}

bool json_write_base64(JsonWriter *writer, Text bytes) {
    char *room = json_write_literal(writer, text_of("\"")) ? extend(writer, base64_length(bytes.length)) : NULL;
    if (room) {
        base64_write(bytes, room);
    }
    return room && add(writer, text_of("\""));
}
