#include "lua/codec/stream_path.h"

#include "codec/collection.h"
#include "codec/decode/match.h"
#include "codec/given.h"
#include "codec/table.h"

// ---- While the reply arrives

// The decoder takes the children of a wrapper for its items if none has the items' name. Those are delivered at the
// end, so no later record may be delivered before them.
static bool may_hold_renamed_items(const PathLevel *level) {
    return level->has_other && !level->has_match && level->shape && level->shape->only;
}

static bool is_at_level(const PathLevel *level, const XmlName *parent, const XmlName *name, bool *is_exact) {
    const Field *field = level->field;
    *is_exact = name->local == level->local && (!field || name->ns == field->name.ns);
    if (field && field->repeats) {
        return *is_exact || match_by_name(level->shape, parent, name) == field;
    }
    if (*is_exact) {
        return !level->has_exact_match;
    }
    // If an element with the exact name yet comes, it displaces this one. The placeholders then tell.
    return !level->has_match && (field ? match_by_name(level->shape, parent, name) == field : level->takes_any_name);
}

static bool is_on_path(XmlRecords *records, uint32_t depth, const XmlName *parent, const XmlName *name, Text href) {
    StreamPath *path = (StreamPath *)records;
    PathLevel *level = &path->levels[depth];
    bool is_exact = false;
    if (!path->is_direct || !is_at_level(level, parent, name, &is_exact)) {
        level->has_other = true;
        return false;
    }
    level->has_match = true;
    level->has_exact_match |= is_exact;
    for (PathLevel *inner = level + 1; inner < path->levels + records->path_length; inner++) {
        path->is_direct = path->is_direct && !may_hold_renamed_items(inner);
        inner->has_match = inner->has_exact_match = inner->has_other = false;
    }
    // Axis 1 writes multiRef elements in literal messages too. They come last.
    bool is_link = text_starts_with(text_trim(href), "#") && !level->may_have_href;
    path->is_direct = path->is_direct && !is_link;
    return path->is_direct;
}

// ---- Before the request is sent

typedef struct Planning {
    Codec *codec;
    StreamPath *path;
    const Layout *layout;
    int keys, steps; // stack indexes
    size_t key_count, taken;
} Planning;

static bool declares_wcf_reference(const Shape *shape) {
    for (uint32_t i = 0; i < shape->attribute_count; i++) {
        if (is_wcf_name(shape->fields[i].name) && symbol_is(shape->fields[i].name.local, "Ref")) {
            return true;
        }
    }
    return false;
}

static void add_once(Codec *codec, List *types, Map *seen, const Type *type) {
    Arena *arena = &codec->work->passing;
    if (type->kind == TYPE_COMPLEX && !map_get(seen, NULL, type)) {
        failure_check(codec->failure, map_put(seen, arena, NULL, type, type) && list_add(types, arena, type));
    }
}

// Whether a value of this type may hold a z:Ref, which may name an object in any earlier record.
static bool may_share_objects(Codec *codec, const Type *type) {
    List types = {0};
    Map seen = {0};
    if (symbols_find(&codec->schema->symbols, text_of("Ref"))) {
        add_once(codec, &types, &seen, type);
    }
    for (size_t at = 0; at < types.count; at++) {
        type = types.items[at];
        const Shape *shape = shape_of(codec->schema, type, codec->failure);
        if (declares_wcf_reference(shape)) {
            return true;
        }
        for (uint32_t i = shape->attribute_count; i < shape->count; i++) {
            add_once(codec, &types, &seen, shape->fields[i].type);
        }
        for (size_t i = 0; i < type->derived.count; i++) {
            add_once(codec, &types, &seen, type->derived.items[i]);
        }
    }
    return false;
}

// The next key; `data` is NULL if none is left.
static Text next_key(const Planning *planning) {
    lua_State *L = planning->codec->L;
    lua_rawgeti(L, planning->keys, (int)planning->taken + 1);
    Text key = planning->taken < planning->key_count ? check_text(L, -1) : (Text){NULL, 0};
    lua_pop(L, 1);
    return key;
}

// Adds a step, and leaves it on the stack.
static void push_step(const Planning *planning, Text key) {
    lua_State *L = planning->codec->L;
    lua_createtable(L, 0, 2);
    if (key.data) {
        push_text(L, key);
        lua_setfield(L, -2, "key");
    }
    lua_pushvalue(L, -1);
    lua_rawseti(L, planning->steps, (int)compat_rawlen(L, planning->steps) + 1);
}

static void add_level(const Planning *planning, PathLevel level) {
    planning->path->levels[planning->path->records.path_length++] = level;
}

// Adds the level and the step for a field of `holder`, and leaves the step on the stack. Gives the field's type.
static const Type *push_field(const Planning *planning, const Type *holder, const Field *field, bool has_key) {
    Codec *codec = planning->codec;
    const Type *type = (field->element->wraps ? field->element->wraps : field->element)->type;
    const Shape *inside = type->kind == TYPE_COMPLEX ? codec_shape(codec, type) : NULL;
    add_level(planning, (PathLevel){.local = field->name.local,
                                    .field = field,
                                    .shape = codec_shape(codec, holder),
                                    .may_have_href = inside && field_for_key(codec, inside, text_of("@href"))});
    planning->path->is_direct &= !field->element->wraps && type->kind != TYPE_ARRAY;
    push_step(planning, has_key ? symbol_text(field->key) : (Text){NULL, 0});
    bool may_be_array = type->kind == TYPE_ARRAY || (type->kind == TYPE_ANY && planning->layout->encoded);
    if (field->repeats || !may_be_array) {
        lua_pushboolean(codec->L, field->repeats);
        lua_setfield(codec->L, -2, "repeats");
    }
    set_flag(codec->L, "is_array", type->kind == TYPE_ARRAY);
    return type;
}

