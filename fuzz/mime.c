// Takes the multipart reader through a body: whole, and then cut in many ways, which must make no difference.
#include <stdlib.h>

#include "mime/multipart.h"
#include "readers.h"
#include "schema/simple/binary.h"

enum {
    LONGEST_CUT_EVERYWHERE = 1024,
    MOST_PARTS = 1000
};

static void require(bool condition) {
    if (!condition) {
        abort();
    }
}

// Each buffer has exactly the size promised, so that the sanitizer sees a byte too many.
static char *allocate(size_t size) {
    char *room = malloc(size ? size : 1);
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

// All that a reading has reported.
typedef struct Transcript {
    Buffer heads; // for each part: where its content starts, and its headers
    Buffer content;
    Failure failure;
    uint64_t overhead;
} Transcript;

static void add_size(Buffer *buffer, size_t size) {
    require(buffer_add(buffer, (Text){(const char *)&size, sizeof size}));
}

static void note_part(void *context, const Text *headers) {
    Transcript *transcript = context;
    add_size(&transcript->heads, transcript->content.length);
    for (size_t i = 0; i < MIME_HEADER_COUNT; i++) {
        add_size(&transcript->heads, headers[i].length);
        require(buffer_add(&transcript->heads, headers[i]));
    }
}

static void note_content(void *context, Text bytes) {
    require(bytes.length > 0 && buffer_add(&((Transcript *)context)->content, bytes));
}

// The first piece has `first` bytes, and the others have `step`.
static void read_in_pieces(Transcript *transcript, Text boundary, Text body, size_t first, size_t step) {
    Multipart reader;
    MimeHandler handler = {note_part, note_content, transcript};
    bool sound = multipart_start(&reader, boundary, MOST_PARTS, &transcript->failure);
    for (bool last = false; sound && !last; first = step) {
        last = first > body.length;
        size_t size = last ? body.length : first;
        char *piece = memcpy(allocate(size), body.data, size);
        sound = multipart_feed(&reader, (Text){piece, size}, last, &handler, &transcript->failure);
        free(piece);
        body = text_after(body, size);
    }
    require(sound == (transcript->failure.kind == FAILURE_NONE));
    transcript->overhead = reader.overhead;
    multipart_free(&reader);
}

static void forget(Transcript *transcript) {
    buffer_free(&transcript->heads);
    buffer_free(&transcript->content);
}

// A body that fails must fail alike, though more or less of its last part may have been reported by then.
static void check_cutting(const Transcript *whole, Text boundary, Text body, size_t first, size_t step) {
    Transcript cut = {0};
    read_in_pieces(&cut, boundary, body, first, step);
    require(cut.failure.kind == whole->failure.kind && strcmp(cut.failure.message, whole->failure.message) == 0);
    require(text_equal(buffer_text(&cut.heads), buffer_text(&whole->heads)));
    require(whole->failure.kind != FAILURE_NONE ||
            (text_equal(buffer_text(&cut.content), buffer_text(&whole->content)) && cut.overhead == whole->overhead));
    forget(&cut);
}

void fuzz_mime(Text input) {
    const char *newline = text_find(input, "\n");
    if (!newline) {
        return;
    }
    Text boundary = {input.data, (size_t)(newline - input.data)}, body = text_after(input, boundary.length + 1);
    Transcript whole = {0};
    read_in_pieces(&whole, boundary, body, SIZE_MAX, SIZE_MAX);
    check_base64_lines(buffer_text(&whole.content));
    for (size_t step = 1; step <= body.length; step += 1 + step / 2) {
        check_cutting(&whole, boundary, body, step, step);
    }
    for (size_t first = 0; first <= body.length && body.length <= LONGEST_CUT_EVERYWHERE; first++) {
        check_cutting(&whole, boundary, body, first, SIZE_MAX);
    }
    forget(&whole);
}
