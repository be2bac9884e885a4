#include "codec/codec.h"

#include "xml/escape.h"

enum {
    SPARE_STACK = 12,
    LARGE_SCRATCH = 16 * 1024,
    LONGEST_FREE_NAME = 1024, // bytes
    LONGEST_PATH = 40         // steps
};

static void free_levels(Workspace *work) {
    for (size_t i = 0; i < BUFFER_COUNT(work->levels, Level); i++) {
        buffer_free(&BUFFER_ITEMS(work->levels, Level)[i].slots);
        buffer_free(&BUFFER_ITEMS(work->levels, Level)[i].runs);
    }
    work->levels_are_large = false;
}

void workspace_recycle(Workspace *work) {
    if (work->levels_are_large) {
        free_levels(work);
    }
    arena_reset(&work->arena);
    arena_reset(&work->passing);
    work->symbols.parent = NULL;
    xml_tree_recycle(&work->tree);
    buffer_recycle(&work->out);
    buffer_recycle(&work->text);
    buffer_recycle(&work->words);
    buffer_recycle(&work->order.counts);
    buffer_recycle(&work->order.shares);
    buffer_recycle(&work->warnings);
    work->warning_count = 0;
    work->warned = work->qnames = (Map){0};
    buffer_recycle(&work->prefixes);
    buffer_recycle(&work->members);
    buffer_recycle(&work->json_keys);
    work->failure.kind = FAILURE_NONE;
    work->failure.line = 0;
}

void workspace_free(Workspace *work) {
    free_levels(work);
    arena_free(&work->arena);
    arena_free(&work->passing);
    xml_reader_free(work->reader);
    work->reader = NULL;
    xml_tree_free(&work->tree);
    buffer_free(&work->out);
    buffer_free(&work->text);
    buffer_free(&work->words);
    buffer_free(&work->order.counts);
    buffer_free(&work->order.shares);
    buffer_free(&work->levels);
    buffer_free(&work->warnings);
    buffer_free(&work->prefixes);
    buffer_free(&work->members);
    buffer_free(&work->json_keys);
}

void codec_begin(Codec *codec) {
    Workspace *work = codec->work;
    size_t size = ((size_t)codec->settings.limits.depth + 1) * sizeof(Level);
    if (work->levels.length < size) {
        size_t more = size - work->levels.length;
        memset(failure_need(codec->failure, buffer_extend(&work->levels, more)), 0, more);
    }
    codec->level = codec->first_level = BUFFER_ITEMS(work->levels, Level);
    codec->last_level = codec->first_level + codec->settings.limits.depth;
    codec->level->table = NULL;
    if (!work->symbols.parent) {
        symbols_init(&work->symbols, &work->arena, &codec->schema->symbols);
    }
}

bool codec_try(Failure *failure, void (*work)(void *), void *state) {
    jmp_buf outer;
    memcpy(outer, failure->exit, sizeof outer);
    if (setjmp(failure->exit) != 0) {
        memcpy(failure->exit, outer, sizeof outer);
        return false;
    }
    work(state);
    memcpy(failure->exit, outer, sizeof outer);
    return true;
}

void codec_fail(Codec *codec, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    failure_set_list(codec->failure, FAILURE_DATA, format, arguments);
    va_end(arguments);
    failure_raise_recorded(codec->failure);
}

void codec_fail_too_deep(Codec *codec) {
    for (Level *inner = codec->first_level + 1; inner <= codec->last_level && !codec->encoded; inner++) {
        for (const Level *outer = codec->first_level; inner->table && outer < inner; outer++) {
            if (outer->table == inner->table) {
                codec->level = inner;
                codec_fail(codec, "the table contains itself; a literal message can't express a cyclic value");
            }
        }
    }
    failure_raise(codec->failure, FAILURE_LIMIT, "the value is nested deeper than limits.depth (%u)",
                  codec->settings.limits.depth);
}

void codec_push_path(const Codec *codec) {
    lua_State *L = codec->L;
    lua_pushliteral(L, "");
    for (const Level *level = codec->first_level; level && level++ < codec->level;) {
        int parts = 1;
        if (level - codec->first_level == LONGEST_PATH && codec->level - level > LONGEST_PATH) {
            level = codec->level - LONGEST_PATH;
            lua_pushliteral(L, "..");
            parts++;
        }
        if (level->key) {
            lua_pushfstring(L, level == codec->first_level + 1 ? "%s" : ".%s", level->key);
            parts++;
        }
        if (level->index) {
            lua_pushfstring(L, "[%d]", (int)level->index);
            parts++;
        }
        lua_concat(L, parts);
    }
}

void codec_need_stack(Codec *codec, int slots) {
    if (!lua_checkstack(codec->L, slots + SPARE_STACK)) {
        failure_raise(codec->failure, FAILURE_LIMIT, "out of memory for Lua's stack; a lower limits.depth needs less");
    }
}

