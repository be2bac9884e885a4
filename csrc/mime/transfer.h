// Content-Transfer-Encoding (RFC 2045).
#ifndef WSDL_MIME_TRANSFER_H
#define WSDL_MIME_TRANSFER_H

#include "mime/multipart.h"

// The bytes that decoding a part takes: 0 if its content can be used where it is.
size_t transfer_room(const MimePart *part);

// Makes `part->content` the bytes that it stands for, perhaps in `room`. `number` names the part in a failure.
bool transfer_decode(MimePart *part, size_t number, char *room, Failure *failure);

// Base64 in lines of 76 characters with CRLF between them, as mail needs.
size_t base64_lines_length(size_t bytes);
void base64_lines_write(Text bytes, char *room);

#endif
