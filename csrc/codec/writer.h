// Writes tags and attributes. Every prefix is chosen on first use and declared on the root element at the end.
#ifndef WSDL_CODEC_WRITER_H
#define WSDL_CODEC_WRITER_H

#include "codec/codec.h"
#include "xml/escape.h"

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
} Writer;

typedef struct Tag {
    const Symbol *prefix, *local;
    const Symbol *outer_default;
} Tag;

// Writes the XML declaration. `prefixes` is the stack index of the option xml.prefixes, or 0.
void writer_begin(Writer *writer, Codec *codec, const char *charset, int prefixes);

// The whole document, valid until the workspace is recycled.
Text writer_finish(Writer *writer);

// Raises once the document is larger than limits.message, as one table used in many places can make it.
void writer_check_size(Writer *writer);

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

// Gives `prefix` to the namespace, beside any that it has. False if another namespace has it.
bool writer_claim_prefix(Writer *writer, const Symbol *prefix, const Symbol *ns);

// The prefix for the namespace in attributes and values.
const Symbol *writer_prefix(Writer *writer, const Symbol *ns);

// A name as a value spells it: "prefix:local", in the workspace's arena.
Text writer_spell(Writer *writer, QName name);

// ` prefix:local="`, which the caller follows with the value and writer_end_attribute.
void writer_begin_attribute(Writer *writer, QName name);
void writer_end_attribute(Writer *writer);
void writer_attribute(Writer *writer, QName name, Text value);

// A name in a well-known namespace.
QName writer_name(Writer *writer, Vocabulary vocabulary, const char *local);

// The start tag up to its attributes; its end; and the end tag, or "/>" if nothing came between.
void writer_open(Writer *writer, Tag *tag, QName name);
void writer_begin_content(Writer *writer);
void writer_close(Writer *writer, const Tag *tag);

// Makes the namespace that the user wants as the default one so, from this start tag on.
void writer_declare_default(Writer *writer);

// An element with no attributes and this text.
void writer_leaf(Writer *writer, QName name, Text text);

#endif