// In the plain form a wrapper is its list, so a path may leave out the items' name. A dictionary is one value, unless
// the path names its entries.
static const Type *step_into_collection(Planning *planning, const Type *type) {
    lua_State *L = planning->codec->L;
    Collection collection = collection_of(planning->codec, type);
    bool is_named = collection.item && text_equal(next_key(planning), symbol_text(collection.item->key));
    if (!collection.item || (collection.key && !is_named)) {
        return type;
    }
    planning->taken += is_named;
    type = push_field(planning, type, collection.item, false);
    if (collection.key) {
        lua_createtable(L, 0, 2);
        set_symbol(L, "key", collection.key->key);
        set_symbol(L, "value", collection.value->key);
        lua_setfield(L, -2, "entry");
    }
    lua_pop(L, 1);
    return type;
}

// Whether a value of the type, or of one derived from it, may have this key.
static bool may_have_key(Codec *codec, const Type *type, Text key, bool is_like_a_field) {
    const Shape *shape = codec_shape(codec, type);
    const Field *field = field_for_key(codec, shape, key);
    bool is_open = shape->wildcards.count > 0;
    if (field ? field->kind != FIELD_WILDCARD || is_open : codec->settings.plain && is_open && !is_like_a_field) {
        return true;
    }
    for (size_t i = 0; i < type->derived.count; i++) {
        const Type *derived = type->derived.items[i];
        if (derived->kind == TYPE_COMPLEX && may_have_key(codec, derived, key, is_like_a_field)) {
            return true;
        }
    }
    return false;
}

// The element that a key names. NULL if only the value can tell whether it has the key. Raises if it can't have it.
static const Field *find_field(const Planning *planning, const Type *type, Text key) {
    Codec *codec = planning->codec;
    const Shape *shape = type->kind == TYPE_COMPLEX ? codec_shape(codec, type) : NULL;
    if (shape ? codec->settings.plain && type != planning->layout->content && collection_of(codec, type).key
              : type->kind != TYPE_SIMPLE) {
        return NULL;
    }
    const Field *field = shape ? field_for_key(codec, shape, key) : NULL;
    if (field && field->element) {
        return field;
    }
    Nearest nearest = {.wanted = key};
    for (uint32_t i = shape ? shape->attribute_count : 0; shape && i + 1 < shape->count; i++) {
        nearest_offer(&nearest, shape->fields[i].key);
    }
    if (!shape || !may_have_key(codec, type, key, nearest.best)) {
        nearest_fail(codec, &nearest, "stream.path leads nowhere: the reply has no element");
    }
    return NULL;
}

// An encoded array's items may go by any name, so a last key that is no field of theirs stands for them.
static bool names_items(const Planning *planning, const Type *type) {
    Codec *codec = planning->codec;
    return type->kind == TYPE_ARRAY && planning->taken + 1 == planning->key_count &&
           (type->item->kind != TYPE_COMPLEX ||
            !field_for_key(codec, codec_shape(codec, type->item), next_key(planning)));
}

void stream_path_plan(Codec *codec, StreamPath *path, const Layout *layout, int keys) {
    lua_State *L = codec->L;
    Planning planning = {codec, path, layout, keys, lua_gettop(L) + 1, compat_rawlen(L, keys), 0};
    if (!layout || planning.key_count == 0) {
        codec_fail(codec, layout ? "stream.path is empty" : "a one-way operation has no reply to stream");
    }
    lua_newtable(L);
    lua_newtable(L);
    mark_table(L, -1, MARKED_MAP);
    lua_getmetatable(L, -1);
    lua_setfield(L, planning.steps, "map_mark");
    lua_pop(L, 1);

    path->records.is_on_path = is_on_path;
    path->records.placeholder.local = codec_symbol(codec, text_of("records"));
    path->levels =
        failure_need(codec->failure, arena_array(&codec->work->arena, 2 * planning.key_count + 3, sizeof(PathLevel)));
    add_level(&planning, (PathLevel){.local = codec_symbol(codec, text_of("Envelope"))});
    add_level(&planning, (PathLevel){.local = codec_symbol(codec, text_of("Body"))});
    if (layout->root) {
        add_level(&planning, (PathLevel){.local = layout->root->name.local, .takes_any_name = layout->rpc});
    }
    // An encoded reply may refer forwards.
    path->is_direct = !layout->encoded && !may_share_objects(codec, layout->content);
    const Type *type = layout->content;
    for (const Field *field; next_key(&planning).data && (field = find_field(&planning, type, next_key(&planning)));) {
        planning.taken++;
        type = push_field(&planning, type, field, true);
        lua_pop(L, 1);
        type = codec->settings.plain ? step_into_collection(&planning, type) : type;
    }
    planning.taken += names_items(&planning, type);
    for (; next_key(&planning).data; planning.taken++) {
        path->is_direct = false;
        push_step(&planning, next_key(&planning));
        lua_pop(L, 1);
    }
}
