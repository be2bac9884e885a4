// A writer of JSON, one token at a time. It places the commas; the caller pairs the brackets, and keys with values.
// A function that gives false has recorded why.
#ifndef WSDL_JSON_WRITE_H
#define WSDL_JSON_WRITE_H

#include "base/buffer.h"
#include "base/failure.h"

// Starts zeroed, but for the first six members.
typedef struct JsonWriter {
    Buffer *output;
    Failure *failure;
    size_t most_bytes, most_depth;
    bool indents;
    const char *too_large; // what to say beyond `most_bytes`, where that is not limits.message; or NULL

    size_t depth;
    bool after_key, after_value;
} JsonWriter;

char *json_extend_slowly(JsonWriter *writer, size_t size);

// Adds `size` bytes for the caller to fill in; or gives NULL.
static inline char *json_extend(JsonWriter *writer, size_t size) {
    Buffer *output = writer->output;
    size_t length = output->length + size;
    if (length >= output->capacity || length > writer->most_bytes) {
        return json_extend_slowly(writer, size);
    }
    output->length = length;
    return output->data + length - size;
}

// Adds a string in its quotes, and nothing else. Refuses what is not UTF-8.
bool json_add_quoted(JsonWriter *writer, Text text);

bool json_write_opening(JsonWriter *writer, char bracket);
bool json_write_closing(JsonWriter *writer, char bracket);

// These two refuse what is not UTF-8.
bool json_write_key(JsonWriter *writer, Text key);
bool json_write_string(JsonWriter *writer, Text text);

// A number, true, false or null, or any JSON that is ready, as it stands.
bool json_write_literal(JsonWriter *writer, Text literal);
bool json_write_base64(JsonWriter *writer, Text bytes);

#endif
