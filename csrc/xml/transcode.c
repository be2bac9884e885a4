#include <stdio.h>
#include <strings.h>

#include "base/utf8.h"
#include "xml/charset.h"
#include "xml/escape.h"

#ifdef __GLIBC__
#define ICONV_REFUSES true
#else
#define ICONV_REFUSES false
#endif
// In bytes, with any byte-order mark or shift sequences around it.
#define LONGEST_CHARACTER 16

// Where in the markup a place lies, which decides whether a character reference can stand there.
typedef enum Zone {
    IN_CONTENT,
    IN_TAG,
    IN_SINGLE_QUOTES,
    IN_DOUBLE_QUOTES,
    IN_CDATA,
    IN_COMMENT,
    IN_INSTRUCTION,
} Zone;

static const struct {
    Zone from;
    Zone to;
    const char *marker;
} transitions[] = {
    {IN_CONTENT, IN_CDATA, "<![CDATA["}, {IN_CONTENT, IN_COMMENT, "<!--"}, {IN_CONTENT, IN_INSTRUCTION, "<?"},
    {IN_CONTENT, IN_TAG, "<"},           {IN_TAG, IN_CONTENT, ">"},        {IN_TAG, IN_SINGLE_QUOTES, "'"},
    {IN_TAG, IN_DOUBLE_QUOTES, "\""},    {IN_SINGLE_QUOTES, IN_TAG, "'"},  {IN_DOUBLE_QUOTES, IN_TAG, "\""},
    {IN_CDATA, IN_CONTENT, "]]>"},       {IN_COMMENT, IN_CONTENT, "-->"},  {IN_INSTRUCTION, IN_CONTENT, "?>"},
};

static Zone zone_after(Zone zone, Text text) {
    while (text.length > 0) {
        size_t step = 1;
        for (size_t i = 0; i < sizeof transitions / sizeof *transitions; i++) {
            if (transitions[i].from == zone && text_starts_with(text, transitions[i].marker)) {
                zone = transitions[i].to;
                step = strlen(transitions[i].marker);
                break;
            }
        }
        text = text_after(text, step);
    }
    return zone;
}

// Writes a reference in place of the character that `rest` starts with.
static bool add_reference(Charset *charset, Buffer *out, Text *rest, Zone zone, Failure *failure) {
    uint32_t character = 0;
    size_t length = utf8_read(*rest, &character);
    if (length == 0 || zone == IN_TAG || zone == IN_COMMENT || zone == IN_INSTRUCTION) {
        return failure_set(failure, FAILURE_DATA, "a name or comment holds the character U+%04X, which %s lacks",
                           character, charset->name);
    }
    *rest = text_after(*rest, length);
    char room[32];
    (void)snprintf(room, sizeof room, zone == IN_CDATA ? "]]>&#%u;<![CDATA[" : "&#%u;", character);
    Text reference = text_of(room);
    return charset_convert(charset, &reference, out) == CONVERSION_DONE || failure_set_no_memory(failure);
}

// As charset_convert, for an iconv that does not fail at a character that the target lacks. musl's writes `*` and only
// counts it, as POSIX allows, so the place is found by giving it one character at a time.
static Conversion convert_each(Charset *charset, Text *input, Buffer *out) {
    while (input->length > 0) {
        uint32_t character = 0;
        size_t length = utf8_read(*input, &character);
        if (!buffer_reserve(out, LONGEST_CHARACTER)) {
            return CONVERSION_NO_MEMORY;
        }
        char *from = (char *)input->data;
        char *to = out->data + out->length;
        size_t left = length;
        size_t room = LONGEST_CHARACTER;
        if (length == 0 || iconv(charset->converter, &from, &left, &to, &room) != 0) {
            return CONVERSION_REFUSED;
        }
        out->length = (size_t)(to - out->data);
        *input = text_after(*input, length);
    }
    return CONVERSION_DONE;
}

static bool convert_all(Charset *charset, Buffer *out, Text rest, Failure *failure) {
    Zone zone = IN_CONTENT;
    for (;;) {
        const char *start = rest.data;
        Conversion outcome = (ICONV_REFUSES ? charset_convert : convert_each)(charset, &rest, out);
        if (outcome == CONVERSION_DONE || outcome == CONVERSION_NO_MEMORY) {
            return outcome == CONVERSION_DONE || failure_set_no_memory(failure);
        }
        zone = zone_after(zone, (Text){start, (size_t)(rest.data - start)});
        if (!add_reference(charset, out, &rest, zone, failure)) {
            return false;
        }
    }
}

// XML in UTF-16 must start with a byte-order mark (XML 1.0, section 4.3.3). glibc's iconv writes one and musl's
// doesn't, so the order is named, and the mark is ours.
static const char *ordered_name(const char *name) {
    return strcasecmp(name, "UTF-16") == 0 ? "UTF-16LE" : strcasecmp(name, "UTF-32") == 0 ? "UTF-32LE" : NULL;
}

bool xml_transcode(Buffer *out, Text document, const char *name, Failure *failure) {
    Charset charset = {0};
    const char *ordered = ordered_name(name);
    bool done = charset_open_for_writing(&charset, ordered ? ordered : name, failure) &&
                (!ordered || convert_all(&charset, out, text_of("\xEF\xBB\xBF"), failure)) &&
                (charset.converts ? convert_all(&charset, out, document, failure)
                                  : buffer_add(out, document) || failure_set_no_memory(failure));
    charset_close(&charset);
    return done;
}
