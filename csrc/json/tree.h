// A read-only JSON document: its values in one array, in document order, each container followed by all that it holds.
#ifndef WSDL_JSON_TREE_H
#define WSDL_JSON_TREE_H

#include "base/buffer.h"
#include "base/failure.h"
#include "base/symbol.h"

typedef enum JsonKind {
    JSON_OBJECT,
    JSON_ARRAY,
    JSON_STRING,
    JSON_NUMBER,
    JSON_TRUE,
    JSON_FALSE,
    JSON_NULL,
} JsonKind;

typedef struct JsonNode {
    JsonKind kind;
    uint32_t length;   // of a string or number, in bytes; of a container, in members
    const Symbol *key; // of an object's member; else NULL
    union {
        const char *text; // of a string, in valid UTF-8; or of a number, as it was written
        size_t size;      // the nodes that a container spans, itself included
    };
} JsonNode;

// Fills `nodes`, and gives the root; or gives NULL with a failure recorded. It never raises. A key that an object has
// twice is refused, since readers disagree on which one counts (RFC 8259, section 4). Keys are interned in `symbols`,
// and other text stays in `input` or is put in the symbols' arena. `most_bytes` must be below 4 GiB.
const JsonNode *json_tree_read(Buffer *nodes, Symbols *symbols, Text input, size_t most_bytes, size_t most_depth,
                               Failure *failure);

static inline const JsonNode *json_after(const JsonNode *node) {
    return node + (node->kind == JSON_OBJECT || node->kind == JSON_ARRAY ? node->size : 1);
}

#define JSON_EACH(member, container)                                                                                   \
    for (const JsonNode *(member) = (container) + 1; (member) < (container) + (container)->size;                       \
         (member) = json_after(member))

static inline Text json_text(const JsonNode *node) {
    return (Text){node->text, node->length};
}

// An object's member with this key, or NULL.
static inline const JsonNode *json_member(const JsonNode *object, const char *key) {
    JSON_EACH (member, object) {
        if (symbol_is(member->key, key)) {
            return member;
        }
    }
    return NULL;
}

#endif
