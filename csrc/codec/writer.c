#include "codec/writer.h"

#include "schema/simple/number.h"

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

bool writer_claim_prefix(Writer *writer, const Symbol *prefix, const Symbol *ns) {
    Arena *arena = &writer->codec->work->arena;
    const Symbol *owner = map_get(&writer->namespaces, NULL, prefix);
    if (owner || symbol_is(prefix, "xmlns") || symbol_is(prefix, "xml") != is_xml_namespace(writer, ns)) {
        return owner == ns;
    }
    if (symbol_is(ns, "http://www.w3.org/2000/xmlns/")) {
        codec_fail(writer->codec, "the namespace %s is for declarations alone", ns->text);
    }
    failure_check(writer->codec->failure,
                  map_put(&writer->namespaces, arena, NULL, prefix, ns) &&
                      (map_get(&writer->prefixes, NULL, ns) || map_put(&writer->prefixes, arena, NULL, ns, prefix)) &&
                      (is_xml_namespace(writer, ns) || list_add(&writer->declared, arena, prefix)));
    return true;
}

const Symbol *writer_prefix(Writer *writer, const Symbol *ns) {
    const Symbol *prefix = map_get(&writer->prefixes, NULL, ns);
    if (prefix) {
        return prefix;
    }
    const char *customary = is_xml_namespace(writer, ns) ? "xml" : customary_prefixes[vocabulary_of(ns)];
    prefix = customary ? codec_symbol(writer->codec, text_of(customary)) : NULL;
    while (!prefix || !writer_claim_prefix(writer, prefix, ns)) {
        char room[2 + NUMBER_ROOM];
        room[0] = 'n';
        room[1] = 's';
        prefix = codec_symbol(writer->codec, (Text){room, 2 + unsigned_write(++writer->generated, room + 2)});
    }
    return prefix;
}

static void take_prefix(Writer *writer, Text uri, Text name) {
    Codec *codec = writer->codec;
    const Symbol *ns = codec_symbol(codec, uri);
    if (name.length == 0 && !writer->wanted_default) {
        writer->wanted_default = ns;
    } else if (!ns || !xml_is_name(name) || !writer_claim_prefix(writer, codec_symbol(codec, name), ns)) {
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
    char *to = room_for_name(writer, prefix, name.local);
    *to++ = ' ';
    to = writer_copy_name(to, prefix, name.local);
    *to++ = '=';
    *to++ = '"';
    writer_advance(writer, to);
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

void writer_open(Writer *writer, Tag *tag, QName name) {
    if (name.ns != writer->recent_ns) {
        writer->recent_prefix = name.ns && name.ns != writer->wanted_default ? writer_prefix(writer, name.ns) : NULL;
        writer->recent_ns = name.ns;
    }
    const Symbol *prefix = writer->recent_prefix;
    *tag = (Tag){prefix, name.local, writer->default_ns};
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
