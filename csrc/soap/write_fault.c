// A Fault, in either version of SOAP.
#include "codec/table.h"
#include "soap/write.h"

typedef struct Fault {
    Encoder *encoder;
    const Operation *operation;
    int at;
    bool is_12;
} Fault;

// Leaves the field on the stack. `data` is NULL if it is no string.
static Text get_text(const Fault *fault, const char *key) {
    lua_State *L = fault->encoder->codec.L;
    return table_get(L, fault->at, key) == LUA_TSTRING ? to_text(L, -1) : (Text){NULL, 0};
}

static QName part_name(const Fault *fault, const char *in_11, const char *in_12) {
    return writer_name(&fault->encoder->writer, fault->is_12 ? VOCABULARY_ENVELOPE_12 : VOCABULARY_OTHER,
                       fault->is_12 ? in_12 : in_11);
}

static void open_part(const Fault *fault, Tag *tag, const char *in_11, const char *in_12) {
    writer_open(&fault->encoder->writer, tag, part_name(fault, in_11, in_12));
    writer_begin_content(&fault->encoder->writer);
}

static void write_code_value(const Fault *fault, QName code) {
    Writer *writer = &fault->encoder->writer;
    Tag tag;
    open_part(fault, &tag, "faultcode", "Value");
    writer_text(writer, writer_spell(writer, code), XML_IN_TEXT);
    writer_close(writer, &tag);
}

static QName read_code(const Fault *fault, Text text) {
    QName name;
    if (!codec_read_qname(&fault->encoder->codec, text, &name)) {
        codec_fail(&fault->encoder->codec, "a fault's code must be a name, not \"%.*s\"", TEXT_EXCERPT(text));
    }
    return name;
}

// SOAP's own code for `local` in this version, or NULL if it is not one of those.
static const char *standard_code(const Fault *fault, Text local) {
    static const char *const codes[][2] = {{"Client", "Sender"},
                                           {"Server", "Receiver"},
                                           {"MustUnderstand", "MustUnderstand"},
                                           {"VersionMismatch", "VersionMismatch"},
                                           {"DataEncodingUnknown", "DataEncodingUnknown"}};
    for (size_t i = 0; i < sizeof codes / sizeof *codes; i++) {
        if (text_is(local, codes[i][0]) || text_is(local, codes[i][1])) {
            return codes[i][fault->is_12];
        }
    }
    return NULL;
}

// Nests `first`, if it has a name, and then the subcodes from number `next` on.
static void write_subcodes(const Fault *fault, QName first, int next) {
    Codec *codec = &fault->encoder->codec;
    lua_State *L = codec->L;
    int top = lua_gettop(L);
    if (!first.local && table_get(L, fault->at, "subcodes") == LUA_TTABLE &&
        compat_rawgeti(L, -1, next++) == LUA_TSTRING) {
        first = read_code(fault, to_text(L, -1));
    }
    lua_settop(L, top);
    if (first.local) {
        Tag tag;
        codec_enter(codec, NULL, 0);
        open_part(fault, &tag, "", "Subcode");
        write_code_value(fault, first);
        write_subcodes(fault, (QName){0}, next);
        writer_close(&fault->encoder->writer, &tag);
        codec_leave(codec);
    }
}

// SOAP 1.2 allows only its own codes at the top, so there another one becomes the first subcode.
static void write_code(const Fault *fault) {
    Writer *writer = &fault->encoder->writer;
    Text given = get_text(fault, "code");
    Text ns = get_text(fault, "code_namespace");
    QName code = read_code(fault, given.data ? given : text_of("Server"));
    code.ns = ns.data ? codec_symbol(writer->codec, ns) : code.ns;
    bool is_soaps = !code.ns || vocabulary_is_envelope(vocabulary_of(code.ns));
    const char *standard = is_soaps ? standard_code(fault, symbol_text(code.local)) : NULL;
    Vocabulary envelope = fault->encoder->envelope;
    if (!fault->is_12) {
        write_code_value(fault,
                         is_soaps ? writer_name(writer, envelope, standard ? standard : code.local->text) : code);
        return;
    }
    bool is_senders = text_starts_with(symbol_text(code.local), "Client.");
    Tag tag;
    open_part(fault, &tag, "", "Code");
    write_code_value(fault, writer_name(writer, envelope, standard ? standard : is_senders ? "Sender" : "Receiver"));
    write_subcodes(fault, standard ? (QName){0} : code, 1);
    writer_close(writer, &tag);
}

static void write_reason(const Fault *fault) {
    Writer *writer = &fault->encoder->writer;
    Text message = get_text(fault, "message");
    message = message.data ? message : text_of("");
    Tag reason;
    Tag text;
    open_part(fault, &reason, "faultstring", "Reason");
    if (fault->is_12) {
        writer_open(writer, &text, part_name(fault, "", "Text"));
        writer_attribute(writer, writer_name(writer, VOCABULARY_XML, "lang"), text_of("en"));
        writer_begin_content(writer);
    }
    writer_text(writer, message, XML_IN_TEXT);
    if (fault->is_12) {
        writer_close(writer, &text);
    }
    writer_close(writer, &reason);
}

static const Block *declared_fault(const Fault *fault, Text name) {
    Nearest nearest = {.wanted = name};
    for (size_t i = 0; fault->operation && i < fault->operation->faults.count; i++) {
        const Block *block = fault->operation->faults.items[i];
        if (text_equal(symbol_text(block->key), name)) {
            return block;
        }
        nearest_offer(&nearest, block->key);
    }
    nearest_fail(&fault->encoder->codec, &nearest, "the operation declares no fault");
}

static void write_detail(const Fault *fault) {
    Encoder *encoder = fault->encoder;
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    Text name = get_text(fault, "name");
    const Block *block = name.data ? declared_fault(fault, name) : NULL;
    int kind = table_get(L, fault->at, "detail");
    if (kind == LUA_TNIL && block && block->element->type->kind == TYPE_COMPLEX) {
        lua_newtable(L);
    } else if (kind == LUA_TNIL) {
        return;
    }
    int at = lua_gettop(L);
    Tag tag;
    writer_open(&encoder->writer, &tag, part_name(fault, "detail", "Detail"));
    if (block) {
        writer_begin_content(&encoder->writer);
        soap_write_block(encoder, block, "detail", at);
    } else if (kind == LUA_TTABLE || literal_text(L, at, RAW_CLASS).data) {
        codec_enter(codec, "detail", 0);
        encode_value(encoder, &(Element){.type = codec->schema->any_type}, at);
        codec_leave(codec);
    } else {
        writer_begin_content(&encoder->writer);
        encode_untyped_text(encoder, XML_IN_TEXT, at);
    }
    writer_close(&encoder->writer, &tag);
}

Text soap_write_fault(Encoder *encoder, const Wrapping *wrapping, int at) {
    Writer *writer = &encoder->writer;
    const Fault fault = {encoder, wrapping->operation, at, wrapping->envelope == VOCABULARY_ENVELOPE_12};
    Tag envelope;
    Tag body;
    Tag tag;
    codec_need_stack(&encoder->codec, 8);
    soap_open(encoder, wrapping, &envelope, &body);
    writer_begin_content(writer);
    writer_open(writer, &tag, writer_name(writer, wrapping->envelope, "Fault"));
    writer_begin_content(writer);
    write_code(&fault);
    write_reason(&fault);
    Text actor = get_text(&fault, "actor");
    if (actor.data) {
        writer_leaf(writer, part_name(&fault, "faultactor", "Role"), actor);
    }
    write_detail(&fault);
    writer_close(writer, &tag);
    return soap_close(encoder, &envelope, &body);
}
