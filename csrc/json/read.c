// The reader of JSON (RFC 8259). Each step takes the place where it starts, and gives the place after what it read; or
// gives NULL, with a failure recorded.
#include <stdio.h>

#include "base/map.h"
#include "base/scan.h"
#include "base/utf8.h"
#include "json/tree.h"

enum {
    END = -1,
    HIGH_SURROGATES = 0xD800,
    LOW_SURROGATES = 0xDC00,
    SURROGATE_RANGE = 0x400,
    MOST_SEARCHED = 24, // members of an object in which a repeated key is searched for; more go into a map
    BYTES_A_NODE = 8,
    MOST_RESERVED_NODES = 1024 * 1024,
};

typedef struct Reader {
    Text input;
    const char *end;
    size_t depth, most_depth;
    Failure *failure;
    Buffer *nodes;
    Symbols *symbols;
    Buffer unescaped;
    Map keys; // of large objects: by where the object starts in the input, and by the key
} Reader;

PRINTF_LIKE(4, 5) static const char *refuse(Reader *reader, const char *at, FailureKind kind, const char *format, ...) {
    char what[256];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(what, sizeof what, format, arguments);
    va_end(arguments);

    size_t line = 1, column = 1;
    for (const char *next = reader->input.data; next < at; next++) {
        bool continues_character = (*next & 0xC0) == 0x80;
        line += *next == '\n';
        column = *next == '\n' ? 1 : column + !continues_character;
    }
    failure_set(reader->failure, kind, "JSON at line %zu, column %zu: %s", line, column, what);
    return NULL;
}

static const char *fail_for_memory(Reader *reader) {
    failure_set_no_memory(reader->failure);
    return NULL;
}

static inline Text rest_from(const Reader *reader, const char *at) {
    return (Text){at, (size_t)(reader->end - at)};
}

static inline int peek(const Reader *reader, const char *at) {
    return at < reader->end ? (unsigned char)*at : END;
}

