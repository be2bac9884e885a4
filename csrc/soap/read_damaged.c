// Replies that are not well-formed as they stand. The call behind one has run, so what has one meaning is read.
#include "soap/read.h"
#include "xml/input.h"

static bool read_again(Decoder *decoder, Text bytes, const XmlOptions *options) {
    Workspace *work = decoder->codec.work;
    Failure *failure = decoder->codec.failure;
    failure->kind = FAILURE_NONE;
    failure->line = 0;
    xml_tree_recycle(&work->tree);
    return xml_reader_start(work->reader, &work->tree, options, failure) && xml_reader_feed(work->reader, bytes, true);
}

// PHP prints its notices before the declaration. The envelope must end the reply, or it might be a request that an
// error page quotes.
static bool read_past_notice(Decoder *decoder, Text bytes, XmlOptions options) {
    const char *declaration = text_find(bytes, "<?xml ");
    Text notice = {bytes.data, declaration ? (size_t)(declaration - bytes.data) : 0};
    options.sets_epilog_aside = false;
    if (xml_prolog(notice, false).length == notice.length ||
        !read_again(decoder, text_after(bytes, notice.length), &options) || !soap_is_envelope(decoder->tree)) {
        return false;
    }
    soap_report_damage(decoder, "before", notice);
    return true;
}

// A fault's text is for people, so the fault is worth more than the characters that can't be read.
static bool read_as_fault(Decoder *decoder, Text bytes, XmlOptions options) {
    bool was_tried = options.replace_illegal;
    options.replace_illegal = true;
    if (was_tried || !read_again(decoder, bytes, &options) || !soap_is_envelope(decoder->tree)) {
        return false;
    }
    const XmlNode *body = xml_child(xml_root(decoder->tree), "Body");
    return body && soap_fault_in(decoder->tree, body);
}

void soap_parse_reply(Decoder *decoder, Text bytes) {
    XmlReader *reader = decoder->codec.work->reader;
    Failure *failure = decoder->codec.failure;
    xml_reader_options(reader)->sets_epilog_aside = true;
    bool is_read = xml_reader_feed(reader, bytes, true);
    bool is_envelope = soap_is_envelope(decoder->tree);
    if (is_read && is_envelope) {
        return;
    }
    XmlOptions options = *xml_reader_options(reader);
    if (failure->kind == FAILURE_LIMIT) {
        failure_raise_recorded(failure);
    }
    if (is_read && xml_reader_junk(reader).length == 0) {
        return;
    }
    if ((!is_envelope && read_past_notice(decoder, bytes, options)) || read_as_fault(decoder, bytes, options)) {
        return;
    }
    // The caller tells an error page from a broken envelope by the tree, so that must be the first reading's.
    if (!read_again(decoder, bytes, &options)) {
        failure_raise_recorded(failure);
    }
}

void soap_report_damage(Decoder *decoder, const char *where, Text junk) {
    char shown[61];
    size_t length = 0;
    junk = text_trim(junk);
    for (; length < junk.length && length + 1 < sizeof shown; length++) {
        char c = junk.data[length];
        shown[length] = (char)(is_space(c) ? ' ' : c < ' ' || c > '~' ? '?' : c);
    }
    shown[length] = '\0';
    codec_enter(&decoder->codec, "Envelope", 0);
    codec_warn(&decoder->codec, "what stands %s it was passed over: \"%s%s\"", where, shown,
               length < junk.length ? "..." : "");
    codec_leave(&decoder->codec);
}

void soap_check_damage(Decoder *decoder) {
    Codec *codec = &decoder->codec;
    Text junk = xml_reader_junk(codec->work->reader);
    size_t replaced = xml_reader_replaced(codec->work->reader);
    if (text_find(junk, ":Envelope") || text_find(junk, "<Envelope")) {
        codec_fail(codec, "a second Envelope follows the first, so it is not clear which is the answer");
    }
    if (junk.length > 0) {
        soap_report_damage(decoder, "after", junk);
    }
    if (replaced > 0) {
        codec_enter(codec, "Envelope", 0);
        codec_warn(codec, "U+FFFD stands for what XML or the character set forbids, %zu time%s", replaced,
                   replaced == 1 ? "" : "s");
        codec_leave(codec);
    }
}
