#include "codec/encode/writer.h"

#include "schema/simple/number.h"

#define XMLNS_NAMESPACE "http://www.w3.org/2000/xmlns/"

static const char *const customary_prefixes[VOCABULARY_COUNT] = {
    [VOCABULARY_XSD] = "xsd",
    [VOCABULARY_XSI] = "xsi",
    [VOCABULARY_ENVELOPE_11] = "soap",
    [VOCABULARY_ENVELOPE_12] = "soap",
    [VOCABULARY_ENCODING_11] = "soapenc",
    [VOCABULARY_ENCODING_12] = "soapenc",
    [VOCABULARY_RPC_12] = "rpc",
    [VOCABULARY_APACHE] = "apache",
    [VOCABULARY_XOP] = "xop",
    [VOCABULARY_XMIME] = "xmime",
};

static bool is_xml_namespace(const Writer *writer, const Symbol *ns) {
    return ns == writer->codec->schema->standard[VOCABULARY_XML];
}

// Gives `prefix` to the namespace, beside any that it has. False if another namespace has it.
static bool claim_prefix(Writer *writer, const Symbol *prefix, const Symbol *ns) {
    Arena *arena = &writer->codec->work->arena;
    const Symbol *owner = map_get(&writer->namespaces, NULL, prefix);
    if (owner || symbol_is(prefix, "xmlns") || symbol_is(prefix, "xml") != is_xml_namespace(writer, ns)) {
        return owner == ns;
    }
    if (symbol_is(ns, XMLNS_NAMESPACE)) {
        codec_fail(writer->codec, "the namespace %s is for declarations alone", ns->text);
    }
    failure_check(writer->codec->failure,
                  map_put(&writer->namespaces, arena, NULL, prefix, ns) &&
                      (map_get(&writer->prefixes, NULL, ns) || map_put(&writer->prefixes, arena, NULL, ns, prefix)) &&
                      (is_xml_namespace(writer, ns) || list_add(&writer->declared, arena, prefix)));
    return true;
}

static const Symbol *claim_new_prefix(Writer *writer, const Symbol *ns) {
    const Symbol *prefix = NULL;
    do {
        char room[2 + NUMBER_ROOM];
        room[0] = 'n';
        room[1] = 's';
        prefix = codec_symbol(writer->codec, (Text){room, 2 + unsigned_write(++writer->generated, room + 2)});
    } while (map_get(&writer->namespaces, NULL, prefix) || !claim_prefix(writer, prefix, ns));
    return prefix;
}

const Symbol *writer_prefix(Writer *writer, const Symbol *ns) {
    const Symbol *prefix = map_get(&writer->prefixes, NULL, ns);
    if (prefix) {
        return prefix;
    }
    const char *customary = is_xml_namespace(writer, ns) ? "xml" : customary_prefixes[vocabulary_of(ns)];
    prefix = customary ? codec_symbol(writer->codec, text_of(customary)) : NULL;
    return prefix && claim_prefix(writer, prefix, ns) ? prefix : claim_new_prefix(writer, ns);
}

static void take_prefix(Writer *writer, Text uri, Text name) {
    Codec *codec = writer->codec;
    const Symbol *ns = codec_symbol(codec, uri);
    if (name.length == 0 && !writer->wanted_default) {
        writer->wanted_default = ns;
    } else if (!ns || !xml_is_name(name) || !claim_prefix(writer, codec_symbol(codec, name), ns)) {
        codec_fail(codec,
                   "xml.prefixes can't give \"%.*s\" to \"%.*s\": it is no prefix, is reserved, or is given twice",
                   TEXT_EXCERPT(name), TEXT_EXCERPT(uri));
    }
}

void writer_begin(Writer *writer, Codec *codec, const char *charset, int prefixes) {
    *writer = (Writer){.codec = codec, .out = &codec->work->out};
    writer_advance(writer, writer_room(writer, WRITER_HEADROOM) + WRITER_HEADROOM);
    writer_raw(writer, text_of("<?xml version=\"1.0\" encoding=\""));
    writer_text(writer, text_of(charset), XML_IN_ATTRIBUTE);
    writer_raw(writer, text_of("\"?>"));
    lua_State *L = codec->L;
    if (prefixes) {
        for (lua_pushnil(L); lua_next(L, prefixes); lua_pop(L, 1)) {
            if (lua_type(L, -2) != LUA_TSTRING || lua_type(L, -1) != LUA_TSTRING) {
                codec_fail(codec, "xml.prefixes must map namespaces to prefixes");
            }
            take_prefix(writer, to_text(L, -2), to_text(L, -1));
        }
    }
}

static void declare(Writer *writer, const Symbol *prefix, const Symbol *ns) {
    writer_raw(writer, prefix ? text_of(" xmlns:") : text_of(" xmlns"));
    writer_raw(writer, symbol_text(prefix));
    writer_raw(writer, text_of("=\""));
    writer_text(writer, symbol_text(ns), XML_IN_ATTRIBUTE);
    writer_end_attribute(writer);
}

