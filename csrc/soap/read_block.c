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

typedef struct Reading {
    Decoder *decoder;
    const Element *element;
    const XmlNode *node;
} Reading;

static void read_element(void *state) {
    const Reading *reading = state;
    decode_element(reading->decoder, reading->element, reading->node);
}

bool soap_try_block(Decoder *decoder, const Block *block, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    codec->encoded = block->encoded;
    bool fits = codec_try(codec->failure, read_element, &(Reading){decoder, block->element, node});
    codec->encoded = false;
    return fits;
}

bool soap_read_block(Decoder *decoder, const Block *block, const XmlNode *node, bool forgiving) {
    Failure *failure = decoder->codec.failure;
    Checkpoint start = output_checkpoint(decoder);
    if (soap_try_block(decoder, block, node)) {
        decoder->codec.work->prefixes.length = start.prefixes;
        return true;
    }
    if (!forgiving || failure->kind != FAILURE_DATA) {
        failure_raise_recorded(failure);
    }
    output_rewind(decoder, &start);
    return false;
}
