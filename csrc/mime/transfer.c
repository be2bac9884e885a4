#include "mime/transfer.h"

#include "mime/token.h"
#include "schema/simple/binary.h"

enum {
    BYTES_IN_LINE = 57
};

bool transfer_encoding_named(Text name, TransferEncoding *encoding) {
    *encoding = token_is(name, "base64")             ? TRANSFER_BASE64
                : token_is(name, "quoted-printable") ? TRANSFER_QUOTED_PRINTABLE
                                                     : TRANSFER_IDENTITY;
    return *encoding != TRANSFER_IDENTITY || name.length == 0 || token_is(name, "binary") || token_is(name, "8bit") ||
           token_is(name, "7bit");
}

// Whole groups of four digits. Padding is sound only at the very end, so it waits for that.
static size_t decodable_base64(Text text) {
    size_t length = 0, digits = 0;
    for (size_t at = 0; at < text.length && text.data[at] != '='; at++) {
        digits += !is_space(text.data[at]);
        length = digits % 4 == 0 ? at + 1 : length;
    }
    return length;
}

size_t transfer_decodable(TransferEncoding encoding, Text text) {
    while (encoding == TRANSFER_QUOTED_PRINTABLE && text.length > 0 && text.data[text.length - 1] != '\n') {
        text.length--;
    }
    return encoding == TRANSFER_BASE64 ? decodable_base64(text) : text.length;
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

bool transfer_decode(TransferEncoding encoding, Text *text, Buffer *room, Failure *failure) {
    if (encoding == TRANSFER_IDENTITY) {
        return true;
    }
    if (!buffer_reserve(room, text->length + 3)) {
        return failure_set_no_memory(failure);
    }
    size_t length = 0;
    if (encoding == TRANSFER_QUOTED_PRINTABLE) {
        length = quoted_printable_read(*text, room->data);
    } else if (!base64_read(*text, room->data, &length)) {
        return false;
    }
    *text = (Text){room->data, length};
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
