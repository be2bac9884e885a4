// Writes tags and attributes. Every prefix is chosen on first use and declared on the root element at the end.
#ifndef WSDL_CODEC_WRITER_H
#define WSDL_CODEC_WRITER_H

#include "codec/codec.h"
#include "xml/escape.h"

// Left free before the document, so that declarations can go into its first tag without moving the rest.
enum {
    WRITER_HEADROOM = 1024
};

typedef struct Tag {
    const Symbol *prefix, *local;
    const Symbol *outer_default;
} Tag;

typedef struct Writer {
    Codec *codec;
    Buffer *out;
    Map prefixes;   // by namespace; and spelled names, by prefix and local name
    Map namespaces; // by prefix
    List declared;  // prefixes
    uint32_t generated;
    const Symbol *recent_ns, *recent_prefix; // the last element's, which spares most look-ups
    const Symbol *wanted_default;            // the namespace that the user wants no prefix for, or NULL
    const Symbol *default_ns;                // the default namespace in force
    size_t root_name_end;                    // where the declarations will go
    size_t content_start;                    // just after the last '>' of a start tag
    Tag *last_tag;                           // the one opened last; valid only until its content begins
    size_t last_tag_start;
    Map withdrawn; // by prefix: those that the caller has bound to something else in some element
    Map labels;    // Text: each xsi:type attribute as it was written, by the type's name; and xsi:nil, by no name
} Writer;

// Writes the XML declaration. `prefixes` is the stack index of the option xml.prefixes, or 0.
void writer_begin(Writer *writer, Codec *codec, const char *charset, int prefixes);

// The whole document, valid until the workspace is recycled.
Text writer_finish(Writer *writer);

_Noreturn void writer_fail_as_too_large(Writer *writer);

// Raises once the document is larger than limits.message, as one table used in many places can make it.
static inline void writer_check_size(Writer *writer) {
    if (writer->out->length - WRITER_HEADROOM > writer->codec->settings.limits.bytes) {
        writer_fail_as_too_large(writer);
    }
}

static inline char *writer_room(Writer *writer, size_t size) {
    failure_check(writer->codec->failure, buffer_reserve(writer->out, size));
    return writer->out->data + writer->out->length;
}

// Says that the room was filled up to `end`.
static inline void writer_advance(Writer *writer, const char *end) {
    writer->out->length = (size_t)(end - writer->out->data);
}

static inline void writer_raw(Writer *writer, Text text) {
    failure_check(writer->codec->failure, buffer_add(writer->out, text));
}

static inline void writer_text(Writer *writer, Text text, XmlPlace place) {
    xml_escape(writer->out, text, place, writer->codec->failure);
}

// Makes `prefix` mean `ns` in the element whose start tag is being written, for the sake of the caller's text.
// Call it before any attribute but xsi:type has a prefix in its value.
void writer_bind_prefix(Writer *writer, const Symbol *prefix, const Symbol *ns);

// The prefix for the namespace in attributes and values.
const Symbol *writer_prefix(Writer *writer, const Symbol *ns);

// A name as a value spells it: "prefix:local", in the workspace's arena.
Text writer_spell(Writer *writer, QName name);

// ` prefix:local="`, which the caller follows with the value and writer_end_attribute.
void writer_begin_attribute(Writer *writer, QName name);
void writer_end_attribute(Writer *writer);
void writer_attribute(Writer *writer, QName name, Text value);

// The attributes xsi:type and xsi:nil="true".
void writer_label(Writer *writer, QName type);
void writer_nil(Writer *writer);

// A name in a well-known namespace.
QName writer_name(Writer *writer, Vocabulary vocabulary, const char *local);

// The start tag up to its attributes; and the end tag, or "/>" if there was no content.
void writer_open(Writer *writer, Tag *tag, QName name);
void writer_close(Writer *writer, const Tag *tag);

// Ends the start tag.
static inline void writer_begin_content(Writer *writer) {
    *writer_room(writer, 1) = '>';
    writer->content_start = ++writer->out->length;
}

// It may write up to a block past the end that it gives.
static inline char *writer_copy_symbol(char *to, const Symbol *symbol) {
    size_t length = symbol->length;
    memcpy(to, symbol->text, SYMBOL_BLOCK);
    for (size_t at = SYMBOL_BLOCK; at < length; at += SYMBOL_BLOCK) {
        memcpy(to + at, symbol->text + at, SYMBOL_BLOCK);
    }
    return to + length;
}

static inline char *writer_copy_name(char *to, const Symbol *prefix, const Symbol *local) {
    if (prefix) {
        to = writer_copy_symbol(to, prefix);
        *to++ = ':';
    }
    return writer_copy_symbol(to, local);
}

// Whether an element in this namespace can follow with the last one's prefix, and needs no declaration.
static inline bool writer_is_ready_for(const Writer *writer, const Symbol *ns) {
    return ns == writer->recent_ns && writer->root_name_end > 0 && (writer->recent_prefix || ns == writer->default_ns);
}

// For such an element, with no attributes: writes its start tag, and gives room for `size` bytes of text. Nothing is
// part of the document until writer_end_leaf is told where the text ends.
static inline char *writer_start_leaf(Writer *writer, const Symbol *local, size_t size) {
    const Symbol *prefix = writer->recent_prefix;
    char *to = writer_room(writer, size + 2 * ((prefix ? prefix->length : 0) + (size_t)local->length + SYMBOL_BLOCK));
    *to++ = '<';
    to = writer_copy_name(to, prefix, local);
    *to++ = '>';
    return to;
}

static inline void writer_end_leaf(Writer *writer, const Symbol *local, char *to) {
    const Symbol *prefix = writer->recent_prefix;
    *to++ = '<';
    *to++ = '/';
    to = writer_copy_name(to, prefix, local);
    *to++ = '>';
    writer_advance(writer, to);
}

// Writes ` prefix:local="` in the same way, and gives room for `size` bytes of text and the closing quote.
static inline char *writer_start_attribute(Writer *writer, const Symbol *prefix, const Symbol *local, size_t size) {
    char *to = writer_room(writer, size + (prefix ? prefix->length : 0) + local->length + 2 * (size_t)SYMBOL_BLOCK);
    *to++ = ' ';
    to = writer_copy_name(to, prefix, local);
    *to++ = '=';
    *to++ = '"';
    return to;
}

// Makes the namespace that the user wants as the default one so, from this start tag on.
void writer_declare_default(Writer *writer);

// An element with no attributes and this text.
void writer_leaf(Writer *writer, QName name, Text text);

#endif