// Whether what follows in a start tag is a name: that of the element or an attribute, or the value of xsi:type.
static bool leads_to_name(Text before, bool is_quoted) {
    const char *label = ":type=\"";
    char last = before.data[before.length - 1];
    return is_quoted
               ? before.length > strlen(label) && text_is(text_after(before, before.length - strlen(label)), label)
               : last == '<' || last == ' ';
}

// Writes the unfinished start tag again, with `fresh` wherever it has `stale`.
static void replace_prefix_in_tag(Writer *writer, const Symbol *stale, const Symbol *fresh) {
    Buffer *out = writer->out;
    Buffer *copy = &writer->codec->work->text;
    size_t start = writer->last_tag_start;
    copy->length = 0;
    failure_check(writer->codec->failure, buffer_add(copy, text_after(buffer_text(out), start)));
    Text tag = buffer_text(copy);
    out->length = start + 1;
    bool is_quoted = false;
    for (size_t at = 1; at < tag.length; at++) {
        Text rest = text_after(tag, at);
        if (text_starts_with(rest, stale->text) && rest.length > stale->length && rest.data[stale->length] == ':' &&
            leads_to_name((Text){tag.data, at}, is_quoted)) {
            writer_raw(writer, symbol_text(fresh));
            at += stale->length;
        }
        is_quoted ^= tag.data[at] == '"';
        writer_raw(writer, (Text){tag.data + at, 1});
    }
    if (writer->last_tag->prefix == stale) {
        writer->last_tag->prefix = fresh;
        if (writer->root_name_end > start) {
            writer->root_name_end = writer->root_name_end + fresh->length - stale->length;
        }
    }
}

// From here on the namespace that has `prefix` goes by another one, so that no declaration of the caller's can change
// what our own names mean.
static void withdraw_prefix(Writer *writer, const Symbol *prefix) {
    Arena *arena = &writer->codec->work->arena;
    const Symbol *owner = map_get(&writer->namespaces, NULL, prefix);
    failure_check(writer->codec->failure, map_put(&writer->withdrawn, arena, NULL, prefix, prefix));
    if (map_get(&writer->prefixes, NULL, owner) == prefix) {
        const Symbol *fresh = claim_new_prefix(writer, owner);
        failure_check(writer->codec->failure, map_put(&writer->prefixes, arena, NULL, owner, fresh));
        writer->labels = (Map){0};
        writer->recent_prefix = writer->recent_prefix == prefix ? fresh : writer->recent_prefix;
        if (writer->last_tag) {
            replace_prefix_in_tag(writer, prefix, fresh);
        }
    }
}

void writer_bind_prefix(Writer *writer, const Symbol *prefix, const Symbol *ns) {
    Codec *codec = writer->codec;
    if (symbol_is(prefix, "xmlns") || symbol_is(prefix, "xml") != is_xml_namespace(writer, ns) ||
        symbol_is(ns, XMLNS_NAMESPACE)) {
        codec_fail(codec, "XML reserves this prefix or this namespace");
    }
    if (!map_get(&writer->withdrawn, NULL, prefix)) {
        if (claim_prefix(writer, prefix, ns)) {
            return;
        }
        withdraw_prefix(writer, prefix);
    }
    if (!writer->last_tag || writer->root_name_end > writer->last_tag_start) {
        // It is for the root, which gets each prefix's declaration at the end.
        failure_check(codec->failure, map_put(&writer->namespaces, &codec->work->arena, NULL, prefix, ns));
    } else {
        declare(writer, prefix, ns);
    }
}

Text writer_finish(Writer *writer) {
    Buffer *out = writer->out;
    writer_check_size(writer);
    size_t end = out->length;
    for (size_t i = 0; i < writer->declared.count; i++) {
        declare(writer, writer->declared.items[i], map_get(&writer->namespaces, NULL, writer->declared.items[i]));
    }
    size_t size = out->length - end;
    size_t split = writer->root_name_end;
    size_t shift = size > WRITER_HEADROOM ? size - WRITER_HEADROOM : 0;
    if (shift > 0) {
        writer_room(writer, shift);
        memmove(out->data + split + shift, out->data + split, out->length - split);
    }
    size_t start = WRITER_HEADROOM + shift - size;
    memmove(out->data + start, out->data + WRITER_HEADROOM, split - WRITER_HEADROOM);
    memcpy(out->data + split + shift - size, out->data + end + shift, size);
    return (Text){out->data + start, end + shift - start};
}

void writer_fail_as_too_large(Writer *writer) {
    failure_raise(writer->codec->failure, FAILURE_LIMIT, "the message is larger than limits.message (%zu bytes)",
                  writer->codec->settings.limits.bytes);
}

// Room for a name and a few bytes of punctuation.
static inline char *room_for_name(Writer *writer, const Symbol *prefix, const Symbol *local) {
    return writer_room(writer, (prefix ? prefix->length : 0) + (size_t)local->length + 2 * (size_t)SYMBOL_BLOCK);
}

