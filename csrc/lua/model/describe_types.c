// The `types` of a description. A type gets its id when it is first referred to, and is described later, from a
// queue: so recursive types end, and no chain of types is too long for the C stack.
#include "codec/collection.h"
#include "lua/model/describe.h"
#include "schema/shape.h"

// An anonymous id starts afresh after this many bytes, or deep nesting would make their total quadratic.
enum {
    LONGEST_OWNER = 200
};

static const char *const PRIMITIVE_NAMES[] = {
    [PRIMITIVE_STRING] = "string",   [PRIMITIVE_QNAME] = "QName",         [PRIMITIVE_BOOLEAN] = "boolean",
    [PRIMITIVE_INTEGER] = "integer", [PRIMITIVE_DECIMAL] = "decimal",     [PRIMITIVE_FLOAT] = "float",
    [PRIMITIVE_DOUBLE] = "double",   [PRIMITIVE_DURATION] = "duration",   [PRIMITIVE_DATE_TIME] = "dateTime",
    [PRIMITIVE_DATE] = "date",       [PRIMITIVE_TIME] = "time",           [PRIMITIVE_YEAR_MONTH] = "gYearMonth",
    [PRIMITIVE_YEAR] = "gYear",      [PRIMITIVE_MONTH_DAY] = "gMonthDay", [PRIMITIVE_DAY] = "gDay",
    [PRIMITIVE_MONTH] = "gMonth",    [PRIMITIVE_HEX] = "hexBinary",       [PRIMITIVE_BASE64] = "base64Binary",
};

static const char *const TERM_NAMES[] = {
    [PARTICLE_ELEMENT] = "element", [PARTICLE_ANY] = "any", [PARTICLE_SEQUENCE] = "sequence",
    [PARTICLE_CHOICE] = "choice",   [PARTICLE_ALL] = "all",
};

// Pushes the table's value for a pointer; or nothing, and gives false.
static bool push_entry(lua_State *L, int table, const void *key) {
    lua_pushlightuserdata(L, (void *)key);
    if (compat_rawget(L, table) == LUA_TNIL) {
        lua_pop(L, 1);
        return false;
    }
    return true;
}

static void push_anonymous_id(Describer *describer, const char *owner, const char *place) {
    lua_State *L = describer->exporter.L;
    lua_pushfstring(L, "#%s%s%s", strlen(owner) > LONGEST_OWNER ? ".." : owner, place ? "." : "", place ? place : "");
    // Goes round again only where a name in the WSDL itself ends in "~2".
    for (;;) {
        lua_pushvalue(L, -1);
        lua_rawget(L, describer->uses);
        int uses = (int)lua_tointeger(L, -1) + 1;
        lua_pop(L, 1);
        lua_pushvalue(L, -1);
        lua_pushinteger(L, uses);
        lua_rawset(L, describer->uses);
        if (uses == 1) {
            return;
        }
        lua_pushfstring(L, "~%d", uses);
        lua_concat(L, 2);
    }
}

// Gives a Type or Simple the id that is on top of the stack, and leaves it there.
static void enqueue(Describer *describer, const void *thing, bool is_type) {
    lua_State *L = describer->exporter.L;
    lua_pushlightuserdata(L, (void *)thing);
    lua_pushvalue(L, -2);
    lua_rawset(L, describer->ids);
    lua_pushlightuserdata(L, (void *)thing);
    lua_rawseti(L, describer->pending, ++describer->queued);
    lua_pushboolean(L, is_type);
    lua_rawseti(L, describer->pending, ++describer->queued);
}

static void push_type_id(Describer *describer, const Type *type, const char *owner, const char *place) {
    if (push_entry(describer->exporter.L, describer->ids, type)) {
        return;
    }
    if (type->name.local) {
        push_qname(describer->exporter.L, type->name);
    } else {
        push_anonymous_id(describer, owner, place);
    }
    enqueue(describer, type, true);
}

// A restriction with no facets has the values of its base, and is described as that.
static const Simple *without_aliases(const Simple *simple) {
    while (simple->facet_count == 0 && simple->base && simple->base->builtin == simple->builtin) {
        simple = simple->base;
    }
    return simple;
}

