#include "mime/multipart.h"

#include "mime/token.h"

// RFC 2046 allows 70 bytes, which not every writer heeds.
enum {
    LONGEST_BOUNDARY = 256
};

typedef struct Delimiter {
    size_t start, end; // of its line, with the line's own end
    bool closes;
    bool ends_in_crlf;
} Delimiter;

// The length of the first line, with its end.
static size_t line_length(Text text) {
    const char *end = memchr(text.data, '\n', text.length);
    return end ? (size_t)(end - text.data) + 1 : text.length;
}

// A line that merely begins like a delimiter is content.
static bool read_delimiter(Text line, Text boundary, Delimiter *delimiter) {
    if (!text_starts_with(line, "--") || line.length - 2 < boundary.length ||
        memcmp(line.data + 2, boundary.data, boundary.length) != 0) {
        return false;
    }
    Text tail = text_after(line, 2 + boundary.length);
    delimiter->closes = text_starts_with(tail, "--");
    delimiter->ends_in_crlf = line.data[line.length - 1] == '\n' && line.data[line.length - 2] == '\r';
    return text_trim(text_after(tail, delimiter->closes ? 2 : 0)).length == 0;
}

static bool follows_crlf(Text text, size_t at) {
    return at >= 2 && text.data[at - 2] == '\r';
}

static bool find_delimiter(const Multipart *reader, Delimiter *delimiter) {
    Text rest = reader->rest;
    for (size_t at = 0; at < rest.length; at = delimiter->end) {
        Text line = {rest.data + at, line_length(text_after(rest, at))};
        delimiter->start = at;
        delimiter->end = at + line.length;
        if (read_delimiter(line, reader->boundary, delimiter) &&
            (at == 0 || !reader->needs_cr || follows_crlf(rest, at))) {
            return true;
        }
    }
    return false;
}

static void pass_delimiter(Multipart *reader, const Delimiter *delimiter) {
    reader->rest = text_after(reader->rest, delimiter->end);
    reader->closed = delimiter->closes;
}

bool multipart_open(Multipart *reader, Text body, Text boundary, Failure *failure) {
    *reader = (Multipart){.boundary = boundary, .rest = body};
    if (boundary.length == 0 || boundary.length > LONGEST_BOUNDARY) {
        return failure_set(failure, FAILURE_DATA, "the multipart message's boundary must have 1 to %d bytes",
                           LONGEST_BOUNDARY);
    }
    Delimiter first;
    if (!find_delimiter(reader, &first)) {
        return failure_set(failure, FAILURE_DATA, "the boundary that Content-Type names is not in the message");
    }
    if (first.closes) {
        return failure_set(failure, FAILURE_DATA, "the multipart message has no parts");
    }
    reader->needs_cr = first.ends_in_crlf;
    pass_delimiter(reader, &first);
    return true;
}

// The length of the first header, with the lines that continue it.
static size_t header_length(Text text) {
    size_t length = line_length(text);
    while (length < text.length && (text.data[length] == ' ' || text.data[length] == '\t')) {
        length += line_length(text_after(text, length));
    }
    return length;
}

static bool keep_header(MimePart *part, Text header) {
    static const char *const names[MIME_HEADER_COUNT] = {
        [MIME_TYPE] = "content-type",
        [MIME_ID] = "content-id",
        [MIME_LOCATION] = "content-location",
        [MIME_DISPOSITION] = "content-disposition",
        [MIME_TRANSFER_ENCODING] = "content-transfer-encoding",
    };
    const char *colon = memchr(header.data, ':', header.length);
    if (!colon) {
        return false;
    }
    size_t name_length = (size_t)(colon - header.data);
    Text name = text_trim((Text){header.data, name_length});
    for (size_t i = 0; i < MIME_HEADER_COUNT; i++) {
        if (token_is(name, names[i])) {
            part->headers[i] = text_trim(text_after(header, name_length + 1));
        }
    }
    // Were any text with a colon taken for a header, a part that lacks its blank line would lose its content.
    return is_token(name);
}

static bool split_part(Text text, MimePart *part) {
    *part = (MimePart){0};
    while (text.length > 0 && !text_starts_with(text, "\r\n") && !text_starts_with(text, "\n")) {
        size_t length = header_length(text);
        if (!keep_header(part, (Text){text.data, length})) {
            return false;
        }
        text = text_after(text, length);
    }
    part->content = text_after(text, line_length(text));
    return true;
}

// The line end before a delimiter belongs to it. Among bare LFs, a CR there is the content's last byte.
static size_t part_length(const Multipart *reader, const Delimiter *delimiter) {
    if (follows_crlf(reader->rest, delimiter->start) && (reader->needs_cr || delimiter->ends_in_crlf)) {
        return delimiter->start - 2;
    }
    return delimiter->start > 0 ? delimiter->start - 1 : 0;
}

bool multipart_next(Multipart *reader, MimePart *part, Failure *failure) {
    reader->count++;
    Delimiter delimiter;
    while (!find_delimiter(reader, &delimiter)) {
        if (!reader->needs_cr) {
            return failure_set(failure, FAILURE_DATA,
                               "the multipart message is cut short: no boundary follows MIME part %zu", reader->count);
        }
        // Some writers mix their line ends. This second search happens once at most.
        reader->needs_cr = false;
    }
    if (!split_part((Text){reader->rest.data, part_length(reader, &delimiter)}, part)) {
        return failure_set(failure, FAILURE_DATA,
                           "MIME part %zu has a malformed header, or no blank line before its content", reader->count);
    }
    pass_delimiter(reader, &delimiter);
    return true;
}
