#include "files/body.h"

#include <errno.h>
#include <unistd.h>

#include "files/file.h"
#include "schema/simple/binary.h"

// A group is the fewest bytes that can be written out alone, and the characters that they become.
static const struct {
    size_t bytes, characters;
} GROUPS[] = {[RENDER_BYTES] = {1, 1}, [RENDER_BASE64] = {3, 4}, [RENDER_HEX] = {1, 2}};

enum {
    RENDERED_AT_ONCE = 16 * 1024 * 3 // whole groups of either kind
};

static uint64_t rendered_size(Rendering rendering, uint64_t size) {
    return (size + GROUPS[rendering].bytes - 1) / GROUPS[rendering].bytes * GROUPS[rendering].characters;
}

static void close_file(Body *body) {
    if (body->is_open) {
        close(body->descriptor);
        body->is_open = false;
    }
}

static bool fail_to_read(Body *body, int error) {
    return failure_set(&body->failure, FAILURE_DATA, "cannot read %s: %s", body->segments[body->index].path,
                       file_reason(error));
}

static bool fail_as_changed(Body *body) {
    const Segment *segment = &body->segments[body->index];
    return failure_set(&body->failure, FAILURE_DATA, "%s changed its size, which was %.0f bytes, while it was read",
                       segment->path, (double)segment->size);
}

static bool open_file(Body *body, const Segment *segment) {
    uint64_t size = 0;
    int error = file_open(segment->path, &body->descriptor, &size);
    body->is_open = !error;
    return error ? fail_to_read(body, error) : size == segment->size || fail_as_changed(body);
}

// Sets how many bytes there were, which is fewer than `size` only at the file's end.
static bool read_up_to(Body *body, char *room, size_t size, size_t *length) {
    for (*length = 0; *length < size;) {
        ssize_t count = read(body->descriptor, room + *length, size - *length);
        if (count == 0) {
            break;
        }
        if (count < 0 && errno != EINTR) {
            return fail_to_read(body, errno);
        }
        *length += count < 0 ? 0 : (size_t)count;
    }
    return true;
}

// A file that has grown fails before its last bytes are handed out, so the receiver never has a whole body.
static bool read_file(Body *body, const Segment *segment, char *room, size_t size) {
    char extra = 0;
    size_t length = 0, beyond = 0;
    if ((!body->is_open && !open_file(body, segment)) || !read_up_to(body, room, size, &length) ||
        (body->offset + size == segment->size && !read_up_to(body, &extra, 1, &beyond))) {
        return false;
    }
    return (length == size && beyond == 0) || fail_as_changed(body);
}

// Reads on in the current segment. `room` takes at least one group.
static bool read_segment(Body *body, char *room, size_t size, size_t *length) {
    const Segment *segment = &body->segments[body->index];
    Rendering rendering = segment->rendering;
    char raw[RENDERED_AT_ONCE];
    size_t count = size / GROUPS[rendering].characters * GROUPS[rendering].bytes;
    count = rendering != RENDER_BYTES && count > sizeof raw ? sizeof raw : count;
    count = segment->size - body->offset < count ? (size_t)(segment->size - body->offset) : count;
    if (segment->text) {
        memcpy(room, segment->text + body->offset, count);
    } else if (!read_file(body, segment, rendering == RENDER_BYTES ? room : raw, count)) {
        return false;
    } else if (rendering != RENDER_BYTES) {
        (rendering == RENDER_HEX ? hex_write : base64_write)((Text){raw, count}, room);
    }
    *length = (size_t)rendered_size(rendering, count);
    body->offset += count;
    if (body->offset == segment->size) {
        close_file(body);
        body->index++;
        body->offset = 0;
    }
    return true;
}

static bool read_body(BodySource *source, char *room, size_t size, size_t *length) {
    Body *body = (Body *)source;
    for (*length = 0; *length < size && (body->index < body->count || body->left_over.length > 0);) {
        size_t added = 0;
        bool is_read = true;
        if (body->left_over.length > 0) {
            room[*length] = body->left_over.data[added++];
            body->left_over = text_after(body->left_over, 1);
        } else if (size - *length < sizeof body->spare) {
            body->left_over.data = body->spare;
            is_read = read_segment(body, body->spare, sizeof body->spare, &body->left_over.length);
        } else {
            is_read = read_segment(body, room + *length, size - *length, &added);
        }
        if (!is_read) {
            close_file(body);
            return false;
        }
        *length += added;
    }
    return true;
}

static void rewind_body(BodySource *source) {
    Body *body = (Body *)source;
    close_file(body);
    body->index = body->offset = body->left_over.length = 0;
    body->failure.kind = FAILURE_NONE;
}

void body_init(Body *body, const Segment *segments, size_t count) {
    *body = (Body){.source = {.read = read_body, .rewind = rewind_body}, .segments = segments, .count = count};
    for (size_t i = 0; i < count; i++) {
        body->source.size += rendered_size(segments[i].rendering, segments[i].size);
    }
}
