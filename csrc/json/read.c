#include "json/read.h"

#include <stdio.h>

#include "base/utf8.h"

enum {
    END = -1,
    HIGH_SURROGATES = 0xD800,
    LOW_SURROGATES = 0xDC00,
    SURROGATE_RANGE = 0x400,
};

void json_reader_start(JsonReader *reader, Text input, size_t most_depth) {
    reader->input = reader->rest = text_starts_with(input, "\xEF\xBB\xBF") ? text_after(input, 3) : input;
    reader->most_depth = most_depth;
}

void json_reader_free(JsonReader *reader) {
    buffer_free(&reader->closers);
    buffer_free(&reader->unescaped);
}

JsonToken json_refuse(JsonReader *reader, FailureKind kind, const char *format, ...) {
    char what[256];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(what, sizeof what, format, arguments);
    va_end(arguments);

    size_t line = 1, column = 1;
    for (const char *at = reader->input.data; at < reader->rest.data; at++) {
        bool continues_character = (*at & 0xC0) == 0x80;
        line += *at == '\n';
        column = *at == '\n' ? 1 : column + !continues_character;
    }
    failure_set(&reader->failure, kind, "JSON at line %zu, column %zu: %s", line, column, what);
    return JSON_FAILED;
}

static inline int peek(const JsonReader *reader) {
    return reader->rest.length > 0 ? (unsigned char)reader->rest.data[0] : END;
}

static void skip(JsonReader *reader, size_t count) {
    reader->rest = text_after(reader->rest, count);
}

static inline bool take(JsonReader *reader, const char *word) {
    bool found = text_starts_with(reader->rest, word);
    skip(reader, found ? strlen(word) : 0);
    return found;
}

static inline void skip_space(JsonReader *reader) {
    while (reader->rest.length > 0 && is_space(reader->rest.data[0])) {
        skip(reader, 1);
    }
}

static bool take_digits(JsonReader *reader) {
    size_t before = reader->rest.length;
    while (reader->rest.length > 0 && is_digit(reader->rest.data[0])) {
        skip(reader, 1);
    }
    return reader->rest.length < before;
}

// JSON starts with an ASCII character, so a byte order mark or the zeros beside it tell a wider encoding.
static const char *wide_encoding(Text input) {
    const unsigned char *bytes = (const unsigned char *)input.data;
    if (input.length < 4 || input.length % 2 != 0) {
        return NULL;
    }
    if ((bytes[0] == 0 && bytes[1] == 0) || (bytes[2] == 0 && bytes[3] == 0)) {
        return "UTF-32";
    }
    bool has_mark = text_starts_with(input, "\xFF\xFE") || text_starts_with(input, "\xFE\xFF");
    return has_mark || bytes[0] == 0 || bytes[1] == 0 ? "UTF-16" : NULL;
}

static JsonToken expected(JsonReader *reader, const char *what) {
    int found = peek(reader);
    const char *encoding = wide_encoding(reader->input);
    if (encoding) {
        failure_set(&reader->failure, FAILURE_DATA, "the JSON is in %s; send it in UTF-8", encoding); // RFC 8259, 8.1
        return JSON_FAILED;
    }
    if (found == END) {
        return json_refuse(reader, FAILURE_DATA, "expected %s, but the text ends", what);
    }
    if (found < ' ' || found > '~') {
        return json_refuse(reader, FAILURE_DATA, "expected %s, not the byte 0x%02X", what, (unsigned)found);
    }
    return json_refuse(reader, FAILURE_DATA, "expected %s, not '%c'", what, found);
}

static JsonToken read_number(JsonReader *reader) {
    const char *start = reader->rest.data;
    take(reader, "-");
    bool valid = take(reader, "0") || take_digits(reader);
    if (valid && take(reader, ".")) {
        valid = take_digits(reader);
    }
    if (valid && (take(reader, "e") || take(reader, "E"))) {
        skip(reader, peek(reader) == '+' || peek(reader) == '-');
        valid = take_digits(reader);
    }
    reader->text = (Text){start, (size_t)(reader->rest.data - start)};
    return valid ? JSON_NUMBER : expected(reader, "a digit");
}

// Takes \uXXXX.
static bool take_code_unit(JsonReader *reader, uint32_t *unit) {
    if (reader->rest.length < 6 || !text_starts_with(reader->rest, "\\u")) {
        return false;
    }
    *unit = 0;
    for (size_t i = 2; i < 6; i++) {
        char digit = reader->rest.data[i];
        int letter = digit | 0x20;
        if (!is_digit(digit) && (letter < 'a' || letter > 'f')) {
            return false;
        }
        *unit = *unit * 16 + (uint32_t)(is_digit(digit) ? digit - '0' : letter - 'a' + 10);
    }
    skip(reader, 6);
    return true;
}