static void push_simple_id(Describer *describer, const Simple *simple, const char *owner, const char *place) {
    lua_State *L = describer->exporter.L;
    simple = without_aliases(simple);
    if (push_entry(L, describer->owners, simple)) {
        const Type *type = lua_touserdata(L, -1);
        lua_pop(L, 1);
        push_type_id(describer, type, owner, place);
    } else if (!push_entry(L, describer->ids, simple)) {
        push_anonymous_id(describer, owner, place);
        enqueue(describer, simple, false);
    }
}

void describe_set_type(Describer *describer, const Type *type, const char *owner, const char *place) {
    push_type_id(describer, type, owner, place);
    lua_setfield(describer->exporter.L, -2, "type");
}

static void set_count(lua_State *L, const char *key, uint32_t count) {
    if (count != UNBOUNDED) {
        compat_push_integer(L, count);
        lua_setfield(L, -2, key);
    }
}

static void set_simple(Describer *describer, const Simple *simple, const char *owner) {
    lua_State *L = describer->exporter.L;
    if (simple->primitive == PRIMITIVE_LIST) {
        set_string(L, "kind", "list");
        push_simple_id(describer, simple->item, owner, "item");
        lua_setfield(L, -2, "item");
    } else if (simple->primitive == PRIMITIVE_UNION) {
        set_string(L, "kind", "union");
        lua_newtable(L);
        for (size_t i = 0; i < simple->members.count; i++) {
            push_simple_id(describer, simple->members.items[i], owner, "member");
            append(L);
        }
        lua_setfield(L, -2, "members");
    } else {
        set_string(L, "kind", "simple");
        set_string(L, "builtin", simple->builtin);
        set_string(L, "primitive", PRIMITIVE_NAMES[simple->primitive]);
    }
    describe_set_facets(L, simple);
}

static void set_wildcard(lua_State *L, const Wildcard *wildcard) {
    set_flag(L, "excludes", wildcard->excludes);
    lua_newtable(L);
    for (size_t i = 0; i < wildcard->namespaces.count; i++) {
        push_text(L, symbol_text(wildcard->namespaces.items[i]));
        append(L);
    }
    lua_setfield(L, -2, "namespaces");
}

static void set_wildcards(lua_State *L, const char *key, List wildcards) {
    if (wildcards.count == 0) {
        return;
    }
    lua_newtable(L);
    for (size_t i = 0; i < wildcards.count; i++) {
        lua_newtable(L);
        set_wildcard(L, wildcards.items[i]);
        append(L);
    }
    lua_setfield(L, -2, key);
}

static void push_term(lua_State *L, const Shape *shape, const Term *term) {
    luaL_checkstack(L, LUA_MINSTACK, "the content model is nested too deeply");
    lua_newtable(L);
    set_string(L, "kind", TERM_NAMES[term->kind]);
    set_count(L, "min", term->min);
    set_count(L, "max", term->max);
    if (term->kind == PARTICLE_ELEMENT) {
        set_symbol(L, "key", shape->fields[term->field].key);
    } else if (term->kind == PARTICLE_ANY) {
        set_wildcard(L, term->wildcard);
    } else {
        lua_newtable(L);
        TERM_EACH_CHILD (child, term) {
            push_term(L, shape, child);
            append(L);
        }
        lua_setfield(L, -2, "terms");
    }
}

// Whether there is a choice, or a group that is optional or repeats.
static bool has_structure(const Term *content) {
    for (const Term *term = content; term < content + content->size; term++) {
        bool is_group = term->size > 1;
        if (is_group && (term->kind == PARTICLE_CHOICE || term->min != 1 || term->max != 1)) {
            return true;
        }
    }
    return false;
}

static const Shape *shape_for(Describer *describer, const Type *type) {
    Exporter *exporter = &describer->exporter;
    if (describer->scratch && !type->shape) {
        return shape_make_in(describer->scratch, &exporter->model->schema, type, exporter->failure);
    }
    return shape_of(&exporter->model->schema, type, exporter->failure);
}

