// Reads a multipart body (RFC 2046) that arrives in pieces, in linear time. What it reports doesn't depend on where
// the pieces were cut.
#ifndef WSDL_MIME_MULTIPART_H
#define WSDL_MIME_MULTIPART_H

#include "mime/transfer.h"

// RFC 2046 allows 70 bytes, which not every writer heeds.
#define MIME_LONGEST_BOUNDARY 256

// The headers that SOAP has a use for. All others are skipped.
typedef enum MimeHeader {
    MIME_TYPE,
    MIME_ID,
    MIME_LOCATION,
    MIME_DISPOSITION,
    MIME_TRANSFER_ENCODING,
    MIME_HEADER_COUNT,
} MimeHeader;

// Is told of each part, and then of its content. A Text holds only during the call. A function may leave by longjmp,
// after which the reader can only be freed.
typedef struct MimeHandler {
    void (*on_part)(void *context, const Text *headers); // by MimeHeader: trimmed, but still folded; empty if absent
    void (*on_content)(void *context, Text bytes);       // decoded, and never empty
    void *context;
} MimeHandler;

typedef struct Multipart {
    char delimiter[2 + MIME_LONGEST_BOUNDARY]; // two hyphens and the boundary
    size_t delimiter_length;
    enum {
        MIME_AT_START,
        MIME_IN_PREAMBLE,
        MIME_IN_HEADERS,
        MIME_IN_CONTENT,
        MIME_IN_EPILOGUE,
    } place;
    bool needs_cr; // its lines end in CRLF, so a delimiter after a bare LF is content
    TransferEncoding encoding;
    size_t count, most_parts;
    Buffer held;       // bytes whose meaning depends on what follows
    size_t undecided;  // how many of those have been looked at
    Buffer decoded;    // scratch for a transfer encoding
    uint64_t overhead; // bytes so far that were not reported as content, the held ones included
} Multipart;

// Each gives false on failure. The reader must be freed either way.
bool multipart_start(Multipart *reader, Text boundary, size_t most_parts, Failure *failure);
bool multipart_feed(Multipart *reader, Text bytes, bool last, const MimeHandler *handler, Failure *failure);

void multipart_free(Multipart *reader);

#endif
