// Content-Transfer-Encoding (RFC 2045).
#ifndef WSDL_MIME_TRANSFER_H
#define WSDL_MIME_TRANSFER_H

#include "base/buffer.h"
#include "base/failure.h"

typedef enum TransferEncoding {
    TRANSFER_IDENTITY,
    TRANSFER_BASE64,
    TRANSFER_QUOTED_PRINTABLE,
} TransferEncoding;

// False if the header's value names no encoding that is known. An empty one names the identity.
bool transfer_encoding_named(Text name, TransferEncoding *encoding);

// How much of the start of a text can be decoded without knowing what follows.
size_t transfer_decodable(TransferEncoding encoding, Text text);

// Makes `text` the bytes that it stands for, perhaps in `room`. False for bad base64, and when memory runs out, which
// alone is recorded in `failure`.
bool transfer_decode(TransferEncoding encoding, Text *text, Buffer *room, Failure *failure);

// Base64 in lines of 76 characters with CRLF between them, as mail needs.
size_t base64_lines_length(size_t bytes);
void base64_lines_write(Text bytes, char *room);

#endif
