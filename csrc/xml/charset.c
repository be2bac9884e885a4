#include "xml/charset.h"

#include <errno.h>

static char upper(char c) {
    return (char)(c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c);
}

static bool starts_with_ignoring_case(Text text, const char *capitals) {
    size_t at = 0;
    while (capitals[at] && at < text.length && upper(text.data[at]) == capitals[at]) {
        at++;
    }
    return !capitals[at];
}

// Copies the name that `text` starts with, in capitals. It stops at a slash, which would give iconv a flag.
static bool copy_name(Text text, char *name, size_t size) {
    size_t length = 0;
    for (; length < text.length && length + 1 < size; length++) {
        char c = upper(text.data[length]);
        if (!is_digit(c) && (c < 'A' || c > 'Z') && c != '-' && c != '_' && c != '.' && c != ':') {
            break;
        }
        name[length] = c;
    }
    name[length] = '\0';
    return length > 0;
}

// Finds `key = "name"`, with or without quotes and spaces.
static bool copy_parameter(Text text, const char *key, char *name, size_t size) {
    for (; text.length > 0; text = text_after(text, 1)) {
        bool follows_break = text.data[0] == ';' || is_space(text.data[0]);
        if (follows_break && starts_with_ignoring_case(text_after(text, 1), key)) {
            Text rest = text_trim(text_after(text, 1 + strlen(key)));
            if (text_starts_with(rest, "=")) {
                rest = text_trim(text_after(rest, 1));
                return copy_name(text_after(rest, text_starts_with(rest, "\"") || text_starts_with(rest, "'")), name,
                                 size);
            }
        }
    }
    return false;
}

bool charset_of_media_type(Text media_type, char *name, size_t size) {
    return copy_parameter(media_type, "CHARSET", name, size);
}

// What a byte-order mark says, or the NULs around the first character.
static const char *evident_name(Text head) {
    const unsigned char *b = (const unsigned char *)head.data;
    if (head.length < 4) {
        return NULL;
    }
    if (b[0] == 0xEF && b[1] == 0xBB && b[2] == 0xBF) {
        return "UTF-8";
    }
    if ((b[0] == 0xFF && b[1] == 0xFE) || (b[0] && !b[1])) {
        return b[2] || b[3] ? "UTF-16LE" : "UTF-32LE";
    }
    if (!b[0] && !b[1] && b[3]) {
        return "UTF-32BE";
    }
    return (b[0] == 0xFE && b[1] == 0xFF) || (!b[0] && b[1]) ? "UTF-16BE" : NULL;
}

static bool is_utf8(Text name) {
    return text_is(name, "UTF-8") || text_is(name, "UTF8");
}

static bool open_converter(Charset *charset, const char *to, const char *from, Failure *failure) {
    charset->converter = iconv_open(to, from);
    charset->converts = (intptr_t)charset->converter != -1;
    if (!charset->converts && errno == ENOMEM) {
        return failure_set_no_memory(failure);
    }
    return charset->converts || failure_set(failure, FAILURE_DATA, "the character set %s is unknown", charset->name);
}

static bool copy_declared_name(Text head, char *name, size_t size) {
    head = text_trim(head);
    const char *end = text_starts_with(head, "<?xml") ? text_find(head, "?>") : NULL;
    return end && copy_parameter((Text){head.data, (size_t)(end - head.data)}, "ENCODING", name, size);
}

bool charset_detect(Charset *charset, Text head, const char *given, Failure *failure) {
    const char *evident = evident_name(head);
    const char *known = evident ? evident : given;
    if (!(known && copy_name(text_of(known), charset->name, sizeof charset->name)) &&
        !copy_declared_name(head, charset->name, sizeof charset->name)) {
        return true;
    }
    Text name = text_of(charset->name);
    // Text that was converted and kept its old label: without NULs it can't be UTF-16.
    bool mislabelled = !evident && (text_starts_with(name, "UTF-16") || text_is(name, "UNICODE"));
    if (is_utf8(name) || mislabelled || text_is(name, "US-ASCII") || text_is(name, "ASCII")) {
        return true;
    }
    // What is labelled GB2312 is mostly written in its superset.
    return open_converter(charset, "UTF-8", text_is(name, "GB2312") ? "GBK" : charset->name, failure);
}

bool charset_open_for_writing(Charset *charset, const char *name, Failure *failure) {
    if (!copy_name(text_of(name), charset->name, sizeof charset->name) || strlen(name) != strlen(charset->name)) {
        return failure_set(failure, FAILURE_DATA, "\"%.60s\" names no character set", name);
    }
    return is_utf8(text_of(charset->name)) || open_converter(charset, charset->name, "UTF-8", failure);
}

void charset_close(Charset *charset) {
    if (charset->converts) {
        iconv_close(charset->converter);
    }
    charset->converts = false;
}

size_t charset_unit(const Charset *charset) {
    Text name = text_of(charset->name);
    return text_starts_with(name, "UTF-32") ? 4 : text_starts_with(name, "UTF-16") ? 2 : 1;
}

Conversion charset_convert(Charset *charset, Text *input, Buffer *output) {
    while (input->length > 0) {
        if (!buffer_reserve(output, input->length + 16)) {
            return CONVERSION_NO_MEMORY;
        }
        char *from = (char *)input->data;
        char *to = output->data + output->length;
        size_t room = output->capacity - output->length;
        size_t outcome = iconv(charset->converter, &from, &input->length, &to, &room);
        input->data = from;
        output->length = (size_t)(to - output->data);
        if (outcome == (size_t)-1 && errno != E2BIG) {
            return errno == EINVAL ? CONVERSION_CUT : CONVERSION_REFUSED;
        }
    }
    return CONVERSION_DONE;
}
