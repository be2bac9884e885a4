#include "mime/multipart.h"

#include "mime/token.h"

// Fewer held bytes than this are looked at again with each piece.
enum {
    FEW_BYTES = 512
};

// The text up to the next delimiter, or as much of it as is sure so far.
typedef struct Stretch {
    size_t length;     // without the line end before the delimiter, which belongs to that
    bool is_delimited; // if not, the rest have no meaning
    size_t next;       // where the line after the delimiter starts
    bool closes, ends_in_crlf;
} Stretch;

// The length of the first line, with its end.
static size_t line_length(Text text) {
    const char *end = memchr(text.data, '\n', text.length);
    return end ? (size_t)(end - text.data) + 1 : text.length;
}

static bool ends_in_crlf(Text text, size_t end) {
    return end >= 2 && text.data[end - 2] == '\r' && text.data[end - 1] == '\n';
}

// Whether the line and the delimiter agree as far as both go.
static bool starts_like_delimiter(const Multipart *reader, Text line) {
    size_t length = line.length < reader->delimiter_length ? line.length : reader->delimiter_length;
    return line.data[0] == '-' && memcmp(line.data, reader->delimiter, length) == 0;
}

// For a line that starts like a delimiter. One that goes on differently is content.
static bool read_delimiter(const Multipart *reader, Text line, Stretch *stretch) {
    if (line.length < reader->delimiter_length) {
        return false;
    }
    Text tail = text_after(line, reader->delimiter_length);
    stretch->closes = text_starts_with(tail, "--");
    stretch->ends_in_crlf = ends_in_crlf(line, line.length);
    return text_trim(text_after(tail, stretch->closes ? 2 : 0)).length == 0;
}

// Where the line end begins that comes, or may be coming, just before `at`.
static size_t before_line_end(Text text, size_t at) {
    at -= at > 0 && text.data[at - 1] == '\n';
    return at - (at > 0 && text.data[at - 1] == '\r');
}

// Some writers mix their line ends. Among CRLFs, a delimiter after a bare LF therefore counts if no proper one follows,
// and so all that comes after it is undecided until then.
static Stretch find_stretch(Multipart *reader, Text text, bool last) {
    bool starts_line = reader->place == MIME_AT_START || reader->place == MIME_IN_HEADERS;
    size_t undecided = text.length;
    Stretch stretch = {0};
    for (size_t at = starts_line ? 0 : line_length(text); at < text.length; at = stretch.next) {
        Text line = {text.data + at, line_length(text_after(text, at))};
        stretch.next = at + line.length;
        if (!starts_like_delimiter(reader, line)) {
            continue;
        }
        bool is_whole = last || line.data[line.length - 1] == '\n';
        if (is_whole && !read_delimiter(reader, line, &stretch)) {
            continue;
        }
        if (is_whole && (at == 0 || !reader->needs_cr || ends_in_crlf(text, at))) {
            // Among bare LFs, a CR before the delimiter is the content's last byte.
            stretch.length = at == 0 || reader->needs_cr || stretch.ends_in_crlf ? before_line_end(text, at) : at - 1;
            stretch.is_delimited = true;
            return stretch;
        }
        undecided = at < undecided ? at : undecided;
    }
    if (last && undecided < text.length) {
        reader->needs_cr = false;
        return find_stretch(reader, text, last);
    }
    return (Stretch){.length = before_line_end(text, undecided)};
}

// Where the content starts, after the empty line; or 0 if there is no such line.
static size_t content_start(Text text) {
    for (size_t at = 0; at < text.length;) {
        Text line = {text.data + at, line_length(text_after(text, at))};
        at += line.length;
        if (text_is(line, "\r\n") || text_is(line, "\n")) {
            return at;
        }
    }
    return 0;
}

// The length of the first header, with the lines that continue it.
static size_t header_length(Text text) {
    size_t length = line_length(text);
    while (length < text.length && (text.data[length] == ' ' || text.data[length] == '\t')) {
        length += line_length(text_after(text, length));
    }
    return length;
}

static bool keep_header(Text *headers, Text header) {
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
            headers[i] = text_trim(text_after(header, name_length + 1));
        }
    }
    // Were any text with a colon taken for a header, a part that lacks its blank line would lose its content.
    return is_token(name);
}

static bool begin_part(Multipart *reader, Text head, const MimeHandler *handler, Failure *failure) {
    Text headers[MIME_HEADER_COUNT] = {0};
    while (head.length > 0 && !text_is(head, "\r\n") && !text_is(head, "\n")) {
        size_t length = header_length(head);
        if (!keep_header(headers, (Text){head.data, length})) {
            return failure_set(failure, FAILURE_DATA,
                               "MIME part %zu has a malformed header, or no blank line before its content",
                               reader->count);
        }
        head = text_after(head, length);
    }
    if (!transfer_encoding_named(headers[MIME_TRANSFER_ENCODING], &reader->encoding)) {
        return failure_set(failure, FAILURE_DATA, "MIME part %zu has the unknown Content-Transfer-Encoding \"%.*s\"",
                           reader->count, TEXT_EXCERPT(headers[MIME_TRANSFER_ENCODING]));
    }
    reader->place = MIME_IN_CONTENT;
    handler->on_part(handler->context, headers);
    return true;
}

