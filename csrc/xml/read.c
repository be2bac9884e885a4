#include "xml/read.h"

#include <errno.h>
#include <stdlib.h>

#include "xml/builder.h"
#include "xml/input.h"

enum {
    SLICE = 16 * 1024,      // what libxml2 is given at a time, so that it never copies a whole document
    LARGEST_PUSH = 1 << 30, // it counts in ints
    CDATA_REACH = 64,       // times the backlog
    LARGEST_REUSED =
        256 * 1024 // a parser keeps every name and its grown tables, so it retires after this many bytes of them
};

struct XmlReader {
    Builder builder;
    XmlInput input;
    Buffer held; // bytes that wait until there are enough to be worth parsing
    size_t fed, replaced;
    bool is_clean; // the parser finished its last document
};

XmlReader *xml_reader_new(void) {
    return calloc(1, sizeof(XmlReader));
}

static void retire_parser(XmlReader *reader) {
    if (reader->builder.parser) {
        xmlFreeParserCtxt(reader->builder.parser);
        reader->builder.parser = NULL;
    }
}

void xml_reader_free(XmlReader *reader) {
    if (reader) {
        retire_parser(reader);
        xml_input_reset(&reader->input);
        buffer_free(&reader->builder.open);
        buffer_free(&reader->builder.epilog);
        buffer_free(&reader->held);
        free(reader);
    }
}

// The limits are ours to enforce. Without this call, process-wide defaults such as entity expansion would apply.
static bool set_options(xmlParserCtxtPtr parser) {
    return parser && xmlCtxtUseOptions(parser, XML_PARSE_HUGE | XML_PARSE_NONET | XML_PARSE_IGNORE_ENC) == 0;
}

static bool prepare_parser(XmlReader *reader) {
    Builder *builder = &reader->builder;
    if (!reader->is_clean || (builder->parser && xmlCtxtResetPush(builder->parser, NULL, 0, NULL, NULL) != 0)) {
        retire_parser(reader);
    }
    if (!builder->parser) {
        xmlSAXHandler handler;
        builder_install(&handler);
        xmlInitParser();
        builder->parser = xmlCreatePushParserCtxt(&handler, builder, NULL, 0, NULL);
    }
    return set_options(builder->parser);
}

// No span of a tree may rest on a NULL buffer.
static bool prepare_tree(XmlTree *tree, Symbols *symbols) {
    tree->symbols = symbols;
    return buffer_reserve(&tree->text, 0) && buffer_reserve(&tree->values, 0);
}

bool xml_reader_start(XmlReader *reader, XmlTree *tree, const XmlOptions *options, Failure *failure) {
    Builder *builder = &reader->builder;
    buffer_free(&builder->epilog);
    *builder = (Builder){.parser = builder->parser,
                         .options = *options,
                         .failure = failure,
                         .document = tree,
                         .tree = tree,
                         .open = builder->open};
    if (!reader->is_clean) {
        xml_input_reset(&reader->input);
        buffer_free(&reader->held);
    }
    bool ready = prepare_parser(reader) && prepare_tree(tree, options->symbols) &&
                 buffer_reserve(&builder->open, ((size_t)options->limits.depth + 1) * sizeof(OpenElement));
    if (ready) {
        builder->earlier_names = (size_t)xmlDictSize(builder->parser->dict);
        builder_choose_callbacks(builder);
    }
    reader->fed = reader->replaced = 0;
    reader->is_clean = false;
    return ready || failure_set_no_memory(failure);
}

XmlOptions *xml_reader_options(XmlReader *reader) {
    return &reader->builder.options;
}

Text xml_reader_junk(const XmlReader *reader) {
    Text epilog = buffer_text(&reader->builder.epilog);
    return text_after(epilog, xml_prolog(epilog, false).length);
}

size_t xml_reader_replaced(const XmlReader *reader) {
    return reader->replaced;
}

bool xml_reader_split(XmlReader *reader, XmlRecords *records) {
    Builder *builder = &reader->builder;
    builder->records = records;
    records->tree.outer = builder->document;
    return prepare_tree(&records->tree, builder->options.symbols) || failure_set_no_memory(builder->failure);
}

typedef struct TagScan {
    enum {
        OUTSIDE,
        AFTER_BRACKET,
        IN_TAG,
        IN_QUOTES
    } place;
    char quote;
    size_t values, most;
} TagScan;