static bool is_inherited(const Field *field, const Shape *base) {
    const Field *earlier = base ? shape_field_by_name(base, field->kind, field->name) : NULL;
    return earlier && earlier->element == field->element && earlier->attribute == field->attribute;
}

// The name of the type that declares a field, after which the field's anonymous type is named.
static const char *declarer_of(Describer *describer, const Type *type, const Field *field, const char *owner) {
    Exporter *exporter = &describer->exporter;
    if (push_entry(exporter->L, describer->ids, field->type)) {
        lua_pop(exporter->L, 1);
        return owner;
    }
    for (type = type->base; type && type->kind == TYPE_COMPLEX && type->name.local; type = type->base) {
        if (is_standard(type->name) || !is_inherited(field, shape_for(describer, type))) {
            break;
        }
        owner = type->name.local->text;
    }
    return owner;
}

static void push_field(Describer *describer, const Field *field, const Shape *base, const char *owner) {
    lua_State *L = describer->exporter.L;
    const Element *element = field->element;
    lua_createtable(L, 0, 8);
    set_symbol(L, "key", field->key);
    set_names(L, field->name);
    describe_set_type(describer, field->type, owner, field->name.local->text);
    set_count(L, "min", field->min);
    set_count(L, "max", field->max);
    set_flag(L, "repeats", field->repeats);
    set_flag(L, "attribute", !element);
    set_flag(L, "nillable", element && element->nillable);
    set_flag(L, "inherited", is_inherited(field, base));
    set_flag(L, "choice", field->branch);
    set_string(L, "fixed", field->fixed);
    set_string(L, "default", element ? element->default_value : field->attribute->default_value);
    set_string(L, "documentation", element ? element->documentation : field->attribute->documentation);
}

static void set_complex(Describer *describer, const Type *type, const char *owner) {
    lua_State *L = describer->exporter.L;
    set_string(L, "kind", "complex");
    if (describer->is_brief) {
        return;
    }
    Exporter *exporter = &describer->exporter;
    const Shape *shape = shape_for(describer, type);
    const Shape *base = type->base && type->base->kind == TYPE_COMPLEX ? shape_for(describer, type->base) : NULL;
    set_flag(L, "mixed", shape->mixed);
    set_flag(L, "wrapper", shape->only);
    set_flag(L, "dictionary", shape->only && collection_in(&exporter->model->schema, type, exporter->failure).key);
    lua_createtable(L, (int)shape->count - 1, 0);
    for (const Field *field = shape->fields; field->kind != FIELD_WILDCARD; field++) {
        push_field(describer, field, base,
                   field->type->name.local ? owner : declarer_of(describer, type, field, owner));
        append(L);
    }
    lua_setfield(L, -2, "fields");
    if (shape->text) {
        push_simple_id(describer, shape->text, owner, "text");
        lua_setfield(L, -2, "text");
    }
    set_wildcards(L, "any", shape->wildcards);
    set_wildcards(L, "any_attributes", shape->any_attributes);
    if (has_structure(shape->content)) {
        push_term(L, shape, shape->content);
        lua_setfield(L, -2, "content");
    }
}

static void set_family(Describer *describer, const Type *type, const char *owner) {
    lua_State *L = describer->exporter.L;
    if (type->base && type->base != describer->exporter.model->schema.any_type) {
        push_type_id(describer, type->base, owner, "base");
        lua_setfield(L, -2, "base");
    }
    if (type->derived.count > 0) {
        lua_newtable(L);
        for (size_t i = 0; i < type->derived.count; i++) {
            push_type_id(describer, type->derived.items[i], owner, NULL);
            append(L);
        }
        lua_setfield(L, -2, "derived");
    }
}

