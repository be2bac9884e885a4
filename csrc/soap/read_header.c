// The Header.
#include "soap/read.h"

// Servers echo the request's headers without declaring so.
const Block *soap_find_header(const Operation *operation, Direction direction, const XmlNode *node) {
    for (int turn = 0; turn < 2; turn++) {
        const Layout *layout = operation->layouts[(int)direction ^ turn];
        const Block *block = layout ? soap_find_block(&layout->headers, node) : NULL;
        block = block || !layout ? block : soap_find_block(&layout->header_faults, node);
        if (block) {
            return block;
        }
    }
    return NULL;
}

// Lets the value on top of the stack be found by its element's name too, without listing it twice.
static void add_alias(lua_State *L, int headers, const Symbol *name) {
    if (!lua_getmetatable(L, headers)) {
        lua_createtable(L, 0, 1);
        lua_newtable(L);
        lua_setfield(L, -2, "__index");
        lua_pushvalue(L, -1);
        lua_setmetatable(L, headers);
    }
    lua_getfield(L, -1, "__index");
    lua_pushvalue(L, -3);
    lua_setfield(L, -2, name->text);
    lua_pop(L, 2);
}

// False if the block is to be kept as a node instead.
static bool set_declared(Decoder *decoder, const Block *block, const XmlNode *node, bool forgiving, int headers,
                         Map *tried) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    // A key gets one try, or many blocks could each refer to one large value that doesn't fit.
    bool is_first = !map_get(tried, NULL, block->key);
    failure_check(codec->failure, map_put(tried, &codec->work->arena, NULL, block->key, block));
    codec_enter(codec, block->key->text, 0);
    if (!is_first) {
        codec_warn(codec, "it comes more than once; only the first is under this key");
    }
    bool is_read = is_first && soap_read_block(decoder, block, node, forgiving);
    codec_leave(codec);
    if (is_read) {
        if (block->key != block->element->name.local && !output_drops_value(decoder)) {
            add_alias(L, headers, block->element->name.local);
        }
        soap_set_value(decoder, headers, block->key->text);
    }
    return is_read;
}

static bool is_only_referred_to(const Decoder *decoder, const XmlNode *node) {
    XML_EACH_ATTRIBUTE (attribute, node) {
        if (xml_named(attribute, "root") && vocabulary_is_encoding(vocabulary_of(attribute->name->ns))) {
            return text_is(xml_value(decoder->tree, attribute), "0");
        }
    }
    return false;
}

// In the plain form, blocks that are not declared get keys too. None gets that of a declared header, even of one that
// didn't come: it would pass for that header without having met its type.
static void reserve_keys(Decoder *decoder, const List *blocks) {
    for (size_t i = 0; i < blocks->count; i++) {
        const Block *block = blocks->items[i];
        members_reserve(decoder, block->key);
        members_reserve(decoder, block->element->name.local);
    }
}

// To whom a header block is addressed, and how firmly.
typedef struct Targeting {
    bool is_for_us, must_be_understood;
} Targeting;

// A block is ours if it names no one, the next receiver, or the last (SOAP 1.1, section 4.2.2; SOAP 1.2 part 1, section
// 5.2.2). The other version's attributes mean nothing here, so they can't hide a block from its receiver.
static Targeting targeting_of(const XmlTree *tree, const XmlNode *block) {
    bool is_12 = soap_is_12(tree);
    Targeting targeting = {.is_for_us = true};
    XML_EACH_ATTRIBUTE (attribute, block) {
        const Symbol *ns = attribute->name->ns;
        if (!ns || (ns != xml_root(tree)->name->ns &&
                    vocabulary_of(ns) != (is_12 ? VOCABULARY_ENVELOPE_12 : VOCABULARY_ENVELOPE_11))) {
            continue;
        }
        Text value = text_trim(xml_value(tree, attribute));
        if (xml_named(attribute, "mustUnderstand")) {
            targeting.must_be_understood |= text_is(value, "1") || text_is(value, "true");
        } else if (xml_named(attribute, is_12 ? "role" : "actor")) {
            targeting.is_for_us = value.length == 0 || text_is(value, "http://schemas.xmlsoap.org/soap/actor/next") ||
                                  text_is(value, "http://www.w3.org/2003/05/soap-envelope/role/next") ||
                                  text_is(value, "http://www.w3.org/2003/05/soap-envelope/role/ultimateReceiver");
        }
    }
    targeting.must_be_understood &= targeting.is_for_us;
    return targeting;
}