Text writer_spell(Writer *writer, QName name) {
    if (!name.ns) {
        if (writer->default_ns) {
            codec_fail(writer->codec,
                       "\"%s\" is in no namespace, which can't be said where xml.prefixes sets a default one",
                       name.local->text);
        }
        return symbol_text(name.local);
    }
    const Symbol *prefix = writer_prefix(writer, name.ns);
    Map *spellings = &writer->prefixes;
    const char *spelled = map_get(spellings, prefix, name.local);
    size_t length = (size_t)prefix->length + 1 + name.local->length;
    if (!spelled) {
        Arena *arena = &writer->codec->work->arena;
        char *room = failure_need(writer->codec->failure, arena_alloc(arena, length + SYMBOL_BLOCK));
        writer_copy_name(room, prefix, name.local);
        failure_check(writer->codec->failure, map_put(spellings, arena, prefix, name.local, room));
        spelled = room;
    }
    return (Text){spelled, length};
}

void writer_begin_attribute(Writer *writer, QName name) {
    const Symbol *prefix = name.ns ? writer_prefix(writer, name.ns) : NULL;
    writer_advance(writer, writer_start_attribute(writer, prefix, name.local, 0));
}

void writer_end_attribute(Writer *writer) {
    writer_raw(writer, text_of("\""));
}

void writer_attribute(Writer *writer, QName name, Text value) {
    writer_begin_attribute(writer, name);
    writer_text(writer, value, XML_IN_ATTRIBUTE);
    writer_end_attribute(writer);
}

QName writer_name(Writer *writer, Vocabulary vocabulary, const char *local) {
    return (QName){writer->codec->schema->standard[vocabulary], codec_symbol(writer->codec, text_of(local))};
}

// Repeats an attribute of `labels`, if it is there.
static bool repeat_label(Writer *writer, QName key) {
    const Text *written = map_get(&writer->labels, key.ns, key.local);
    if (written) {
        writer_raw(writer, *written);
    }
    return written;
}

static void write_new_label(Writer *writer, QName key, const char *attribute, Text value) {
    Arena *arena = &writer->codec->work->arena;
    Failure *failure = writer->codec->failure;
    size_t start = writer->out->length;
    writer_attribute(writer, writer_name(writer, VOCABULARY_XSI, attribute), value);
    Text *written = failure_need(failure, arena_alloc(arena, sizeof *written));
    *written = text_after(buffer_text(writer->out), start);
    written->data = failure_need(failure, arena_copy(arena, *written));
    failure_check(failure, map_put(&writer->labels, arena, key.ns, key.local, written));
}

// Whether a name in no namespace can be spelt depends on where it stands.
void writer_label(Writer *writer, QName type) {
    if ((!type.ns && writer->default_ns) || !repeat_label(writer, type)) {
        write_new_label(writer, type, "type", writer_spell(writer, type));
    }
}

void writer_nil(Writer *writer) {
    if (!repeat_label(writer, (QName){0})) {
        write_new_label(writer, (QName){0}, "nil", text_of("true"));
    }
}

void writer_open(Writer *writer, Tag *tag, QName name) {
    if (name.ns != writer->recent_ns) {
        writer->recent_prefix = name.ns && name.ns != writer->wanted_default ? writer_prefix(writer, name.ns) : NULL;
        writer->recent_ns = name.ns;
    }
    const Symbol *prefix = writer->recent_prefix;
    *tag = (Tag){prefix, name.local, writer->default_ns};
    writer->last_tag = tag;
    writer->last_tag_start = writer->out->length;
    char *to = room_for_name(writer, prefix, name.local);
    *to++ = '<';
    writer_advance(writer, writer_copy_name(to, prefix, name.local));
    if (writer->root_name_end == 0) {
        writer->root_name_end = writer->out->length;
    }
    if (!prefix && name.ns != writer->default_ns) {
        declare(writer, NULL, name.ns);
        writer->default_ns = name.ns;
    }
}

void writer_declare_default(Writer *writer) {
    if (writer->default_ns != writer->wanted_default) {
        declare(writer, NULL, writer->wanted_default);
        writer->default_ns = writer->wanted_default;
    }
}

void writer_close(Writer *writer, const Tag *tag) {
    char *to = room_for_name(writer, tag->prefix, tag->local);
    if (writer->out->length == writer->content_start) {
        to[-1] = '/';
    } else {
        *to++ = '<';
        *to++ = '/';
        to = writer_copy_name(to, tag->prefix, tag->local);
    }
    *to++ = '>';
    writer_advance(writer, to);
    writer->default_ns = tag->outer_default;
}

void writer_leaf(Writer *writer, QName name, Text text) {
    Tag tag;
    writer_open(writer, &tag, name);
    writer_begin_content(writer);
    writer_text(writer, text, XML_IN_TEXT);
    writer_close(writer, &tag);
}
