// Namespace declarations that only a value relies on, such as an XPath's or a topic's. No schema tells which those are,
// so every declared prefix that a text seems to use is kept.
#include "codec/decode/output.h"

static bool starts_name(char c) {
    return ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == '_' || (unsigned char)c >= 0x80;
}

static bool continues_name(char c) {
    return starts_name(c) || is_digit(c) || c == '-' || c == '.';
}

// `spelled` is the prefix with its colon.
static void note_prefix(Decoder *decoder, const XmlNode *scope, Text spelled) {
    Codec *codec = &decoder->codec;
    const Symbol *prefix = symbols_find(decoder->tree->symbols, (Text){spelled.data, spelled.length - 1});
    QName name;
    if (prefix && !symbol_is(prefix, "xml") && xml_resolve(decoder->tree, scope, spelled, &name, codec->failure) &&
        name.ns) {
        UsedPrefix *used = failure_need(codec->failure, buffer_extend(&codec->work->prefixes, sizeof *used));
        *used = (UsedPrefix){prefix, name.ns};
    }
}

void decode_note_prefixes(Decoder *decoder, const XmlNode *scope, Text text) {
    for (const char *colon; text.length > 0 && (colon = memchr(text.data, ':', text.length));) {
        Text rest = text_after(text, (size_t)(colon + 1 - text.data));
        if (rest.length > 0 && (starts_name(rest.data[0]) || rest.data[0] == '*')) {
            const char *start = colon;
            while (start > text.data && continues_name(start[-1])) {
                start--;
            }
            while (start < colon && !starts_name(*start)) {
                start++;
            }
            if (start < colon) {
                note_prefix(decoder, scope, (Text){start, (size_t)(rest.data - start)});
            }
        }
        text = rest;
    }
}

void decode_write_prefixes(Decoder *decoder, size_t first) {
    Codec *codec = &decoder->codec;
    Buffer *prefixes = &codec->work->prefixes;
    UsedPrefix *used = BUFFER_ITEMS(*prefixes, UsedPrefix);
    size_t start = first / sizeof *used, end = start;
    // Each prefix is kept once, at the front.
    for (size_t i = start; i < BUFFER_COUNT(*prefixes, UsedPrefix); i++) {
        size_t *place = decode_place_of(decoder, used[i].prefix);
        if (*place < start || *place >= end || used[*place].prefix != used[i].prefix) {
            *place = end++;
        } else if (used[*place].ns != used[i].ns) {
            codec_warn(codec, "its fields use the prefix %s for several namespaces, of which the last is kept",
                       used[i].prefix->text);
        }
        used[*place] = used[i];
    }
    for (size_t i = start; i < end; i++) {
        output_charge(decoder, MEMBER_WEIGHT);
        lua_pushfstring(codec->L, "xmlns:%s", used[i].prefix->text);
        output_entry_key(decoder, NULL, false);
        output_name(decoder, (QName){NULL, used[i].ns});
        output_end_entry(decoder);
    }
    prefixes->length = first;
}
