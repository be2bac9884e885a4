#include "codec/problems.h"

#include <stdlib.h>

#include "codec/values.h"

typedef struct Problem {
    const XmlNode *node;
    uint32_t serial;
    const char *path, *message;
} Problem;

static int in_document_order(const void *one, const void *other) {
    const Problem *first = *(const Problem *const *)one, *second = *(const Problem *const *)other;
    return first->node != second->node ? (first->node > second->node) - (first->node < second->node)
                                       : (first->serial > second->serial) - (first->serial < second->serial);
}

// An element's own problems are found before its earlier children's, so the first in the document are not the first
// that are found.
static void keep_first(Problems *problems) {
    List *found = &problems->found;
    if (found->count > 1) {
        qsort((void *)found->items, found->count, sizeof *found->items, in_document_order);
    }
    if (found->count >= MOST_PROBLEMS) {
        found->count = MOST_PROBLEMS;
        problems->horizon = ((const Problem *)found->items[MOST_PROBLEMS - 1])->node;
    }
}

void problems_add(Codec *codec, const char *format, va_list arguments) {
    Problems *problems = codec->problems;
    Arena *arena = &codec->work->arena;
    if (!problems_reach(problems, problems->node)) {
        return;
    }
    Failure what = {0};
    failure_set_list(&what, FAILURE_DATA, format, arguments);
    codec_need_stack(codec, 0);
    codec_push_path(codec);
    Text path = to_text(codec->L, -1);
    Problem *problem = failure_need(codec->failure, arena_alloc(arena, sizeof *problem));
    problem->node = problems->node;
    problem->serial = problems->serial++;
    problem->path = path.length > 0 ? failure_need(codec->failure, arena_copy(arena, path)) : "Body";
    problem->message = failure_need(codec->failure, arena_copy(arena, text_of(what.message)));
    lua_pop(codec->L, 1);
    failure_check(codec->failure, list_add(&problems->found, arena, problem));
    if (problems->found.count == (size_t)2 * MOST_PROBLEMS) {
        keep_first(problems);
    }
}

void problems_push(Codec *codec) {
    lua_State *L = codec->L;
    const List *found = &codec->problems->found;
    keep_first(codec->problems);
    lua_createtable(L, (int)found->count, 0);
    for (size_t i = 0; i < found->count; i++) {
        const Problem *problem = found->items[i];
        lua_createtable(L, 0, 3);
        lua_pushinteger(L, (lua_Integer)xml_line(&codec->work->tree, problem->node));
        lua_setfield(L, -2, "line");
        set_string(L, "path", problem->path);
        set_string(L, "message", problem->message);
        lua_rawseti(L, -2, (int)i + 1);
    }
}
