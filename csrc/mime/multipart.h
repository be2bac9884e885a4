// Reads a multipart body (RFC 2046) part by part, in linear time. It allocates nothing: every Text points into the
// body.
#ifndef WSDL_MIME_MULTIPART_H
#define WSDL_MIME_MULTIPART_H

#include "base/failure.h"
#include "base/text.h"

// The headers that SOAP has a use for. All others are skipped.
typedef enum MimeHeader {
    MIME_TYPE,
    MIME_ID,
    MIME_LOCATION,
    MIME_DISPOSITION,
    MIME_TRANSFER_ENCODING,
    MIME_HEADER_COUNT,
} MimeHeader;

typedef struct MimePart {
    Text headers[MIME_HEADER_COUNT]; // trimmed, but still folded; empty if absent
    Text content;                    // still in its transfer encoding
} MimePart;

typedef struct Multipart {
    Text boundary;
    Text rest;     // what follows the last delimiter
    size_t count;  // of the parts read so far
    bool needs_cr; // its lines end in CRLF, so a delimiter after a bare LF is content
    bool closed;   // the closing delimiter has been read
} Multipart;

// Skips to the first part. False on failure.
bool multipart_open(Multipart *reader, Text body, Text boundary, Failure *failure);

// Reads the next part, which there is until `closed` is set. False on failure.
bool multipart_next(Multipart *reader, MimePart *part, Failure *failure);

#endif
