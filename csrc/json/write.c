#include "json/write.h"

#include "base/scan.h"
#include "base/utf8.h"
#include "schema/simple/binary.h"

enum {
    LONGEST_ESCAPE = 6,    // bytes, as in \u001f
    ESCAPED_AT_ONCE = 4096 // bytes of a string
};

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

static inline bool needs_escape(char byte) {
    return (unsigned char)byte < ' ' || byte == '"' || byte == '\\';
}

// Gives the end of what it wrote.
static inline char *write_escape(char byte, char *room) {
    static const char LETTERS[] = "uuuuuuuuutnuuruuuuuuuuuuuuuuuuuu"; // for the control characters
    room[0] = '\\';
    room[1] = (char)(byte < ' ' ? LETTERS[(unsigned char)byte] : byte);
    if (room[1] != 'u') {
        return room + 2;
    }
    room[2] = room[3] = '0';
    room[4] = (char)('0' + (byte >> 4));
    room[5] = "0123456789abcdef"[byte & 15];
    return room + LONGEST_ESCAPE;
}

// `room` has LONGEST_ESCAPE bytes for each of the text's. Gives the end of what it wrote.
static char *write_escaped(Text text, char *room) {
    const char *next = text.data, *end = next + text.length;
    while (next < end) {
#ifdef WSDL_SSE2
        // Each run between two escapes is copied as sixteen bytes, of which the surplus is then overwritten. A copy may
        // start at the block's end, so as many bytes again must be readable.
        if (end - next >= 32) {
            __m128i bytes = _mm_loadu_si128((const void *)next);
            __m128i is_control = _mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8(' ' - 1)), bytes);
            __m128i is_mark =
                _mm_or_si128(_mm_cmpeq_epi8(bytes, _mm_set1_epi8('"')), _mm_cmpeq_epi8(bytes, _mm_set1_epi8('\\')));
            int copied = 0;
            _mm_storeu_si128((void *)room, bytes);
            for (unsigned marks = (unsigned)_mm_movemask_epi8(_mm_or_si128(is_control, is_mark)); marks;
                 marks &= marks - 1) {
                int at = __builtin_ctz(marks);
                room = write_escape(next[at], room + (at - copied));
                copied = at + 1;
                _mm_storeu_si128((void *)room, _mm_loadu_si128((const void *)(next + copied)));
            }
            room += 16 - copied;
            next += 16;
            continue;
        }
#else
        if (end - next >= 8 && !word_has_special(next, '"', '\\')) {
            room = (char *)memcpy(room, next, 8) + 8;
            next += 8;
            continue;
        }
#endif
        if (needs_escape(*next)) {
            room = write_escape(*next++, room);
        } else {
            *room++ = *next++;
        }
    }
    return room;
}

bool json_add_quoted(JsonWriter *writer, Text text) {
    if (text.length > 0 && !utf8_is_valid(text)) {
        return failure_set(writer->failure, FAILURE_DATA, "a string that is not UTF-8 has no form in JSON");
    }
    Buffer *output = writer->output;
    bool is_written = add(writer, text_of("\""));
    while (is_written && text.length > 0) {
        Text piece = {text.data, text.length < ESCAPED_AT_ONCE ? text.length : ESCAPED_AT_ONCE};
        if (!buffer_reserve(output, LONGEST_ESCAPE * piece.length)) {
            return failure_set_no_memory(writer->failure);
        }
        char *room = output->data + output->length;
        is_written = json_extend(writer, (size_t)(write_escaped(piece, room) - room));
        text = text_after(text, piece.length);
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
