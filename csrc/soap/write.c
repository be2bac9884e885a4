#include "soap/write.h"

void soap_open(Encoder *encoder, const Wrapping *wrapping, Tag *envelope, Tag *body) {
    Writer *writer = &encoder->writer;
    writer_open(writer, envelope, writer_name(writer, wrapping->envelope, "Envelope"));
    writer_declare_default(writer);
    writer_begin_content(writer);
    if (wrapping->headers || wrapping->raw_headers || encoder->codec.settings.empty_header) {
        soap_write_header(encoder, wrapping);
    }
    writer_open(writer, body, writer_name(writer, wrapping->envelope, "Body"));
}

Text soap_close(Encoder *encoder, const Tag *envelope, const Tag *body) {
    encode_deferred(encoder);
    writer_close(&encoder->writer, body);
    writer_close(&encoder->writer, envelope);
    return writer_finish(&encoder->writer);
}

void soap_write_block(Encoder *encoder, const Block *block, const char *key, int at) {
    Codec *codec = &encoder->codec;
    codec->encoded = block->encoded;
    codec_enter(codec, key, 0);
    encoder->top_level = codec->level;
    encode_survey(encoder, at);
    encode_element(encoder, block->element, at);
    codec_leave(codec);
    codec->encoded = false;
}

// The root is never a reference, whatever else holds its table.
static void write_root(Encoder *encoder, const Layout *layout, int at) {
    QName name = layout->root->name;
    const char *ns = encoder->codec.settings.wrapper_namespace;
    if (layout->rpc && ns) {
        name.ns = codec_symbol(&encoder->codec, text_of(ns));
    }
    Tag root;
    writer_open(&encoder->writer, &root, name);
    if (layout->encoded) {
        encode_style(encoder);
    }
    encoder->top_level = NULL;
    if (layout->by_part) {
        encode_fields(encoder, layout->content, NULL, false, at);
    } else {
        encode_value(encoder, layout->root, at);
    }
    writer_close(&encoder->writer, &root);
}

// Writes the rest of the Body's start tag, and its content.
static void write_body(Encoder *encoder, const Layout *layout, int at) {
    Codec *codec = &encoder->codec;
    codec->encoded = layout->encoded;
    codec->level->table = lua_topointer(codec->L, at);
    encode_survey(encoder, at);
    if (layout->root) {
        writer_begin_content(&encoder->writer);
        write_root(encoder, layout, at);
    } else {
        encoder->top_level = codec->level + 1;
        encode_fields(encoder, layout->content, NULL, false, at);
    }
}

// The content is written as if inside a Body, which is then taken away.
static Text write_bare(Encoder *encoder, const Layout *layout, int at) {
    Writer *writer = &encoder->writer;
    size_t start = writer->out->length;
    write_body(encoder, layout, at);
    if (writer->root_name_end == 0 || writer->out->data[start] != '>') {
        codec_fail(&encoder->codec, "the message has no element to be the XML document");
    }
    writer->out->data[start] = '\n';
    return writer_finish(writer);
}

Text soap_write_message(Encoder *encoder, const Wrapping *wrapping, int at) {
    Codec *codec = &encoder->codec;
    const Layout *layout = wrapping->operation->layouts[wrapping->direction];
    if (!lua_istable(codec->L, at)) {
        codec_fail(codec, "expected a table, got %s", value_kind(codec->L, at));
    }
    if (wrapping->bare) {
        return write_bare(encoder, layout, at);
    }
    if (layout->other_form && codec->settings.part_names == (layout->rpc ? PART_NAMES_NEVER : PART_NAMES_ALWAYS)) {
        layout = layout->other_form;
    }
    Tag envelope;
    Tag body;
    soap_open(encoder, wrapping, &envelope, &body);
    write_body(encoder, layout, at);
    return soap_close(encoder, &envelope, &body);
}
