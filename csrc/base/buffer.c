#include "base/buffer.h"

#include <stdint.h>
#include <stdlib.h>

enum {
    SMALLEST = 256,
    LARGE = 256 * 1024,
    LARGEST_KEPT = 2 * 1024 * 1024
};

bool buffer_grow(Buffer *buffer, size_t more) {
    if (more > SIZE_MAX / 4 - buffer->length) {
        return false;
    }
    // A large buffer grows by a quarter, which keeps the peak near what is needed.
    size_t needed = buffer->length + more;
    size_t capacity = needed + (needed < LARGE ? needed + SMALLEST : needed / 4);
    char *data = realloc(buffer->data, capacity);
    if (!data) {
        return false;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

void buffer_recycle(Buffer *buffer) {
    buffer->length = 0;
    if (buffer->capacity > LARGEST_KEPT) {
        buffer_free(buffer);
    }
}

void buffer_free(Buffer *buffer) {
    free(buffer->data);
    *buffer = (Buffer){0};
}