// Where the scan can go on from `at` without passing over a long tag.
static size_t skip_short_tags(const TagScan *scan, Text text, size_t at, bool is_last) {
    if (scan->place != OUTSIDE) {
        return at;
    }
    const char *next = memchr(text.data + at, '<', text.length - at);
    at = next ? (size_t)(next - text.data) : text.length;
    while (text.length - at > SLICE / 2 && (next = memchr(text.data + at + SLICE / 4, '<', SLICE / 4))) {
        at = (size_t)(next - text.data);
    }
    return is_last && text.length - at <= SLICE / 2 ? text.length : at;
}

// Counts the quoted values of each long tag. No tag holds a '<', which puts the scan right after any text or CDATA.
static void scan_tags(TagScan *scan, Text text, bool is_last) {
    for (size_t at = 0; at < text.length && (at = skip_short_tags(scan, text, at, is_last)) < text.length; at++) {
        char c = text.data[at];
        if (c == '<') {
            scan->place = AFTER_BRACKET;
            scan->values = 0;
        } else if (scan->place == AFTER_BRACKET) {
            scan->place = c == '!' || c == '?' ? OUTSIDE : IN_TAG;
        } else if (scan->place == IN_QUOTES) {
            scan->place = c == scan->quote ? IN_TAG : IN_QUOTES;
        } else if (scan->place == IN_TAG && c == '>') {
            scan->place = OUTSIDE;
        } else if (scan->place == IN_TAG && (c == '"' || c == '\'')) {
            scan->place = IN_QUOTES;
            scan->quote = c;
            scan->most = ++scan->values > scan->most ? scan->values : scan->most;
        }
    }
}

// libxml2 compares each attribute of a tag with every other before any callback could refuse it.
static bool has_sound_tags(XmlReader *reader, Text waiting, Text next) {
    TagScan scan = {0};
    scan_tags(&scan, waiting, false);
    scan_tags(&scan, next, true);
    return scan.most <= 2 * (size_t)reader->builder.options.limits.attributes ||
           builder_too_many_attributes(&reader->builder);
}

// While records are set aside, the limit holds for the record under way and for what is kept.
static bool has_sound_size(XmlReader *reader) {
    Builder *builder = &reader->builder;
    const XmlTree *tree = builder->document;
    size_t size = builder_backlog(builder).length + reader->held.length;
    if (builder->tree != tree) {
        size += builder_position(builder) - builder->record_start;
    } else {
        size += tree->text.length + tree->values.length + 4 * BUFFER_COUNT(tree->nodes, XmlNode);
    }
    return size <= builder->options.limits.bytes || builder_too_large(builder);
}

static bool add_to_epilog(Builder *builder, Text *text) {
    Text all = *text;
    *text = text_after(all, all.length);
    if (builder->epilog.length + all.length > builder->options.limits.bytes) {
        return builder_too_large(builder);
    }
    return all.length == 0 || buffer_add(&builder->epilog, all) || failure_set_no_memory(builder->failure);
}

// If a CDATA section seems to end within reach, one push up to there spares libxml2 several scans of it.
static size_t size_to_end_of_cdata(Text text, size_t size) {
    size_t reach = size < LARGEST_PUSH / CDATA_REACH ? size * CDATA_REACH : LARGEST_PUSH;
    const char *end = text_find((Text){text.data, text.length < reach ? text.length : reach}, "]]>");
    size_t whole = end ? (size_t)(end - text.data) + 3 : 0;
    return whole > size ? whole : size;
}

// libxml2 scans its whole backlog at every push. To keep that linear, a push is never smaller than a large backlog.
// Leaves in `text` what has to wait for more.
static bool push(XmlReader *reader, Text *text, bool last) {
    Builder *builder = &reader->builder;
    do {
        if (builder->has_ended) {
            return add_to_epilog(builder, text);
        }
        // The end of a long tag, comment or CDATA section has yet to come.
        Text waiting = builder_backlog(builder);
        bool is_stalled = waiting.length > SLICE;
        size_t size = !is_stalled ? SLICE : waiting.length < LARGEST_PUSH ? waiting.length : LARGEST_PUSH;
        if (is_stalled && text->length < size && !last) {
            return true;
        }
        size = is_stalled && last ? size_to_end_of_cdata(*text, size) : size;
        Text slice = {text->data, text->length < size ? text->length : size};
        *text = text_after(*text, slice.length);
        if (is_stalled && !has_sound_tags(reader, waiting, slice)) {
            return false;
        }
        errno = 0; // for the builder, which tells by it that memory ran out
        xmlParseChunk(builder->parser, slice.data, (int)slice.length, last && text->length == 0);
        if (builder->failure->kind != FAILURE_NONE || (builder->records && !has_sound_size(reader))) {
            return false;
        }
    } while (text->length > 0);
    return true;
}

