// Takes the multipart reader through all of a body's parts.
#include <stdlib.h>

#include "mime/transfer.h"
#include "readers.h"
#include "schema/simple/binary.h"

static void require(bool condition) {
    if (!condition) {
        abort();
    }
}

static bool lies_within(Text inner, Text outer) {
    return inner.length == 0 || (inner.data >= outer.data && inner.data + inner.length <= outer.data + outer.length);
}

// Each buffer has exactly the size promised, so that the sanitizer sees a byte too many.
static char *allocate(size_t size) {
    char *room = malloc(size);
    require(room);
    return room;
}

static void check_base64_lines(Text bytes) {
    size_t size = base64_lines_length(bytes.length), length = 0;
    char *lines = allocate(size), *decoded = allocate(size / 4 * 3 + 3);
    base64_lines_write(bytes, lines);
    require(base64_read((Text){lines, size}, decoded, &length) && text_equal(bytes, (Text){decoded, length}));
    free(lines);
    free(decoded);
}

static bool check_part(MimePart *part, size_t number, Text body, Failure *failure) {
    for (size_t i = 0; i < MIME_HEADER_COUNT; i++) {
        require(lies_within(part->headers[i], body));
    }
    require(lies_within(part->content, body));
    char *room = allocate(transfer_room(part));
    bool decoded = transfer_decode(part, number, room, failure);
    if (decoded) {
        check_base64_lines(part->content);
    }
    free(room);
    return decoded;
}

void fuzz_mime(Text input) {
    const char *newline = text_find(input, "\n");
    if (!newline) {
        return;
    }
    Text boundary = {input.data, (size_t)(newline - input.data)}, body = text_after(input, boundary.length + 1);
    Failure failure = {0};
    Multipart reader;
    bool sound = multipart_open(&reader, body, boundary, &failure);
    while (sound && !reader.closed) {
        MimePart part;
        size_t left = reader.rest.length;
        sound = multipart_next(&reader, &part, &failure) && check_part(&part, reader.count, body, &failure);
        require(!sound || reader.rest.length < left);
    }
    require(sound == (failure.kind == FAILURE_NONE));
}