// Moves past white space, and gives the byte that follows.
static inline int peek_token(const Reader *reader, const char **at) {
    for (; *at < reader->end; ++*at) {
        if ((unsigned char)**at > ' ' || !is_space(**at)) {
            return (unsigned char)**at;
        }
    }
    return END;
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

static const char *expected(Reader *reader, const char *at, const char *what) {
    int found = peek(reader, at);
    const char *encoding = wide_encoding(reader->input);
    if (encoding) {
        failure_set(reader->failure, FAILURE_DATA, "the JSON is in %s; send it in UTF-8", encoding); // RFC 8259, 8.1
        return NULL;
    }
    if (found == END) {
        return refuse(reader, at, FAILURE_DATA, "expected %s, but the text ends", what);
    }
    if (found < ' ' || found > '~') {
        return refuse(reader, at, FAILURE_DATA, "expected %s, not the byte 0x%02X", what, (unsigned)found);
    }
    return refuse(reader, at, FAILURE_DATA, "expected %s, not '%c'", what, found);
}

static inline const char *read_digits(Reader *reader, const char *start) {
    const char *at = start;
    while (at < reader->end && is_digit(*at)) {
        at++;
    }
    return at > start ? at : expected(reader, at, "a digit");
}

static const char *read_number(Reader *reader, const char *at) {
    at += *at == '-';
    at = peek(reader, at) == '0' ? at + 1 : read_digits(reader, at);
    if (at && peek(reader, at) == '.') {
        at = read_digits(reader, at + 1);
    }
    if (at && (peek(reader, at) == 'e' || peek(reader, at) == 'E')) {
        at = read_digits(reader, at + 1 + (peek(reader, at + 1) == '+' || peek(reader, at + 1) == '-'));
    }
    return at;
}

// Moves past \uXXXX, if that is there.
static bool take_code_unit(const Reader *reader, const char **at, uint32_t *unit) {
    Text rest = rest_from(reader, *at);
    if (rest.length < 6 || !text_starts_with(rest, "\\u")) {
        return false;
    }
    *unit = 0;
    for (size_t i = 2; i < 6; i++) {
        char digit = rest.data[i];
        int letter = digit | 0x20;
        if (!is_digit(digit) && (letter < 'a' || letter > 'f')) {
            return false;
        }
        *unit = *unit * 16 + (uint32_t)(is_digit(digit) ? digit - '0' : letter - 'a' + 10);
    }
    *at += 6;
    return true;
}

// Adds the character of the escape at `at` to `unescaped`, which has room for it.
static const char *read_escape(Reader *reader, const char *at) {
    static const char meanings[256] = {
        ['"'] = '"', ['\\'] = '\\', ['/'] = '/', ['b'] = '\b', ['f'] = '\f', ['n'] = '\n', ['r'] = '\r', ['t'] = '\t',
    };
    Buffer *out = &reader->unescaped;
    if (at + 1 < reader->end && meanings[(unsigned char)at[1]]) {
        out->data[out->length++] = meanings[(unsigned char)at[1]];
        return at + 2;
    }
    uint32_t character = 0, low = 0;
    if (!take_code_unit(reader, &at, &character)) {
        return refuse(reader, at, FAILURE_DATA, "a backslash starts no valid escape");
    }
    uint32_t high = character - HIGH_SURROGATES;
    if (high < 2 * SURROGATE_RANGE) {
        if (high >= SURROGATE_RANGE || !take_code_unit(reader, &at, &low) || low - LOW_SURROGATES >= SURROGATE_RANGE) {
            return refuse(reader, at, FAILURE_DATA, "half of a surrogate pair is no character");
        }
        character = 0x10000 + high * SURROGATE_RANGE + (low - LOW_SURROGATES);
    }
    out->length += utf8_write(character, out->data + out->length);
    return at;
}

// The end of the characters that stand for themselves.
static inline const char *skip_unescaped(const Reader *reader, const char *at) {
    for (size_t wide = 1; wide > 0; at += wide) {
        at += scan_printable(rest_from(reader, at), '"', '\\');
        wide = peek(reader, at) >= 0x80 ? utf8_scan_beyond_ascii(rest_from(reader, at)) : 0;
    }
    return at;
}

// For a string that doesn't end at `at`, though `text` has all before that.
static const char *read_rest_of_string(Reader *reader, const char *at, Text *text) {
    Buffer *copy = &reader->unescaped;
    copy->length = 0;
    for (Text run = *text;; run.length = (size_t)(at - run.data)) {
        if (!buffer_reserve(copy, run.length + UTF8_LONGEST) || !buffer_add(copy, run)) {
            return fail_for_memory(reader);
        }
        if (peek(reader, at) != '\\') {
            break;
        }
        run.data = read_escape(reader, at);
        if (!run.data) {
            return NULL;
        }
        at = skip_unescaped(reader, run.data);
    }
    if (peek(reader, at) != '"') {
        return peek(reader, at) >= 0x80 ? refuse(reader, at, FAILURE_DATA, "a string is not valid UTF-8")
                                        : expected(reader, at, "the string's closing quote");
    }
    *text = (Text){arena_copy(reader->symbols->arena, buffer_text(copy)), copy->length};
    return text->data ? at + 1 : fail_for_memory(reader);
}

// Starts after the opening quote. Only a string with escapes is copied.
static inline const char *read_string(Reader *reader, const char *start, Text *text) {
    const char *at = skip_unescaped(reader, start);
    *text = (Text){start, (size_t)(at - start)};
    return peek(reader, at) == '"' ? at + 1 : read_rest_of_string(reader, at, text);
}

// Nodes move as their array grows, so a container is held by its offset.
static inline JsonNode *node_at(const Reader *reader, size_t offset) {
    return (JsonNode *)(void *)(reader->nodes->data + offset);
}

typedef struct Container {
    const char *start;
    size_t offset;
    uint32_t count;
    uint64_t hashes; // a bit for the hash of each key so far
} Container;

static const char *check_key_is_new(Reader *reader, const char *at, const Container *object, const Symbol *key) {
    Arena *arena = reader->symbols->arena;
    bool is_repeated = object->count > MOST_SEARCHED && map_get(&reader->keys, object->start, key);
    const JsonNode *member = node_at(reader, object->offset) + 1;
    for (uint32_t i = 0; i < object->count && object->count <= MOST_SEARCHED; i++, member = json_after(member)) {
        is_repeated = is_repeated || member->key == key;
        if (object->count == MOST_SEARCHED && !map_put(&reader->keys, arena, object->start, member->key, key)) {
            return fail_for_memory(reader);
        }
    }
    if (is_repeated) {
        return refuse(reader, at, FAILURE_DATA, "the key \"%.*s\" is repeated", TEXT_EXCERPT(symbol_text(key)));
    }
    bool is_noted = object->count < MOST_SEARCHED || map_put(&reader->keys, arena, object->start, key, key);
    return is_noted ? at : fail_for_memory(reader);
}

// A member's key and its colon.
static inline const char *read_key(Reader *reader, const char *at, Container *object, const Symbol **key) {
    if (peek_token(reader, &at) != '"') {
        return expected(reader, at, "a key in double quotes");
    }
    Text text;
    at = read_string(reader, at + 1, &text);
    if (!at || peek_token(reader, &at) != ':') {
        return at ? expected(reader, at, "':'") : NULL;
    }
    *key = symbols_intern(reader->symbols, text);
    if (!*key) {
        return fail_for_memory(reader);
    }
    uint64_t bit = UINT64_C(1) << ((uintptr_t)*key * UINT64_C(0x9E3779B97F4A7C15) >> 58);
    bool may_be_repeated = (object->hashes & bit) || object->count >= MOST_SEARCHED;
    object->hashes |= bit;
    return may_be_repeated ? check_key_is_new(reader, at + 1, object, *key) : at + 1;
}

static const char *read_object(Reader *reader, const char *at);
static const char *read_array(Reader *reader, const char *at);

static const char *read_word(Reader *reader, const char *at, const char *word) {
    return text_starts_with(rest_from(reader, at), word) ? at + strlen(word) : expected(reader, at, "a value");
}

__attribute__((always_inline)) static inline const char *read_value(Reader *reader, const char *at, const Symbol *key) {
    JsonNode *node = buffer_extend(reader->nodes, sizeof *node);
    if (!node) {
        return fail_for_memory(reader);
    }
    int first = peek_token(reader, &at);
    if (first == '"') {
        Text text;
        at = read_string(reader, at + 1, &text);
        *node = (JsonNode){JSON_STRING, (uint32_t)text.length, key, {.text = text.data}};
        return at;
    }
    if (first == '{' || first == '[') {
        *node = (JsonNode){first == '{' ? JSON_OBJECT : JSON_ARRAY, 0, key, {.size = 1}};
        if (reader->depth == reader->most_depth) {
            return refuse(reader, at + 1, FAILURE_LIMIT, "nested deeper than %zu levels (limits.depth)", reader->depth);
        }
        at++;
        if (peek_token(reader, &at) == (first == '{' ? '}' : ']')) {
            return at + 1;
        }
        return first == '{' ? read_object(reader, at) : read_array(reader, at);
    }
    if (first == '-' || (first >= '0' && first <= '9')) {
        const char *end = read_number(reader, at);
        *node = (JsonNode){JSON_NUMBER, end ? (uint32_t)(end - at) : 0, key, {.text = at}};
        return end;
    }
    *node = (JsonNode){.kind = first == 't' ? JSON_TRUE : first == 'f' ? JSON_FALSE : JSON_NULL, .key = key};
    return read_word(reader, at, first == 't' ? "true" : first == 'f' ? "false" : "null");
}

// The members of the last node, which has at least one.
__attribute__((always_inline)) static inline const char *read_members(Reader *reader, const char *at, char closer) {
    Container container = {.start = at, .offset = reader->nodes->length - sizeof(JsonNode)};
    int next = ',';
    reader->depth++;
    for (; next == ','; container.count++) {
        const Symbol *key = NULL;
        at = closer == '}' ? read_key(reader, at, &container, &key) : at;
        at = at ? read_value(reader, at, key) : NULL;
        if (!at) {
            return NULL;
        }
        next = peek_token(reader, &at);
        at += next == ',';
    }
    if (next != closer) {
        return expected(reader, at, closer == '}' ? "',' or '}'" : "',' or ']'");
    }
    JsonNode *node = node_at(reader, container.offset);
    node->length = container.count;
    node->size = (reader->nodes->length - container.offset) / sizeof *node;
    reader->depth--;
    return at + 1;
}

static const char *read_object(Reader *reader, const char *at) {
    return read_members(reader, at, '}');
}

static const char *read_array(Reader *reader, const char *at) {
    return read_members(reader, at, ']');
}

const JsonNode *json_tree_read(Buffer *nodes, Symbols *symbols, Text input, size_t most_bytes, size_t most_depth,
                               Failure *failure) {
    if (input.length > most_bytes) {
        failure_set(failure, FAILURE_LIMIT, "the JSON is larger than %zu bytes (limits.message)", most_bytes);
        return NULL;
    }
    Reader reader = {.most_depth = most_depth, .failure = failure, .nodes = nodes, .symbols = symbols};
    reader.input = text_starts_with(input, "\xEF\xBB\xBF") ? text_after(input, 3) : input;
    reader.end = input.data + input.length;
    nodes->length = 0;
    // An estimate of the room spares the copies of growing. If that much can't be had, less may still do.
    size_t estimate = input.length / BYTES_A_NODE;
    (void)buffer_reserve(nodes, sizeof(JsonNode) * (estimate < MOST_RESERVED_NODES ? estimate : MOST_RESERVED_NODES));
    const char *at = read_value(&reader, reader.input.data, NULL);
    if (at && peek_token(&reader, &at) != END) {
        at = expected(&reader, at, "nothing after the value");
    }
    buffer_free(&reader.unescaped);
    return at ? node_at(&reader, 0) : NULL;
}