// Takes what can be reported off the front of `text`, which is all or the start of a part that is left.
static bool read_part(Multipart *reader, Text *text, bool is_all, const MimeHandler *handler, Failure *failure) {
    if (reader->place == MIME_IN_HEADERS) {
        size_t length = content_start(*text);
        if (length == 0 && !is_all) {
            return true;
        }
        Text head = {text->data, length > 0 ? length : text->length};
        *text = text_after(*text, head.length);
        if (!begin_part(reader, head, handler, failure)) {
            return false;
        }
    }
    Text bytes = {text->data, is_all ? text->length : transfer_decodable(reader->encoding, *text)};
    *text = text_after(*text, bytes.length);
    reader->overhead -= bytes.length;
    if (!transfer_decode(reader->encoding, &bytes, &reader->decoded, failure)) {
        return failure_set(failure, FAILURE_DATA, "MIME part %zu is not the base64 that it claims to be",
                           reader->count);
    }
    if (bytes.length > 0) {
        handler->on_content(handler->context, bytes);
    }
    return true;
}

static bool pass_delimiter(Multipart *reader, const Stretch *stretch, Failure *failure) {
    if (reader->count == 0) {
        reader->needs_cr = stretch->ends_in_crlf;
    }
    reader->place = stretch->closes ? MIME_IN_EPILOGUE : MIME_IN_HEADERS;
    if (stretch->closes) {
        return reader->count > 0 || failure_set(failure, FAILURE_DATA, "the multipart message has no parts");
    }
    return reader->count++ < reader->most_parts ||
           failure_set(failure, FAILURE_LIMIT, "the message has more than %zu MIME parts (limits.parts)",
                       reader->most_parts);
}

// Leaves in `text` what has to wait for more.
static bool read_text(Multipart *reader, Text *text, bool last, const MimeHandler *handler, Failure *failure) {
    while (reader->place != MIME_IN_EPILOGUE) {
        Stretch stretch = find_stretch(reader, *text, last);
        Text left = {text->data, stretch.length};
        if (reader->count == 0) {
            reader->place = stretch.length > 0 ? MIME_IN_PREAMBLE : reader->place;
            left.length = 0;
        } else if (!read_part(reader, &left, stretch.is_delimited, handler, failure)) {
            return false;
        }
        if (!stretch.is_delimited) {
            *text = text_after(*text, stretch.length - left.length);
            return true;
        }
        *text = text_after(*text, stretch.next);
        if (!pass_delimiter(reader, &stretch, failure)) {
            return false;
        }
    }
    text->length = 0;
    return true;
}

static bool finish(const Multipart *reader, Failure *failure) {
    if (reader->count == 0) {
        return failure_set(failure, FAILURE_DATA, "the boundary that Content-Type names is not in the message");
    }
    return reader->place == MIME_IN_EPILOGUE ||
           failure_set(failure, FAILURE_DATA, "the multipart message is cut short: no boundary follows MIME part %zu",
                       reader->count);
}

bool multipart_start(Multipart *reader, Text boundary, size_t most_parts, Failure *failure) {
    *reader = (Multipart){.delimiter = "--", .delimiter_length = 2 + boundary.length, .most_parts = most_parts};
    if (boundary.length == 0 || boundary.length > MIME_LONGEST_BOUNDARY) {
        return failure_set(failure, FAILURE_DATA, "the multipart message's boundary must have 1 to %d bytes",
                           MIME_LONGEST_BOUNDARY);
    }
    memcpy(reader->delimiter + 2, boundary.data, boundary.length);
    return true;
}

bool multipart_feed(Multipart *reader, Text bytes, bool last, const MimeHandler *handler, Failure *failure) {
    Buffer *held = &reader->held;
    bool was_held = held->length > 0;
    reader->overhead += bytes.length;
    if (was_held) {
        if (!buffer_add(held, bytes)) {
            return failure_set_no_memory(failure);
        }
        // Looking again only when the held bytes have doubled keeps the time linear.
        if (!last && reader->undecided > FEW_BYTES && held->length < 2 * reader->undecided) {
            return true;
        }
        bytes = buffer_text(held);
    }
    if (!read_text(reader, &bytes, last, handler, failure)) {
        return false;
    }
    if (last) {
        return finish(reader, failure);
    }
    reader->undecided = bytes.length;
    if (!was_held) {
        return buffer_add(held, bytes) || failure_set_no_memory(failure);
    }
    memmove(held->data, bytes.data, bytes.length);
    held->length = bytes.length;
    return true;
}

void multipart_free(Multipart *reader) {
    buffer_free(&reader->held);
    buffer_free(&reader->decoded);
}