static void set_type(Describer *describer, const Type *type, const char *owner) {
    lua_State *L = describer->exporter.L;
    if (type->name.local) {
        set_names(L, type->name);
    }
    set_string(L, "documentation", type->documentation);
    set_flag(L, "abstract", type->abstract);
    if (type->name.local && is_standard(type->name)) {
        set_flag(L, "standard", true);
    } else {
        set_family(describer, type, owner);
    }
    switch (type->kind) {
    case TYPE_ANY:
        set_string(L, "kind", "any");
        break;
    case TYPE_MAP:
        set_string(L, "kind", "map");
        break;
    case TYPE_SIMPLE:
        set_simple(describer, type->simple, owner);
        set_flag(L, "attachment", type->is_swaref);
        break;
    case TYPE_COMPLEX:
        set_complex(describer, type, owner);
        break;
    case TYPE_ARRAY:
        set_string(L, "kind", "array");
        set_count(L, "rank", type->rank > 0 ? type->rank : UNBOUNDED);
        push_type_id(describer, type->item ? type->item : describer->exporter.model->schema.any_type, owner, "item");
        lua_setfield(L, -2, "item");
        break;
    }
}

// A simple type that no Type stands for: a list's item, a union's member or simple content, defined in place.
static void set_bare_simple(Describer *describer, const Simple *simple, const char *owner) {
    set_simple(describer, simple, owner);
    if (simple->base) {
        push_simple_id(describer, simple->base, owner, "base");
        lua_setfield(describer->exporter.L, -2, "base");
    }
}

// Bases go first, so that the anonymous type of an inherited field is named after the type that declares it.
static void enqueue_with_bases(Describer *describer, const Type *type) {
    lua_State *L = describer->exporter.L;
    int count = 0;
    lua_newtable(L);
    for (; type && type->name.local && !is_standard(type->name); type = type->base) {
        if (push_entry(L, describer->ids, type)) {
            lua_pop(L, 1);
            break;
        }
        lua_pushlightuserdata(L, (void *)type);
        lua_rawseti(L, -2, ++count);
    }
    for (; count > 0; count--) {
        lua_rawgeti(L, -1, count);
        push_type_id(describer, lua_touserdata(L, -1), "", NULL);
        lua_pop(L, 2);
    }
    lua_pop(L, 1);
}

void describe_types_attach(Describer *describer) {
    int at = lua_gettop(describer->exporter.L) - DESCRIBER_TABLES;
    describer->types = ++at;
    describer->ids = ++at;
    describer->owners = ++at;
    describer->uses = ++at;
    describer->pending = ++at;
    describer->queued = (int)compat_rawlen(describer->exporter.L, describer->pending);
}

void describe_types_start(Describer *describer) {
    lua_State *L = describer->exporter.L;
    for (int i = 0; i < DESCRIBER_TABLES; i++) {
        lua_newtable(L);
    }
    describe_types_attach(describer);
    List types = describer->exporter.model->schema.type_list;
    // Backwards, so that the first of those that share a Simple is left as its owner.
    for (size_t i = types.count; i > 0; i--) {
        const Type *type = types.items[i - 1];
        if (type->kind == TYPE_SIMPLE) {
            lua_pushlightuserdata(L, (void *)without_aliases(type->simple));
            lua_pushlightuserdata(L, (void *)type);
            lua_rawset(L, describer->owners);
        }
    }
}

void describe_types_enqueue_named(Describer *describer) {
    List types = describer->exporter.model->schema.type_list;
    for (size_t i = 0; i < types.count; i++) {
        enqueue_with_bases(describer, types.items[i]);
    }
}

void describe_push_queued_id(Describer *describer, int at) {
    lua_rawgeti(describer->exporter.L, describer->pending, at);
    lua_rawget(describer->exporter.L, describer->ids);
}

void describe_push_queued(Describer *describer, int at) {
    lua_State *L = describer->exporter.L;
    lua_rawgeti(L, describer->pending, at);
    lua_rawgeti(L, describer->pending, at + 1);
    const void *thing = lua_touserdata(L, -2);
    const Type *type = lua_toboolean(L, -1) ? thing : NULL;
    lua_pop(L, 2);

    describe_push_queued_id(describer, at);
    const char *id = lua_tostring(L, -1);
    lua_newtable(L);
    set_string(L, "id", id);
    if (type) {
        set_type(describer, type, type->name.local ? type->name.local->text : id + 1);
    } else {
        set_bare_simple(describer, thing, id + 1);
    }
}
