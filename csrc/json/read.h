// A reader of JSON (RFC 8259) that gives one token at a time. It checks the grammar, and leaves numbers as text.
#ifndef WSDL_JSON_READ_H
#define WSDL_JSON_READ_H

#include "base/buffer.h"
#include "base/failure.h"

typedef enum JsonToken {
    JSON_FAILED, // see `failure`
    JSON_DONE,   // nothing but white space follows the value
    JSON_OBJECT,
    JSON_ARRAY,
    JSON_CLOSE, // of the innermost object or array
    JSON_KEY,
    JSON_STRING,
    JSON_NUMBER,
    JSON_TRUE,
    JSON_FALSE,
    JSON_NULL,
} JsonToken;

typedef enum JsonPlace {
    JSON_BEFORE_VALUE,
    JSON_AFTER_OPENING,
    JSON_AFTER_VALUE,
} JsonPlace;

typedef struct JsonReader {
    Text text; // of a key or a string, in valid UTF-8, or of a number; good until the next token
    Failure failure;

    Text input, rest;
    size_t most_depth;
    JsonPlace place;
    Buffer closers; // the '}' or ']' that each open container waits for
    Buffer unescaped;
} JsonReader;

// `reader` must be zeroed, and `input` must outlive it.
void json_reader_start(JsonReader *reader, Text input, size_t most_depth);
void json_reader_free(JsonReader *reader);

// Not to be called again after JSON_FAILED or JSON_DONE.
JsonToken json_next(JsonReader *reader);

// Records a failure at the line and column that the reader has reached.
JsonToken json_refuse(JsonReader *reader, FailureKind kind, const char *format, ...) PRINTF_LIKE(3, 4);

#endif
