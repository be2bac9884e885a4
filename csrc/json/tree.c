#include "json/tree.h"

#include "base/map.h"

// Up to this many members, an object is searched for a repeated key. Beyond it, its keys go into a map.
enum {
    MOST_SEARCHED = 24
};

typedef struct Builder {
    JsonReader reader;
    Buffer *nodes;
    Symbols *symbols;
    Map keys; // by where the object starts in the input, and by the key
} Builder;

// Nodes move as the array grows, so a container is held by its index.
static JsonNode *node_at(const Builder *builder, size_t index) {
    return BUFFER_ITEMS(*builder->nodes, JsonNode) + index;
}

static bool fail_for_memory(Builder *builder) {
    return failure_set_no_memory(&builder->reader.failure);
}

static bool note_key(Builder *builder, const char *start, const Symbol *key) {
    return map_put(&builder->keys, builder->symbols->arena, start, key, key) || fail_for_memory(builder);
}

static bool check_key_is_new(Builder *builder, const JsonNode *object, const char *start, const Symbol *key) {
    bool is_repeated = false;
    if (object->length > MOST_SEARCHED) {
        is_repeated = map_get(&builder->keys, start, key);
    } else {
        JSON_EACH (member, object) {
            is_repeated = is_repeated || member->key == key;
            if (object->length == MOST_SEARCHED && !note_key(builder, start, member->key)) {
                return false;
            }
        }
    }
    if (is_repeated) {
        json_refuse(&builder->reader, FAILURE_DATA, "the key \"%.*s\" is repeated", TEXT_EXCERPT(symbol_text(key)));
        return false;
    }
    return object->length < MOST_SEARCHED || note_key(builder, start, key);
}

static bool add_value(Builder *builder, JsonToken token, const Symbol *key);

static bool add_members(Builder *builder, size_t index) {
    JsonReader *reader = &builder->reader;
    const char *start = reader->rest.data;
    for (JsonToken token = json_next(reader); token != JSON_CLOSE; token = json_next(reader)) {
        const Symbol *key = NULL;
        if (token == JSON_KEY) {
            key = symbols_intern(builder->symbols, reader->text);
            if (!(key ? check_key_is_new(builder, node_at(builder, index), start, key) : fail_for_memory(builder))) {
                return false;
            }
            token = json_next(reader);
        }
        if (!add_value(builder, token, key)) {
            return false;
        }
        node_at(builder, index)->length++;
        node_at(builder, index)->size = BUFFER_COUNT(*builder->nodes, JsonNode) - index;
    }
    return true;
}

static bool add_value(Builder *builder, JsonToken token, const Symbol *key) {
    if (token == JSON_FAILED) {
        return false;
    }
    JsonNode *node = buffer_extend(builder->nodes, sizeof *node);
    if (!node) {
        return fail_for_memory(builder);
    }
    *node = (JsonNode){.kind = token, .key = key, .size = 1};
    if (token == JSON_OBJECT || token == JSON_ARRAY) {
        return add_members(builder, BUFFER_COUNT(*builder->nodes, JsonNode) - 1);
    }
    if (token == JSON_STRING || token == JSON_NUMBER) {
        Text text = builder->reader.text;
        bool is_unescaped = text.data == builder->reader.unescaped.data;
        node->length = (uint32_t)text.length;
        node->text = is_unescaped ? arena_copy(builder->symbols->arena, text) : text.data;
        return node->text || fail_for_memory(builder);
    }
    return true;
}

const JsonNode *json_tree_read(Buffer *nodes, Symbols *symbols, Text input, size_t most_bytes, size_t most_depth,
                               Failure *failure) {
    if (input.length > most_bytes) {
        failure_set(failure, FAILURE_LIMIT, "the JSON is larger than %zu bytes (limits.message)", most_bytes);
        return NULL;
    }
    Builder builder = {.nodes = nodes, .symbols = symbols};
    JsonReader *reader = &builder.reader;
    nodes->length = 0;
    json_reader_start(reader, input, most_depth);
    bool is_read = add_value(&builder, json_next(reader), NULL) && json_next(reader) == JSON_DONE;
    json_reader_free(reader);
    if (!is_read) {
        failure_set(failure, reader->failure.kind, "%s", reader->failure.message);
    }
    return is_read ? node_at(&builder, 0) : NULL;
}
