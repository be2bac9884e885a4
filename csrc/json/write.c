#include "json/write.h"

#include "base/scan.h"
#include "base/utf8.h"
#include "schema/simple/binary.h"

char *json_extend_slowly(JsonWriter *writer, size_t size) {
    if (writer->output->length + size > writer->most_bytes) {
        if (writer->too_large) {
            failure_set(writer->failure, FAILURE_LIMIT, "%s", writer->too_large);
        }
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
    char *room = json_extend(writer, text.length);
    if (room && text.length > 0) {
        memcpy(room, text.data, text.length);
    }
    return room;
}

static inline bool break_line(JsonWriter *writer) {
    if (!writer->indents) {
        return true;
    }
    char *room = json_extend(writer, 1 + 2 * writer->depth);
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

static bool add_escape(JsonWriter *writer, char byte) {
    int letter = byte == '\n' ? 'n' : byte == '\r' ? 'r' : byte == '\t' ? 't' : byte < ' ' ? 'u' : byte;
    char *room = json_extend(writer, letter == 'u' ? 6 : 2);
    if (room) {
        room[0] = '\\';
        room[1] = (char)letter;
    }
    if (room && letter == 'u') {
        room[2] = room[3] = '0';
        room[4] = (char)('0' + (byte >> 4));
        room[5] = "0123456789abcdef"[byte & 15];
    }
    return room;
}

// The length of the text's leading run of UTF-8 that needs no escape.
static size_t scan_unescaped(Text text) {
    size_t at = 0;
    for (size_t more = 1; more > 0; at += more) {
        at += scan_printable(text_after(text, at), '"', '\\');
        more = utf8_scan_beyond_ascii(text_after(text, at));
    }
    return at;
}

bool json_add_quoted(JsonWriter *writer, Text text) {
    bool is_written = add(writer, text_of("\""));
    while (is_written && text.length > 0) {
        size_t run = scan_unescaped(text);
        if (run < text.length && (unsigned char)text.data[run] >= 0x80) {
            return failure_set(writer->failure, FAILURE_DATA, "a string that is not UTF-8 has no form in JSON");
        }
        is_written = add(writer, (Text){text.data, run}) && (run == text.length || add_escape(writer, text.data[run]));
        text = text_after(text, run + (run < text.length));
    }
    return is_written && add(writer, text_of("\""));
}

bool json_write_string(JsonWriter *writer, Text text) {
    return separate(writer) && json_add_quoted(writer, text);
}

bool json_write_key(JsonWriter *writer, Text key) {
    bool written = separate(writer) && json_add_quoted(writer, key) &&
                   (writer->indents ? add(writer, text_of(": ")) : add(writer, text_of(":")));
    writer->after_key = true;
    return written;
}

bool json_write_literal(JsonWriter *writer, Text literal) {
    return separate(writer) && add(writer, literal);
}

bool json_write_base64(JsonWriter *writer, Text bytes) {
    char *room = json_write_literal(writer, text_of("\"")) ? json_extend(writer, base64_length(bytes.length)) : NULL;
    if (room) {
        base64_write(bytes, room);
    }
    return room && add(writer, text_of("\""));
}