static bool push_or_hold(XmlReader *reader, Text text, bool last) {
    Buffer *held = &reader->held;
    bool was_held = held->length > 0;
    if (was_held) {
        if (!buffer_add(held, text)) {
            return failure_set_no_memory(reader->builder.failure);
        }
        text = buffer_text(held);
        held->length = 0;
    }
    if (!push(reader, &text, last)) {
        return false;
    }
    if (!was_held) {
        return text.length == 0 || buffer_add(held, text) || failure_set_no_memory(reader->builder.failure);
    }
    if (text.data != held->data) {
        memmove(held->data, text.data, text.length);
    }
    held->length = text.length;
    return true;
}

static bool has_cdata(Text text) {
    for (const char *at = text.data, *end = at + text.length; (at = memchr(at, '[', (size_t)(end - at))); at++) {
        if (text_starts_with((Text){at, (size_t)(end - at)}, "[CDATA[")) {
            return true;
        }
    }
    return false;
}

// A large document that is all at hand is first given to libxml2's pull parser, which takes a sixth fewer instructions
// for markup, and over a quarter fewer for escaped text. It is slower for CDATA. Only its success counts: a document
// that it finds fault with is pushed as any other, so that damage is reported and read past in one way.
static bool suits_pulling(const Builder *builder, Text text) {
    return text.length > SLICE && !builder->records && !builder->options.spans && !builder->options.is_document &&
           !has_cdata(text);
}

typedef struct Pulling {
    Text rest;
    const Failure *failure;
} Pulling;

// The character reference for the predefined entity that the text starts with, if any; and how long the entity is.
static inline const char *as_character_reference(Text text, size_t *length) {
    *length = 4;
    if (text_starts_with(text, "&lt;")) {
        return "&#60;";
    }
    if (text_starts_with(text, "&gt;")) {
        return "&#62;";
    }
    *length = 6;
    return text_starts_with(text, "&quot;") ? "&#34;" : NULL;
}

// libxml2 looks up the name of each entity, so it reads "&#60;" in little over half the time of "&lt;". Outside CDATA
// the two mean the same, and so it is given the first. After a failure it gets no more, since it would read on without
// our limits.
static int give_bytes(void *state, char *room, int size) {
    enum {
        REFERENCE = 5 // bytes
    };
    Pulling *pulling = state;
    Text rest = pulling->rest;
    char *next = room, *end = room + size;
    while (next < end && rest.length > 0 && pulling->failure->kind == FAILURE_NONE) {
        size_t length = 0;
        const char *reference = end - next >= REFERENCE ? as_character_reference(rest, &length) : NULL;
        if (reference) {
            memcpy(next, reference, REFERENCE);
            next += REFERENCE;
        } else {
            length = rest.length < (size_t)(end - next) ? rest.length : (size_t)(end - next);
            const char *ampersand = memchr(rest.data + 1, '&', length - 1);
            length = ampersand ? (size_t)(ampersand - rest.data) : length;
            memcpy(next, rest.data, length);
            next += length;
        }
        rest = text_after(rest, length);
    }
    pulling->rest = rest;
    return (int)(next - room);
}

// False with no failure if the text is to be pushed instead.
static bool pull(XmlReader *reader, Text text) {
    Builder *builder = &reader->builder;
    if (!has_sound_tags(reader, text_of(""), text)) {
        return false;
    }
    const Builder for_pushing = *builder;
    Pulling pulling = {text, builder->failure};
    xmlSAXHandler handler;
    builder_install(&handler);
    builder->parser = xmlCreateIOParserCtxt(&handler, builder, give_bytes, NULL, &pulling, XML_CHAR_ENCODING_NONE);
    builder->options.sets_epilog_aside = false;
    builder->earlier_names = 0;
    errno = 0;
    bool is_read = set_options(builder->parser) && xmlParseDocument(builder->parser) == 0 &&
                   builder->failure->kind == FAILURE_NONE && pulling.rest.length + builder_backlog(builder).length == 0;
    xmlFreeParserCtxt(builder->parser);
    builder->parser = for_pushing.parser;
    if (is_read || builder->failure->kind == FAILURE_LIMIT) {
        return is_read;
    }
    *builder = for_pushing;
    builder->failure->kind = FAILURE_NONE;
    builder->failure->line = 0;
    xml_tree_recycle(builder->tree);
    if (!prepare_tree(builder->tree, builder->options.symbols)) {
        failure_set_no_memory(builder->failure);
    }
    return false;
}

