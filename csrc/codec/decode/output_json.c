// The decoder's output as JSON text, in the workspace's `out`.
//
// Every value is followed by a comma, which the closing bracket overwrites, so no step needs to know its place. The
// workspace's `json_keys` notes where each member of the open objects starts. If an object's members didn't come in
// their order, they are moved when it closes. A byte thus moves at most once for each object around it.
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/scan.h"
#include "codec/decode/output.h"
#include "schema/simple/binary.h"

enum {
    FREE_BYTES = 1024 * 1024,
    MOST_GROWTH = 100, // times the message's size
    FEW_MEMBERS = 24,  // up to here, sorting by insertion is faster than qsort
    RANK_OF_BRACE = 0, // the note before an object's members
};

typedef struct KeyNote {
    uint32_t rank;
    uint32_t start, length; // of the key in the text, inside its quotes
} KeyNote;

void output_allow_for(Decoder *decoder, size_t size) {
    JsonWriter *writer = &decoder->json->writer;
    size_t limit = decoder->codec.settings.limits.bytes;
    uint64_t most = writer->most_bytes + (uint64_t)MOST_GROWTH * size;
    writer->most_bytes = most < limit ? (size_t)most : limit;
    writer->too_large =
        most < limit ? "shared values or empty lists multiply in JSON, to a hundred times the message's size" : NULL;
}

void output_begin_json(Decoder *decoder, JsonOutput *json) {
    Codec *codec = &decoder->codec;
    json_output_init(json, codec);
    json->writer.most_bytes = FREE_BYTES;
    decoder->json = json;
    output_allow_for(decoder, decoder->size);
}

void output_end_json(Decoder *decoder) {
    const Buffer *text = &decoder->codec.work->out;
    push_text(decoder->codec.L, (Text){text->data, text->length - 1});
    decoder->json = NULL;
}

static inline char *extend(Decoder *decoder, size_t size) {
    char *room = json_extend(&decoder->json->writer, size);
    if (!room) {
        failure_raise_recorded(decoder->codec.failure);
    }
    return room;
}

// Writes a string and the character that follows it.
static inline void put_quoted(Decoder *decoder, Text text, char next) {
    if (scan_printable(text, '"', '\\') < text.length) {
        output_check(decoder->json, json_add_quoted(&decoder->json->writer, text));
        *extend(decoder, 1) = next;
        return;
    }
    char *room = extend(decoder, text.length + 3);
    room[0] = room[text.length + 1] = '"';
    room[text.length + 2] = next;
    if (text.length > 0) {
        memcpy(room + 1, text.data, text.length);
    }
}

void json_put_literal(Decoder *decoder, Text literal) {
    char *room = extend(decoder, literal.length + 1);
    memcpy(room, literal.data, literal.length);
    room[literal.length] = ',';
}

void json_put_string(Decoder *decoder, Text text) {
    put_quoted(decoder, text, ',');
}

void json_put_bytes(Decoder *decoder, Text bytes) {
    size_t length = base64_length(bytes.length);
    char *room = extend(decoder, length + 3);
    room[0] = room[length + 1] = '"';
    room[length + 2] = ',';
    base64_write(bytes, room + 1);
}

bool json_put_base64(Decoder *decoder, Text text) {
    Buffer *out = &decoder->codec.work->out;
    size_t length = 0;
    failure_check(decoder->codec.failure, buffer_reserve(out, text.length + 6));
    if (!base64_tidy(text, out->data + out->length + 1, &length)) {
        return false;
    }
    char *room = extend(decoder, length + 3);
    room[0] = room[length + 1] = '"';
    room[length + 2] = ',';
    return true;
}

// A field keeps the form of its declared type, whichever type was sent.
static bool is_declared_as_string(const Decoder *decoder) {
    const Simple *declared = decoder->declared_as ? decoder->declared_as->simple : NULL;
    JsonForm form = declared ? json_form(declared) : FORM_UNION;
    return form != FORM_INTEGER && form != FORM_DOUBLE && form != FORM_LIST && form != FORM_UNION;
}

void json_put_integer(Decoder *decoder, const Simple *type, int64_t value) {
    char room[NUMBER_ROOM];
    bool is_quoted = json_form(type) == FORM_WIDE || value > EXACT_IN_DOUBLE || value < -EXACT_IN_DOUBLE ||
                     is_declared_as_string(decoder);
    (is_quoted ? json_put_string : json_put_literal)(decoder, (Text){room, integer_write(value, room)});
}

void json_put_double(Decoder *decoder, double value) {
    char room[NUMBER_ROOM];
    if (!isfinite(value)) {
        json_put_string(decoder, (Text){room, double_write(value, room)});
    } else if (is_declared_as_string(decoder)) {
        json_put_string(decoder, (Text){room, decimal_write(value, room)});
    } else {
        json_put_literal(decoder, (Text){room, double_write(value, room)});
    }
}

