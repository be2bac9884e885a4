#include "xml/input.h"

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

enum {
    LONGEST_HEAD = 16 * 1024
};

static uint32_t count_lines(Text text) {
    uint32_t count = 0;
    for (size_t at = 0; at < text.length; at++) {
        count += text.data[at] == '\n';
    }
    return count;
}

static Text skip_blanks(Text text) {
    while (text.length > 0 && (is_space(text.data[0]) || text_starts_with(text, BYTE_ORDER_MARK))) {
        text = text_after(text, is_space(text.data[0]) ? 1 : 3);
    }
    return text;
}

// Moves past `open ... close`, if the text starts with that.
static bool skip_between(Text *text, const char *open, const char *close) {
    const char *end = text_starts_with(*text, open) ? text_find(text_after(*text, strlen(open)), close) : NULL;
    if (end) {
        *text = text_after(*text, (size_t)(end - text->data) + strlen(close));
    }
    return end;
}

// With its DOCTYPE gone, a document can define no entity: a reference to one is then an error like any other.
static bool skip_doctype(Text *text) {
    if (!text_starts_with(*text, "<!DOCTYPE")) {
        return false;
    }
    bool in_subset = false;
    for (Text rest = *text; rest.length > 0;) {
        char c = rest.data[0];
        if (c == '"' || c == '\'' || text_starts_with(rest, "<!--")) {
            if (!skip_between(&rest, "\"", "\"") && !skip_between(&rest, "'", "'") &&
                !skip_between(&rest, "<!--", "-->")) {
                break;
            }
            continue;
        }
        rest = text_after(rest, 1);
        in_subset = c == '[' || (in_subset && c != ']');
        if (c == '>' && !in_subset) {
            *text = rest;
            return true;
        }
    }
    return false;
}

Text xml_prolog(Text text, bool is_document) {
    Text rest = text;
    do {
        rest = skip_blanks(rest);
    } while (skip_between(&rest, "<?", "?>") || skip_between(&rest, "<!--", "-->") ||
             (is_document && skip_doctype(&rest)));
    return (Text){text.data, text.length - rest.length};
}

static bool skip_prolog(XmlInput *input, Text *text, bool is_document, Failure *failure) {
    Text prolog = xml_prolog(*text, is_document);
    Text rest = text_after(*text, prolog.length);
    input->skipped_lines = count_lines(prolog);
    *text = rest;
    // A NUL here would make libxml2 switch to a character set of its own guessing.
    if (rest.length > 0 && (rest.data[0] != '<' || (rest.length > 1 && !rest.data[1]))) {
        failure->line = input->skipped_lines + 1;
        return failure_set(failure, FAILURE_DATA, "this is not XML: it doesn't start with a tag");
    }
    return true;
}

// Whether there is enough to tell the character set by: all of the first tag, and something after it.
static bool has_head(Text bytes) {
    const char *end = memchr(bytes.data, '>', bytes.length);
    return (end && bytes.data + bytes.length - end > 4) || bytes.length > LONGEST_HEAD;
}

// Keeps `rest`, which may lie in the buffer itself, as the buffer's whole content.
static bool keep(Buffer *buffer, Text rest) {
    buffer->length = 0;
    if (rest.length > 0 && !buffer_reserve(buffer, rest.length)) {
        return false;
    }
    if (rest.length > 0) {
        memmove(buffer->data, rest.data, rest.length);
    }
    buffer->length = rest.length;
    return true;
}

static bool is_bad(Conversion outcome, bool last) {
    return outcome == CONVERSION_REFUSED || (outcome == CONVERSION_CUT && last);
}

static bool convert(XmlInput *input, Text bytes, bool last, bool replace_illegal, Failure *failure) {
    size_t before = input->converted.length;
    Conversion outcome = charset_convert(&input->charset, &bytes, &input->converted);
    while (replace_illegal && is_bad(outcome, last)) {
        size_t unit = charset_unit(&input->charset);
        bytes = text_after(bytes, unit < bytes.length ? unit : bytes.length);
        input->repair.replaced++;
        outcome = buffer_add(&input->converted, text_of(XML_REPLACEMENT))
                      ? charset_convert(&input->charset, &bytes, &input->converted)
                      : CONVERSION_NO_MEMORY;
    }
    input->converted_lines += count_lines(text_after(buffer_text(&input->converted), before));
    if (is_bad(outcome, last)) {
        failure->line = input->converted_lines + 1;
        return failure_advise(
            failure, "replace_illegal",
            "the byte 0x%02X is not valid %s here; the option replace_illegal = true reads it as U+FFFD",
            (unsigned char)bytes.data[0], input->charset.name);
    }
    return (outcome != CONVERSION_NO_MEMORY && keep(&input->raw, bytes)) || failure_set_no_memory(failure);
}

// Puts the piece, as UTF-8, after what is left of the one before.
static bool gather(XmlInput *input, Text bytes, bool last, bool replace_illegal, Failure *failure) {
    keep(&input->converted, text_after(buffer_text(&input->converted), input->handed_on));
    if (input->charset.converts) {
        return convert(input, bytes, last, replace_illegal, failure);
    }
    input->raw.length = 0;
    return buffer_add(&input->converted, bytes) || failure_set_no_memory(failure);
}

static bool to_utf8(XmlInput *input, Text *text, bool last, bool replace_illegal, Failure *failure) {
    if (!input->charset.converts && !replace_illegal) {
        input->raw.length = 0;
        return true;
    }
    if (!gather(input, *text, last, replace_illegal, failure)) {
        return false;
    }
    *text = buffer_text(&input->converted);
    input->handed_on = text->length;
    if (replace_illegal) {
        input->repaired.length = 0;
        if (!xml_repair(text, last, &input->repair, &input->repaired)) {
            return failure_set_no_memory(failure);
        }
        input->handed_on -= text->length;
        *text = buffer_text(&input->repaired);
    }
    return true;
}

bool xml_input_take(XmlInput *input, Text bytes, bool last, const XmlOptions *options, Text *output, Failure *failure) {
    bool is_first = !input->started;
    *output = text_of("");
    if (input->raw.length > 0 || (is_first && !last)) {
        if (!buffer_add(&input->raw, bytes)) {
            return failure_set_no_memory(failure);
        }
        bytes = buffer_text(&input->raw);
    }
    if (is_first && !last && !has_head(bytes)) {
        return true;
    }
    input->started = true;
    *output = bytes;
    return (!is_first || charset_detect(&input->charset, bytes, options->charset, failure)) &&
           to_utf8(input, output, last, options->replace_illegal, failure) &&
           (!is_first || skip_prolog(input, output, options->is_document, failure));
}

void xml_input_reset(XmlInput *input) {
    charset_close(&input->charset);
    buffer_free(&input->raw);
    buffer_free(&input->converted);
    buffer_free(&input->repaired);
    *input = (XmlInput){0};
}
