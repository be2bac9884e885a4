// The list that validation makes of a message's departures from its schema.
//
// While a codec has one, what would be a warning, or an error under `strict`, is added to it, and the reading goes on.
#ifndef WSDL_CODEC_PROBLEMS_H
#define WSDL_CODEC_PROBLEMS_H

#include "codec/codec.h"

enum {
    MOST_PROBLEMS = 1000
};

// A Problems that has only its `node` is ready. What it holds is in the workspace's arena.
typedef struct Problems {
    const XmlNode *node;    // the element that the next problem is about
    List found;             // Problem
    uint32_t serial;        // of the next
    const XmlNode *horizon; // once the list is full, the element of its last problem; else NULL
} Problems;

// Adds one at the current element and path.
void problems_add(Codec *codec, const char *format, va_list arguments) PRINTF_LIKE(2, 0);

// Says which element the next problems are about, if the codec lists any. Gives the one that they were about before.
static inline const XmlNode *problems_at(Codec *codec, const XmlNode *node) {
    const XmlNode *before = NULL;
    if (codec->problems) {
        before = codec->problems->node;
        codec->problems->node = node;
    }
    return before;
}

// False if a problem of this element would come too late in the document to be listed.
static inline bool problems_reach(const Problems *problems, const XmlNode *node) {
    return !problems->horizon || node < problems->horizon;
}

// Pushes the first MOST_PROBLEMS in document order, each as { line, path, message }.
void problems_push(Codec *codec);

#endif
