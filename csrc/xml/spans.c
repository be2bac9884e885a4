#include "xml/spans.h"

#include "xml/input.h"

// The reader has found the text well-formed, so no '<' stands inside a tag.
static uint32_t start_of_tag(Text text, uint32_t inside) {
    while (inside > 0 && text.data[inside] != '<') {
        inside--;
    }
    return inside;
}

// Takes what stands before the next `mark` off the front of `rest`, and the mark too.
static Text take_until(Text *rest, char mark) {
    Text before = {rest->data, 0};
    while (before.length + 1 < rest->length && rest->data[before.length] != mark) {
        before.length++;
    }
    *rest = text_after(*rest, before.length + 1);
    return before;
}

static XmlWrittenAttribute take_attribute(Text *rest) {
    XmlWrittenAttribute attribute = {.name = text_trim(take_until(rest, '='))};
    *rest = text_trim(*rest);
    char quote = rest->data[0];
    *rest = text_after(*rest, 1);
    attribute.value = take_until(rest, quote);
    return attribute;
}

static bool is_declaration(Text name) {
    return text_is(name, "xmlns") || text_starts_with(name, "xmlns:");
}

// libxml2 takes a malformed declaration such as xmlns:="u" for an attribute. The written attributes would then not
// match the element's nodes.
static bool has_attributes_as_written(Text text, const XmlNode *element, const XmlSpan *span) {
    uint32_t count = 0;
    for (Text rest = xml_written_attributes(text, span); rest.length > 0 && memchr(rest.data, '=', rest.length);) {
        count += !is_declaration(take_attribute(&rest).name);
    }
    return count == element->attributes;
}

bool xml_read_spans(XmlTree *tree, Buffer *spans, Text text, const XmlOptions *options, Failure *failure) {
    if (text.length > 0 && memchr(text.data, '\0', text.length)) {
        return failure_set(failure, FAILURE_DATA, "it holds a NUL byte, so it is not XML in UTF-8");
    }
    XmlOptions as_written = *options;
    as_written.charset = "UTF-8";
    as_written.replace_illegal = false;
    as_written.spans = spans;
    Text prolog = xml_prolog(text, options->is_document);
    if (!xml_read(tree, text, &as_written, failure)) {
        return false;
    }
    // The parser counted from the end of the prolog, and reported a start tag before the '/' of "/>".
    for (const XmlNode *node = xml_root(tree); node < xml_after(xml_root(tree)); node = xml_children(node)) {
        XmlSpan *span = BUFFER_ITEMS(*spans, XmlSpan) + (node - xml_root(tree));
        span->tag_end += (uint32_t)prolog.length;
        span->tag_end += text.data[span->tag_end] == '/';
        span->last += (uint32_t)prolog.length;
        span->first = start_of_tag(text, span->tag_end);
        if (node->attributes > 0 && !has_attributes_as_written(text, node, span)) {
            return failure_set(failure, FAILURE_DATA, "<%.200s> has a malformed namespace declaration",
                               node->name->local->text);
        }
    }
    return true;
}

Text xml_written_name(Text text, const XmlSpan *span) {
    uint32_t end = span->first + 1;
    while (end < span->tag_end && !is_space(text.data[end]) && text.data[end] != '/') {
        end++;
    }
    return (Text){text.data + span->first + 1, end - span->first - 1};
}

uint32_t xml_end_tag(Text text, const XmlSpan *span) {
    return start_of_tag(text, span->last);
}

Text xml_written_attributes(Text text, const XmlSpan *span) {
    Text tag = {text.data + span->first + 1, span->tag_end - span->first - 1};
    return text_after(tag, xml_written_name(text, span).length);
}

XmlWrittenAttribute xml_next_written_attribute(Text *rest) {
    XmlWrittenAttribute attribute;
    do {
        attribute = take_attribute(rest);
    } while (is_declaration(attribute.name));
    return attribute;
}