void *codec_slots(Codec *codec, size_t size) {
    Level *level = codec->level;
    if (level->slots.capacity + level->runs.capacity + size > LARGE_SCRATCH) {
        codec->work->levels_are_large = true;
    }
    level->slots.length = 0;
    return memset(failure_need(codec->failure, buffer_extend(&level->slots, size)), 0, size);
}

// A decoded value may use one long namespace everywhere. That is written once, but has to be read at each use.
const Symbol *codec_symbol(Codec *codec, Text text) {
    codec->long_name_bytes += text.length > LONGEST_FREE_NAME ? text.length : 0;
    if (codec->long_name_bytes > codec->settings.limits.bytes) {
        failure_raise(codec->failure, FAILURE_LIMIT, "its names, written out in full, are larger than limits.message");
    }
    Symbols *symbols = codec->symbols ? codec->symbols : &codec->work->symbols;
    return text.length > 0 ? failure_need(codec->failure, symbols_intern(symbols, text)) : NULL;
}

const QName *codec_qname_of(Codec *codec, const Symbol *spelled) {
    Workspace *work = codec->work;
    QName *name = map_get(&work->qnames, NULL, spelled);
    if (name) {
        return name;
    }
    Text text = symbol_text(spelled);
    size_t local = text.length;
    while (local > 0 && text.data[local - 1] != '}') {
        local--;
    }
    if ((local > 0 && text.data[0] != '{') || !xml_is_name(text_after(text, local))) {
        return NULL;
    }
    name = failure_need(codec->failure, arena_alloc(&work->arena, sizeof *name));
    name->ns = local > 0 ? codec_symbol(codec, (Text){text.data + 1, local - 2}) : NULL;
    name->local = local > 0 ? codec_symbol(codec, text_after(text, local)) : spelled;
    failure_check(codec->failure, map_put(&work->qnames, &work->arena, NULL, spelled, name));
    return name;
}

bool codec_read_qname(Codec *codec, Text text, QName *name) {
    const QName *found = codec_qname_of(codec, codec_symbol(codec, text));
    if (found) {
        *name = *found;
    }
    return found;
}

const Type *codec_builtin(Codec *codec, Vocabulary vocabulary, const char *local) {
    return schema_type(codec->schema,
                       (QName){codec->schema->standard[vocabulary], codec_symbol(codec, text_of(local))});
}

bool codec_push_hook(Codec *codec, const char *name) {
    if (!codec->context) {
        return false;
    }
    bool found = compat_getfield(codec->L, codec->context, name) == LUA_TFUNCTION;
    lua_pop(codec->L, found ? 0 : 1);
    return found;
}

void codec_check_facets(Codec *codec, const Simple *type, const char *fixed, Text text) {
    if (type->restricted && !simple_check_facets(type, text, codec->failure)) {
        failure_raise_recorded(codec->failure);
    }
    if (fixed && !text_is(text, fixed) && !simple_same_value(type, text, text_trim(text_of(fixed)))) {
        codec_fail(codec, "\"%.*s\" is not allowed: the value is fixed at \"%.120s\"", TEXT_EXCERPT(text), fixed);
    }
}

Text codec_normalize(Codec *codec, const Simple *type, Text text) {
    if (type->white_space == WHITE_SPACE_PRESERVE) {
        return text;
    }
    Buffer *room = &codec->work->text;
    failure_check(codec->failure, buffer_reserve(room, text.length));
    return simple_normalize(type->white_space, text, room->data);
}

static const Simple *plain_type(const Field *field) {
    const Type *type = field->type;
    if (!type || (field->element && field->element->wraps) || field->fixed || type->kind != TYPE_SIMPLE ||
        type->is_swaref) {
        return NULL;
    }
    const Simple *simple = type->simple;
    return !simple->restricted && !simple->constrained && simple->primitive < PRIMITIVE_HEX ? simple : NULL;
}

const Shape *codec_index_keys(Codec *codec, const Type *type) {
    lua_State *L = codec->L;
    Arena *arena = &codec->schema->arena;
    Shape *shape = shape_of(codec->schema, type, codec->failure);
    KeyIndex *index = failure_need(codec->failure, arena_alloc(arena, sizeof *index));
    index->counts_suffice = shape->flat;
    for (Field *field = shape->fields; field < shape->fields + shape->count; field++) {
        push_text(L, symbol_text(field->key));
        const void *address = lua_topointer(L, -1);
        int ref = (int)compat_rawlen(L, codec->keys) + 1;
        lua_rawseti(L, codec->keys, ref);
        field->key_ref = ref;
        field->plain = plain_type(field);
        if (field->min > 0) {
            ++*(field->kind == FIELD_ATTRIBUTE ? &index->required_attributes : &index->required_elements);
        }
        if (field->min > 1 || (field->repeats && field->max > 0 && field->max != UNBOUNDED)) {
            index->counts_suffice = false;
        }
        // A LuaJIT that gives strings no address finds every key by its text.
        const void *place = (const void *)(uintptr_t)(field - shape->fields + 1); // NOLINT(performance-no-int-to-ptr)
        failure_check(codec->failure, !address || map_put(&index->by_address, arena, NULL, address, place));
    }
    shape->keys = index;
    return shape;
}
