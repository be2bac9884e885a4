// A growing run of bytes on the heap, also used as an array of structs. A zeroed Buffer is an empty one.
// A function that gives false or NULL ran out of memory and left the buffer as it was.
#ifndef WSDL_BASE_BUFFER_H
#define WSDL_BASE_BUFFER_H

#include "base/text.h"

typedef struct Buffer {
    char *data;
    size_t length;
    size_t capacity;
} Buffer;

// The buffer as an array of `Type`.
#define BUFFER_ITEMS(buffer, Type) ((Type *)(void *)(buffer).data)
#define BUFFER_COUNT(buffer, Type) ((buffer).length / sizeof(Type))

bool buffer_grow(Buffer *buffer, size_t more);

// Makes room for `more` bytes after the content. On success `data` is not NULL.
static inline bool buffer_reserve(Buffer *buffer, size_t more) {
    return more < buffer->capacity - buffer->length || buffer_grow(buffer, more);
}

// Adds `size` bytes for the caller to fill in.
static inline void *buffer_extend(Buffer *buffer, size_t size) {
    if (!buffer_reserve(buffer, size)) {
        return NULL;
    }
    buffer->length += size;
    return buffer->data + buffer->length - size;
}

static inline bool buffer_add(Buffer *buffer, Text text) {
    void *room = buffer_extend(buffer, text.length);
    if (room && text.length > 0) {
        memcpy(room, text.data, text.length);
    }
    return room;
}

static inline Text buffer_text(const Buffer *buffer) {
    return (Text){buffer->data ? buffer->data : "", buffer->length};
}

// Empties the buffer for another use. It keeps its memory, unless that is much.
void buffer_recycle(Buffer *buffer);
void buffer_free(Buffer *buffer);

#endif