static bool is_addressing(const XmlNode *block) {
    return symbol_is(block->name->ns, "http://www.w3.org/2005/08/addressing") ||
           symbol_is(block->name->ns, "http://schemas.xmlsoap.org/ws/2004/08/addressing");
}

// The library itself reads the blocks of WS-Addressing and WS-Security.
static bool is_known_to_library(const XmlNode *block) {
    return is_addressing(block) ||
           symbol_is(block->name->ns,
                     "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd");
}

// A server has checked a request's blocks before it decodes, since it answers with a fault of a kind of its own.
void soap_check_understood(Decoder *decoder, const XmlNode *block) {
    if (targeting_of(decoder->tree, block).must_be_understood && !is_known_to_library(block)) {
        codec_tolerate(&decoder->codec,
                       "the header " QNAME_FORMAT " has mustUnderstand, but the WSDL doesn't declare it",
                       QNAME_PARTS(xml_qname(block)));
    }
}

void soap_read_headers(Decoder *decoder, const Operation *operation, Direction direction, const XmlNode *header,
                       bool forgiving) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    lua_newtable(L);
    if (!header) {
        return;
    }
    int headers = lua_gettop(L);
    Members members = members_begin(decoder, NULL, header);
    members.forgiving = forgiving;
    for (Direction each = DIRECTION_REQUEST; codec->settings.plain && each <= DIRECTION_RESPONSE; each++) {
        if (operation->layouts[each]) {
            reserve_keys(decoder, &operation->layouts[each]->headers);
            reserve_keys(decoder, &operation->layouts[each]->header_faults);
        }
    }
    Map tried = {0};
    codec_enter(codec, "soap_headers", 0);
    XML_EACH_CHILD (child, header) {
        const Block *block = soap_find_header(operation, direction, child);
        if (!block && direction == DIRECTION_RESPONSE) {
            soap_check_understood(decoder, child);
        }
        if (block ? set_declared(decoder, block, child, forgiving, headers, &tried)
                  : is_only_referred_to(decoder, child)) {
            continue;
        }
        if (codec->settings.plain) {
            members_add_undeclared(decoder, child);
        } else {
            decode_append_node(decoder, child);
        }
    }
    members_write(decoder, &members);
    codec_leave(codec);
}

static void push_block_name(Decoder *decoder, const XmlNode *block) {
    lua_State *L = decoder->codec.L;
    lua_createtable(L, 0, 2);
    set_symbol(L, "tag", block->name->local);
    if (block->name->ns) {
        output_name(decoder, (QName){NULL, block->name->ns});
        lua_setfield(L, -2, "ns");
    }
}

void soap_peek(Decoder *decoder, const Envelope *envelope, bool is_trusted) {
    enum {
        UNTRUSTED_NODES = 256 // elements and attributes, in all blocks
    };
    lua_State *L = decoder->codec.L;
    lua_createtable(L, 0, 4);
    set_string(L, "version", envelope->is_12 ? "1.2" : "1.1");
    set_flag(L, "is_standard", vocabulary_is_envelope(vocabulary_of(xml_root(decoder->tree)->name->ns)));
    const XmlNode *entry = soap_first_entry(decoder, envelope->body);
    if (entry) {
        output_name(decoder, xml_qname(entry));
        lua_setfield(L, -2, "element");
    }
    int result = lua_gettop(L), headers = result + 1, for_us = result + 2, required = result + 3;
    for (int list = headers; list <= required; list++) {
        lua_newtable(L);
    }
    int count = 0;
    int required_count = 0;
    size_t nodes = 0;
    bool is_partial = false;
    const XmlNode *end = envelope->header ? xml_after(envelope->header) : NULL;
    for (const XmlNode *child = end ? xml_children(envelope->header) : NULL; child != end; child = xml_after(child)) {
        Targeting targeting = targeting_of(decoder->tree, child);
        bool is_wanted = targeting.is_for_us && is_addressing(child);
        if (is_wanted && (is_trusted || nodes + child->size <= UNTRUSTED_NODES)) {
            nodes += child->size;
            decode_node(decoder, child);
        } else {
            is_partial |= is_wanted;
            push_block_name(decoder, child);
        }
        lua_rawseti(L, headers, ++count);
        lua_pushboolean(L, targeting.is_for_us);
        lua_rawseti(L, for_us, count);
        if (targeting.must_be_understood) {
            output_name(decoder, xml_qname(child));
            lua_rawseti(L, required, ++required_count);
        }
    }
    lua_setfield(L, result, "required");
    lua_setfield(L, result, "for_us");
    lua_setfield(L, result, "headers");
    set_flag(L, "is_partial", is_partial);
}