// Takes the escape that a backslash starts. Gives what is wrong with it, or NULL.
static const char *take_escape(JsonReader *reader, uint32_t *character) {
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    const char *letter = reader->rest.length > 1 ? memchr(letters, reader->rest.data[1], sizeof letters - 1) : NULL;
    if (letter) {
        *character = (uint32_t)meanings[letter - letters];
        skip(reader, 2);
        return NULL;
    }
    if (!take_code_unit(reader, character)) {
        return "a backslash starts no valid escape";
    }
    uint32_t high = *character - HIGH_SURROGATES, low = 0;
    if (high >= 2 * SURROGATE_RANGE) {
        return NULL;
    }
    if (high >= SURROGATE_RANGE || !take_code_unit(reader, &low) || low - LOW_SURROGATES >= SURROGATE_RANGE) {
        return "half of a surrogate pair is no character";
    }
    *character = 0x10000 + high * SURROGATE_RANGE + (low - LOW_SURROGATES);
    return NULL;
}

static bool add_character(Buffer *buffer, uint32_t character) {
    static const unsigned char leads[] = {0x00, 0xC0, 0xE0, 0xF0};
    size_t more = (size_t)(character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    unsigned char *room = buffer_extend(buffer, more + 1);
    if (!room) {
        return false;
    }
    for (size_t i = more; i > 0; i--, character >>= 6) {
        room[i] = (unsigned char)(0x80 | (character & 0x3F));
    }
    room[0] = (unsigned char)(leads[more] | character);
    return true;
}

// Takes the characters that stand for themselves.
static Text take_plain(JsonReader *reader) {
    Text rest = reader->rest;
    size_t length = 0;
    while (length < rest.length) {
        unsigned char byte = (unsigned char)rest.data[length];
        uint32_t character;
        size_t size = byte < 0x80 ? 1 : utf8_read(text_after(rest, length), &character);
        if (size == 0 || byte < ' ' || byte == '"' || byte == '\\') {
            break;
        }
        length += size;
    }
    skip(reader, length);
    return (Text){rest.data, length};
}

// Reads on from the opening quote. Only a string with escapes is copied.
static JsonToken read_string(JsonReader *reader) {
    Buffer *copy = &reader->unescaped;
    copy->length = 0;
    reader->text = take_plain(reader);
    while (peek(reader) == '\\') {
        uint32_t character = 0;
        const char *problem = take_escape(reader, &character);
        if (problem) {
            return json_refuse(reader, FAILURE_DATA, "%s", problem);
        }
        bool is_first = copy->length == 0;
        if ((is_first && !buffer_add(copy, reader->text)) || !add_character(copy, character) ||
            !buffer_add(copy, take_plain(reader))) {
            failure_set_no_memory(&reader->failure);
            return JSON_FAILED;
        }
        reader->text = buffer_text(copy);
    }
    if (peek(reader) >= 0x80) {
        return json_refuse(reader, FAILURE_DATA, "a string is not valid UTF-8");
    }
    return take(reader, "\"") ? JSON_STRING : expected(reader, "the string's closing quote");
}

static JsonToken open_container(JsonReader *reader, JsonToken token, const char *closer) {
    if (reader->closers.length >= reader->most_depth) {
        return json_refuse(reader, FAILURE_LIMIT, "nested deeper than %zu levels (limits.depth)", reader->most_depth);
    }
    if (!buffer_add(&reader->closers, text_of(closer))) {
        failure_set_no_memory(&reader->failure);
        return JSON_FAILED;
    }
    reader->place = JSON_AFTER_OPENING;
    return token;
}

static JsonToken read_value(JsonReader *reader) {
    skip_space(reader);
    reader->place = JSON_AFTER_VALUE;
    if (take(reader, "\"")) {
        return read_string(reader);
    }
    if (peek(reader) == '-' || (peek(reader) >= '0' && peek(reader) <= '9')) {
        return read_number(reader);
    }
    if (take(reader, "{")) {
        return open_container(reader, JSON_OBJECT, "}");
    }
    if (take(reader, "[")) {
        return open_container(reader, JSON_ARRAY, "]");
    }
    if (take(reader, "true")) {
        return JSON_TRUE;
    }
    if (take(reader, "false")) {
        return JSON_FALSE;
    }
    return take(reader, "null") ? JSON_NULL : expected(reader, "a value");
}

static JsonToken read_key(JsonReader *reader) {
    skip_space(reader);
    if (!take(reader, "\"")) {
        return expected(reader, "a key in double quotes");
    }
    if (read_string(reader) == JSON_FAILED) {
        return JSON_FAILED;
    }
    skip_space(reader);
    reader->place = JSON_BEFORE_VALUE;
    return take(reader, ":") ? JSON_KEY : expected(reader, "':'");
}

JsonToken json_next(JsonReader *reader) {
    if (reader->place == JSON_BEFORE_VALUE) {
        return read_value(reader);
    }
    skip_space(reader);
    if (reader->closers.length == 0) {
        return peek(reader) == END ? JSON_DONE : expected(reader, "nothing after the value");
    }
    char closer = reader->closers.data[reader->closers.length - 1];
    if (peek(reader) == closer) {
        skip(reader, 1);
        reader->closers.length--;
        reader->place = JSON_AFTER_VALUE;
        return JSON_CLOSE;
    }
    if (reader->place == JSON_AFTER_VALUE && !take(reader, ",")) {
        return expected(reader, closer == '}' ? "',' or '}'" : "',' or ']'");
    }
    return closer == '}' ? read_key(reader) : read_value(reader);
}
