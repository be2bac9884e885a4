// Elements that travel apart from the message: the children of a Header, and of a fault's detail.
#include "soap/read.h"

const Block *soap_find_block(const List *blocks, const XmlNode *node) {
    const Block *near = NULL;
    for (size_t i = 0; i < blocks->count; i++) {
        const Block *block = blocks->items[i];
        QName name = block->element->name;
        if (qname_equal(name, xml_qname(node))) {
            return block;
        }
        if (name.local == node->name->local && (!name.ns || !node->name->ns || block->encoded)) {
            near = near ? near : block;
        }
    }
    return near;
}

// An element to be read as a declared one, or as a member of a table.
typedef struct Reading {
    Decoder *decoder;
    const XmlNode *node;
    const Element *element;
    Members *members;
} Reading;

static void read_element(void *state) {
    const Reading *reading = state;
    if (reading->members) {
        decode_member(reading->decoder, reading->members, xml_qname(reading->node), reading->node);
    } else {
        decode_element(reading->decoder, reading->element, reading->node);
    }
}

static bool try_reading(Reading reading, bool encoded, bool forgiving) {
    Codec *codec = &reading.decoder->codec;
    Level *level = codec->level;
    int top = lua_gettop(codec->L);
    codec->encoded = encoded;
    bool fits = codec_try(codec->failure, read_element, &reading);
    codec->encoded = false;
    if (!fits && (!forgiving || codec->failure->kind != FAILURE_DATA)) {
        failure_raise_recorded(codec->failure);
    }
    if (!fits) {
        codec->failure->kind = FAILURE_NONE;
        codec->level = level;
        lua_settop(codec->L, top);
    }
    return fits;
}

bool soap_read_block(Decoder *decoder, const Block *block, const XmlNode *node, bool forgiving) {
    return try_reading((Reading){decoder, node, .element = block->element}, block->encoded, forgiving);
}

bool soap_read_member(Decoder *decoder, Members *members, const XmlNode *node, bool forgiving) {
    return try_reading((Reading){decoder, node, .members = members}, false, forgiving);
}