// No two decimals of up to fifteen digits are the same double. So such a text, less its trailing zeros, is the shortest
// one for its value, and need not be read and written again. A value under 0.000001 is written with an exponent.
bool json_put_short_double(Decoder *decoder, Text text) {
    const char *whole = text.data + (text.data[0] == '-'), *end = text.data + text.length, *point = whole;
    while (point < end && is_digit(*point)) {
        point++;
    }
    const char *last = point; // the end of the digits that matter
    for (const char *digit = point + (point < end); digit < end; digit++) {
        if (!is_digit(*digit)) {
            return false;
        }
        last = *digit == '0' ? last : digit + 1;
    }
    Text digits = {whole, (size_t)(last - whole)};
    if (point == whole || (point < end && *point != '.') || digits.length > DBL_DIG || decoder->declared_as ||
        (*whole == '0' && (point > whole + 1 || text_starts_with(digits, "0.000000")))) {
        return false;
    }
    json_put_literal(decoder, (Text){text.data, (size_t)(last - text.data)});
    return true;
}

static inline void add_note(Decoder *decoder, KeyNote note) {
    Codec *codec = &decoder->codec;
    *(KeyNote *)failure_need(codec->failure, buffer_extend(&codec->work->json_keys, sizeof note)) = note;
}

void json_put_key(Decoder *decoder, Text key, uint32_t rank) {
    const Buffer *text = &decoder->codec.work->out;
    uint32_t start = (uint32_t)text->length + 1;
    put_quoted(decoder, key, ':');
    // With a key's first bytes in its rank, most comparisons need no more.
    for (size_t i = 0; rank >= RANK_BY_NAME && i < 3 && i < key.length; i++) {
        rank |= (uint32_t)(unsigned char)key.data[i] << (16 - 8 * i);
    }
    add_note(decoder, (KeyNote){rank, start, (uint32_t)text->length - start - 2});
}

static void close_with(Decoder *decoder, char bracket) {
    Buffer *text = &decoder->codec.work->out;
    text->length -= text->data[text->length - 1] == ',';
    char *room = extend(decoder, 2);
    room[0] = bracket;
    room[1] = ',';
}

void json_open_list(Decoder *decoder) {
    *extend(decoder, 1) = '[';
}

void json_close_list(Decoder *decoder) {
    close_with(decoder, ']');
}

void json_open_object(Decoder *decoder) {
    *extend(decoder, 1) = '{';
    add_note(decoder, (KeyNote){.rank = RANK_OF_BRACE});
}

typedef struct WrittenMember {
    uint32_t rank, size; // the size is from the key's opening quote to the comma
    Text key;
} WrittenMember;

static inline int compare_members(const void *one, const void *other) {
    const WrittenMember *first = one, *second = other;
    if (first->rank != second->rank) {
        return first->rank < second->rank ? -1 : 1;
    }
    int order = text_compare(first->key, second->key);
    return order != 0 ? order : (first->key.data > second->key.data) - (first->key.data < second->key.data);
}

static void sort_members(WrittenMember *members, size_t count) {
    if (count > FEW_MEMBERS) {
        qsort(members, count, sizeof *members, compare_members);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        WrittenMember member = members[i];
        size_t at = i;
        for (; at > 0 && compare_members(&members[at - 1], &member) > 0; at--) {
            members[at] = members[at - 1];
        }
        members[at] = member;
    }
}

// Writes the members at the end of the text again, in their order, from a copy.
static void reorder(Codec *codec, const KeyNote *notes, size_t count, bool are_data) {
    Buffer *text = &codec->work->out, *scratch = &codec->work->words;
    size_t start = notes[0].start - 1, size = text->length - start;
    scratch->length = 0;
    WrittenMember *members = failure_need(codec->failure, buffer_extend(scratch, count * sizeof *members + size));
    const char *copy = memcpy(members + count, text->data + start, size);
    for (size_t i = 0; i < count; i++) {
        uint32_t next = i + 1 < count ? notes[i + 1].start : (uint32_t)text->length + 1;
        members[i] =
            (WrittenMember){notes[i].rank, next - notes[i].start, {copy + (notes[i].start - start), notes[i].length}};
    }
    sort_members(members, count);
    text->length = start;
    for (const WrittenMember *member = members; member < members + count; member++) {
        if (member + 1 == members + count || member[1].rank != member->rank ||
            !text_equal(member[1].key, member->key)) {
            memcpy(text->data + text->length, member->key.data - 1, member->size);
            text->length += member->size;
        } else if (are_data) {
            codec_fail(codec, "two keys of the map are both \"%.*s\" in JSON", TEXT_EXCERPT(member->key));
        }
    }
}

static inline bool precedes(const char *text, const KeyNote *first, const KeyNote *second) {
    return first->rank != second->rank ? first->rank < second->rank
                                       : text_compare((Text){text + first->start, first->length},
                                                      (Text){text + second->start, second->length}) < 0;
}

void json_close_object(Decoder *decoder, bool are_data) {
    Workspace *work = decoder->codec.work;
    const KeyNote *last = BUFFER_ITEMS(work->json_keys, KeyNote) + BUFFER_COUNT(work->json_keys, KeyNote) - 1;
    const KeyNote *brace = last;
    bool is_in_order = true;
    for (; brace->rank != RANK_OF_BRACE; brace--) {
        is_in_order = is_in_order && precedes(work->out.data, brace - 1, brace);
    }
    if (!is_in_order) {
        reorder(&decoder->codec, brace + 1, (size_t)(last - brace), are_data);
    }
    work->json_keys.length = (size_t)((const char *)brace - work->json_keys.data);
    close_with(decoder, '}');
}
