// The Header: what the steps add, the blocks that the WSDL declares, other known elements, and then raw nodes.
#include "codec/table.h"
#include "codec/unknown_key.h"
#include "soap/write.h"

static bool answers_to(const Block *block, QName name) {
    const Element *element = block->element;
    return qname_equal(element->name, name) ||
           (!name.ns && (block->key == name.local || element->name.local == name.local));
}

static const Block *find_in(const List *blocks, QName name) {
    const Block *found = NULL;
    for (size_t i = 0; i < blocks->count; i++) {
        const Block *block = blocks->items[i];
        if (answers_to(block, name) && (!found || block->key == name.local)) {
            found = block;
        }
    }
    return found;
}

static const Block *find_in_operation(const Operation *operation, Direction first, QName name) {
    for (int turn = 0; turn < 2; turn++) {
        const Layout *layout = operation->layouts[(int)first ^ turn];
        const Block *block = layout ? find_in(&layout->headers, name) : NULL;
        block = block || !layout ? block : find_in(&layout->header_faults, name);
        if (block) {
            return block;
        }
    }
    return NULL;
}

static _Noreturn void fail_as_unknown(Codec *codec, const Wrapping *wrapping, Text key) {
    const Layout *layout = wrapping->operation ? wrapping->operation->layouts[wrapping->direction] : NULL;
    const Symbol *symbol = symbols_find(&codec->schema->symbols, key);
    Nearest nearest = {.wanted = key};
    Listing declared = {0};
    codec_enter(codec, key.data, 0);
    for (size_t i = 0; layout && i < layout->headers.count; i++) {
        const Block *block = layout->headers.items[i];
        if (symbol && type_has_key(codec, block->element->type, symbol)) {
            codec_fail(codec, "unknown header \"%s\"; it belongs inside \"%s\"", symbol->text, block->key->text);
        }
        nearest_offer(&nearest, block->key);
        nearest_offer(&nearest, block->element->name.local);
        listing_add(&declared, ", ", "", symbol_text(block->key));
    }
    if (nearest.best) {
        nearest_fail(codec, &nearest, "unknown header");
    }
    codec_fail(codec, "the WSDL has no such header or element; put a node or wsdl.xml in the list part instead%s%s",
               declared.length > 0 ? ", or use one that it declares here: " : "", listing_finish(&declared));
}

// WSDLs often declare a header on too few operations, or only its element.
static Block find_block(Codec *codec, const Wrapping *wrapping, Text key) {
    QName name;
    if (!codec_read_qname(codec, key, &name)) {
        fail_as_unknown(codec, wrapping, key);
    }
    const Operation *operation = wrapping->operation;
    const Block *block = operation ? find_in_operation(operation, wrapping->direction, name) : NULL;
    for (size_t i = 0; operation && !block && i < operation->binding->operations.count; i++) {
        block = find_in_operation(operation->binding->operations.items[i], wrapping->direction, name);
    }
    if (block) {
        return *block;
    }
    bool several = false;
    const Element *element =
        name.ns ? schema_element(codec->schema, name) : schema_element_by_local(codec->schema, name.local, &several);
    if (several) {
        codec_enter(codec, key.data, 0);
        codec_fail(codec, "several namespaces have such an element; write the key as \"{namespace}local\"");
    }
    if (!element) {
        fail_as_unknown(codec, wrapping, key);
    }
    return (Block){.element = element};
}

static bool is_left_out(lua_State *L, const Block *block, int at) {
    return lua_touserdata(L, at) == &omit_mark || (is_null(L, at) && !block->element->nillable);
}

// Writes the named headers that are `wanted`; with NULL, those that the message doesn't declare.
static void write_named(Encoder *encoder, const Wrapping *wrapping, const List *declared, const Block *wanted,
                        int keys) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    bool is_written = false;
    for (int i = 1; compat_rawgeti(L, keys, i) != LUA_TNIL; i++, lua_settop(L, keys)) {
        if (lua_type(L, -1) != LUA_TSTRING) {
            continue;
        }
        Text key = to_text(L, -1);
        QName name;
        if ((codec_read_qname(codec, key, &name) ? find_in(declared, name) : NULL) != wanted) {
            continue;
        }
        if (wanted && is_written) {
            codec_enter(codec, key.data, 0);
            codec_fail(codec, "it is given twice, by its part's name and by its element's");
        }
        is_written = true;
        Block block = wanted ? *wanted : find_block(codec, wrapping, key);
        lua_pushvalue(L, -1);
        lua_rawget(L, wrapping->headers);
        if (!is_left_out(L, &block, keys + 2)) {
            soap_write_block(encoder, &block, key.data, keys + 2);
        }
    }
    lua_settop(L, keys);
}

static void write_nodes(Encoder *encoder, int headers, int keys) {
    Codec *codec = &encoder->codec;
    lua_State *L = codec->L;
    for (int i = 1; compat_rawgeti(L, keys, i) != LUA_TNIL; i++, lua_settop(L, keys)) {
        if (lua_type(L, -1) != LUA_TSTRING) {
            codec_enter(codec, NULL, (size_t)lua_tointeger(L, -1));
            lua_rawget(L, headers);
            encode_node(encoder, keys + 1);
            codec_leave(codec);
        }
    }
    lua_settop(L, keys);
}

static void write_given(Encoder *encoder, const Wrapping *wrapping) {
    Codec *codec = &encoder->codec;
    const Layout *layout = wrapping->operation ? wrapping->operation->layouts[wrapping->direction] : NULL;
    const List declared = layout ? layout->headers : (List){0};
    codec_enter(codec, "soap_headers", 0);
    table_push_sorted_keys(codec, wrapping->headers);
    int keys = lua_gettop(codec->L);
    for (size_t i = 0; i < declared.count; i++) {
        write_named(encoder, wrapping, &declared, declared.items[i], keys);
    }
    write_named(encoder, wrapping, &declared, NULL, keys);
    write_nodes(encoder, wrapping->headers, keys);
    lua_pop(codec->L, 1);
    codec_leave(codec);
    encode_deferred(encoder);
}

void soap_write_header(Encoder *encoder, const Wrapping *wrapping) {
    Writer *writer = &encoder->writer;
    size_t start = writer->out->length;
    Tag tag;
    writer_open(writer, &tag, writer_name(writer, wrapping->envelope, "Header"));
    writer_begin_content(writer);
    size_t content = writer->out->length;
    if (wrapping->raw_headers) {
        writer_raw(writer, to_text(encoder->codec.L, wrapping->raw_headers));
    }
    if (wrapping->headers) {
        write_given(encoder, wrapping);
    }
    bool is_empty = writer->out->length == content;
    writer_close(writer, &tag);
    if (is_empty && !encoder->codec.settings.empty_header) {
        writer->out->length = start;
    }
}
