// MIME's tokens (RFC 2045): the names of headers and encodings, which are ASCII in any locale.
#ifndef WSDL_MIME_TOKEN_H
#define WSDL_MIME_TOKEN_H

#include "base/text.h"

static inline bool is_token(Text text) {
    for (size_t i = 0; i < text.length; i++) {
        unsigned char c = (unsigned char)text.data[i];
        if (c <= ' ' || c > '~' || strchr("()<>@,;:\\\"/[]?=", c)) {
            return false;
        }
    }
    return text.length > 0;
}

// Case aside. `name` is in lower case.
static inline bool token_is(Text text, const char *name) {
    if (text.length != strlen(name)) {
        return false;
    }
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        if ((c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c) != name[i]) {
            return false;
        }
    }
    return true;
}

#endif
