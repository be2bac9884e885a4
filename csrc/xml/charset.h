// Character sets, on iconv. libxml2 only ever sees UTF-8, since its own conversion reports errors on stderr.
#ifndef WSDL_XML_CHARSET_H
#define WSDL_XML_CHARSET_H

#include <iconv.h>

#include "base/buffer.h"
#include "base/failure.h"

// A zeroed Charset is UTF-8, which needs no conversion.
typedef struct Charset {
    char name[48];
    bool converts;
    iconv_t converter;
} Charset;

// Works out what a document is written in from its first bytes, which reach past its first '>', and from `given`,
// which may be NULL; then opens a converter from that to UTF-8.
bool charset_detect(Charset *charset, Text head, const char *given, Failure *failure);

// Opens a converter from UTF-8.
bool charset_open_for_writing(Charset *charset, const char *name, Failure *failure);
void charset_close(Charset *charset);

// How many bytes the smallest character takes.
size_t charset_unit(const Charset *charset);

typedef enum Conversion {
    CONVERSION_DONE,
    CONVERSION_CUT,     // `input` ends in mid-character
    CONVERSION_REFUSED, // `input` starts with what is no character, or has no form in the other set
    CONVERSION_NO_MEMORY,
} Conversion;

// Adds to `output`, and leaves in `input` what it couldn't convert.
Conversion charset_convert(Charset *charset, Text *input, Buffer *output);

// Copies the charset parameter of a media type to `name`. False if it has none.
bool charset_of_media_type(Text media_type, char *name, size_t size);

#endif