static bool finish(XmlReader *reader) {
    Builder *builder = &reader->builder;
    if (builder->depth > 0 || builder->document->nodes.length == 0) {
        return failure_set(builder->failure, FAILURE_DATA, "the XML ends before its elements do, so it was cut short");
    }
    if (builder->epilog.length > 0 || reader->fed > LARGEST_REUSED ||
        xmlDictGetUsage(builder->parser->dict) > LARGEST_REUSED) {
        retire_parser(reader);
    }
    xml_input_reset(&reader->input);
    buffer_free(&reader->held);
    reader->is_clean = true;
    return true;
}

bool xml_reader_feed(XmlReader *reader, Text bytes, bool last) {
    Builder *builder = &reader->builder;
    if (!builder->records && reader->fed + bytes.length > builder->options.limits.bytes) {
        return builder_too_large(builder);
    }
    Text text;
    if (!xml_input_take(&reader->input, bytes, last, &builder->options, &text, builder->failure)) {
        return false;
    }
    // Conversion can make the text longer, and a tree's offsets have 32 bits.
    reader->fed += text.length;
    if (!builder->records && reader->fed >= UINT32_MAX) {
        return builder_too_large(builder);
    }
    reader->replaced = reader->input.repair.replaced;
    builder->first_line = reader->input.skipped_lines;
    if (last && reader->fed == text.length && suits_pulling(builder, text) && pull(reader, text)) {
        return finish(reader);
    }
    return builder->failure->kind == FAILURE_NONE && push_or_hold(reader, text, last) && (!last || finish(reader));
}

static void drop_front(Buffer *buffer, size_t count) {
    if (count > 0) {
        buffer->length -= count;
        memmove(buffer->data, buffer->data + count, buffer->length);
    }
}

// Moves the unfinished record, which starts at node `first`, to the front.
static void keep_last_record(Builder *builder, uint32_t first) {
    XmlTree *tree = builder->tree;
    XmlNode *nodes = BUFFER_ITEMS(tree->nodes, XmlNode);
    size_t count = BUFFER_COUNT(tree->nodes, XmlNode);
    uint32_t text_start = nodes[first].start;
    uint32_t values_start = (uint32_t)tree->values.length;
    for (size_t i = first; i < count; i += 1 + nodes[i].attributes) {
        nodes[i].start -= text_start;
        nodes[i].end -= text_start;
        for (XmlNode *attribute = &nodes[i + 1]; attribute < xml_children(&nodes[i]); attribute++) {
            values_start = attribute->start < values_start ? attribute->start : values_start;
            attribute->start -= values_start;
            attribute->end -= values_start;
        }
    }
    XmlDeclaration *declarations = BUFFER_ITEMS(tree->declarations, XmlDeclaration);
    size_t dropped = 0;
    for (size_t i = 0; i < BUFFER_COUNT(tree->declarations, XmlDeclaration); i++) {
        dropped += declarations[i].element < first;
        declarations[i].element -= first;
    }
    for (uint32_t level = builder->records->path_length - 1; level < builder->depth; level++) {
        BUFFER_ITEMS(builder->open, OpenElement)[level].node -= first;
    }
    drop_front(&tree->nodes, first * sizeof *nodes);
    drop_front(&tree->text, text_start);
    drop_front(&tree->values, values_start);
    drop_front(&tree->declarations, dropped * sizeof *declarations);
}

void xml_reader_drop_records(XmlReader *reader) {
    Builder *builder = &reader->builder;
    XmlRecords *records = builder->records;
    XmlTree *tree = &records->tree;
    if (records->parents.length == 0) {
        return;
    }
    if (builder->tree == tree) {
        keep_last_record(builder, BUFFER_ITEMS(builder->open, OpenElement)[records->path_length - 1].node);
    } else {
        tree->nodes.length = tree->text.length = tree->values.length = tree->declarations.length = 0;
    }
    tree->scopes.length = records->parents.length = 0;
}

bool xml_read(XmlTree *tree, Text bytes, const XmlOptions *options, Failure *failure) {
    XmlReader *reader = xml_reader_new();
    bool read = reader ? xml_reader_start(reader, tree, options, failure) && xml_reader_feed(reader, bytes, true)
                       : failure_set_no_memory(failure);
    xml_reader_free(reader);
    return read;
}
