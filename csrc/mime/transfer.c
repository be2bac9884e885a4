#include "mime/transfer.h"

#include "mime/token.h"
#include "schema/simple/binary.h"

enum {
    BYTES_IN_LINE = 57
};

static bool is_unencoded(Text encoding) {
    return encoding.length == 0 || token_is(encoding, "binary") || token_is(encoding, "8bit") ||
           token_is(encoding, "7bit");
}

size_t transfer_room(const MimePart *part) {
    return is_unencoded(part->headers[MIME_TRANSFER_ENCODING]) ? 0 : part->content.length + 3;
}

// An "=" that starts no escape stands for itself, as the RFC suggests.
static size_t unescape(Text text, char *room) {
    size_t length = 0;
    for (size_t at = 0; at < text.length; at++) {
        char byte = 0;
        size_t decoded = 0;
        if (text.data[at] == '=' && text.length - at > 2 && hex_read((Text){text.data + at + 1, 2}, &byte, &decoded) &&
            decoded == 1) {
            at += 2;
        } else {
            byte = text.data[at];
        }
        room[length++] = byte;
    }
    return length;
}

static size_t quoted_printable_read(Text text, char *room) {
    size_t length = 0;
    while (text.length > 0) {
        const char *newline = memchr(text.data, '\n', text.length);
        Text line = {text.data, newline ? (size_t)(newline - text.data) : text.length};
        text = text_after(text, line.length + (newline ? 1 : 0));
        Text ending = text_of(!newline ? "" : line.length > 0 && newline[-1] == '\r' ? "\r\n" : "\n");
        // White space at the end of a line was added on the way.
        while (line.length > 0 && is_space(line.data[line.length - 1])) {
            line.length--;
        }
        if (line.length > 0 && line.data[line.length - 1] == '=') {
            line.length--;
            ending.length = 0;
        }
        length += unescape(line, room + length);
        memcpy(room + length, ending.data, ending.length);
        length += ending.length;
    }
    return length;
}

bool transfer_decode(MimePart *part, size_t number, char *room, Failure *failure) {
    Text encoding = part->headers[MIME_TRANSFER_ENCODING];
    size_t length = 0;
    if (is_unencoded(encoding)) {
        return true;
    }
    if (token_is(encoding, "quoted-printable")) {
        length = quoted_printable_read(part->content, room);
    } else if (!token_is(encoding, "base64")) {
        return failure_set(failure, FAILURE_DATA, "MIME part %zu has the unknown Content-Transfer-Encoding \"%.*s\"",
                           number, TEXT_EXCERPT(encoding));
    } else if (!base64_read(part->content, room, &length)) {
        return failure_set(failure, FAILURE_DATA, "MIME part %zu is not the base64 that it claims to be", number);
    }
    part->content = (Text){room, length};
    return true;
}

size_t base64_lines_length(size_t bytes) {
    return bytes == 0 ? 0 : base64_length(bytes) + (bytes - 1) / BYTES_IN_LINE * 2;
}

void base64_lines_write(Text bytes, char *room) {
    while (bytes.length > BYTES_IN_LINE) {
        base64_write((Text){bytes.data, BYTES_IN_LINE}, room);
        room += base64_length(BYTES_IN_LINE);
        *room++ = '\r';
        *room++ = '\n';
        bytes = text_after(bytes, BYTES_IN_LINE);
    }
    base64_write(bytes, room);
}
