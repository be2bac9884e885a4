// Reads an input as JSON, and checks that each container spans the members that it counts.
#include <stdlib.h>

#include "readers.h"
#include "json/tree.h"

static void check_members(const JsonNode *node) {
    if (node->kind == JSON_OBJECT || node->kind == JSON_ARRAY) {
        uint32_t count = 0;
        JSON_EACH (member, node) {
            check_members(member);
            count++;
        }
        if (count != node->length) {
            abort();
        }
    }
}

void fuzz_json(Text input) {
    Arena arena = {0};
    Buffer nodes = {0};
    Failure failure = {0};
    Symbols keys;
    symbols_init(&keys, &arena, NULL);
    const JsonNode *root = json_tree_read(&nodes, &keys, input, input.length, 64, &failure);
    if (root) {
        check_members(root);
    }
    buffer_free(&nodes);
    arena_free(&arena);
}
