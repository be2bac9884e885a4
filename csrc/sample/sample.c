#include "sample/sample.h"

#include "codec/values.h"

enum {
    MOST_RICH_LEVELS = 16,
    MOST_OPEN = 2, // an optional value of a recursive type is shown inside itself once
    MOST_RANK = 32,
};

// A complex value while its children are added.
typedef struct Record {
    const Shape *shape;
    uint32_t *counts; // by field
} Record;

void sample_enter(Sampler *sampler, const Symbol *key) {
    if (sampler->level == DEEPEST_SAMPLE) {
        failure_raise(&sampler->reach.scratch.failure, FAILURE_LIMIT,
                      "a sample would be more than %d levels deep: does the type require itself?", DEEPEST_SAMPLE);
    }
    sampler->path[++sampler->level] = key ? key->text : NULL;
}

// Whether to make more of the value in hand than the schema requires.
static bool is_generous(Sampler *sampler) {
    struct Pass *pass = &sampler->pass;
    bool at_edge = sampler->level + 1 == pass->rich_levels;
    if (sampler->level >= pass->rich_levels || (at_edge && pass->spare == 0)) {
        pass->held_back = true;
        return false;
    }
    return true;
}

// Pays for the optional values made since there were `before`.
static void spend(Sampler *sampler, size_t before) {
    struct Pass *pass = &sampler->pass;
    if (sampler->level + 1 == pass->rich_levels) {
        pass->spare -= pass->values - before < pass->spare ? pass->values - before : pass->spare;
    }
}

static bool is_worth_showing(Sampler *sampler, const Type *type) {
    Reach *reach = &sampler->reach;
    // An IDREF needs an ID to point to.
    bool dangles = type->simple && strncmp(type->simple->builtin, "IDREF", 5) == 0 && sampler->pass.next_id == 0;
    return !dangles && knowledge_of(reach, type)->open < MOST_OPEN && type_height(reach, type) < NEVER;
}

static bool is_term_worth_showing(Sampler *sampler, const Shape *shape, const Term *term) {
    charge_work(&sampler->reach.scratch, term->size);
    bool any = false;
    for (const Term *leaf = term; leaf < term + term->size && !any; leaf++) {
        any = leaf->kind == PARTICLE_ELEMENT && is_worth_showing(sampler, shape->fields[leaf->field].type);
    }
    return any && term_height(&sampler->reach, shape, term) < NEVER;
}

// `routed` is the type that a route asks for here, or NULL.
static void push_value(Sampler *sampler, const Type *declared, const Type *routed, const char *fixed, uint32_t nth);
static void push_record(Sampler *sampler, const Type *type, const char *fixed, uint32_t nth, bool nil);

// Nil ends a recursion that nothing else would.
static bool should_be_nil(Sampler *sampler, const Element *element) {
    if (!may_be_nil(element)) {
        return false;
    }
    uint32_t height = type_height(&sampler->reach, element->type);
    return height == NEVER || (height > 0 && !element->type->abstract &&
                               !(is_worth_showing(sampler, element->type) && is_generous(sampler)));
}

static void push_element(Sampler *sampler, const Field *field, uint32_t nth) {
    const Element *element = field->element->wraps ? field->element->wraps : field->element;
    const Type *routed = routes_take(&sampler->routes, &sampler->reach, field);
    bool nil = !routed && should_be_nil(sampler, element);
    sample_enter(sampler, field->key);
    if (element->abstract) {
        failure_raise(&sampler->reach.scratch.failure, FAILURE_DATA,
                      "it is abstract, and no element substitutes for it");
    }
    if (!nil) {
        push_value(sampler, element->type, routed, element->fixed, nth);
    } else if (element->type->kind == TYPE_COMPLEX) {
        push_record(sampler, element->type, NULL, nth, true);
    } else {
        push_null(sampler->L);
    }
    sampler->level--;
}

static void add_leaf(Sampler *sampler, const Record *record, const Term *leaf) {
    lua_State *L = sampler->L;
    const Field *field = &record->shape->fields[leaf->field];
    uint32_t nth = record->counts[leaf->field]++;
    if (field->repeats && compat_getfield(L, -1, field->key->text) == LUA_TNIL) {
        lua_pop(L, 1);
        lua_newtable(L);
    }
    if (leaf->kind == PARTICLE_ANY) {
        sample_node(sampler, record->shape, leaf->wildcard);
    } else {
        push_element(sampler, field, nth);
    }
    if (field->repeats) {
        lua_rawseti(L, -2, (int)nth + 1);
    }
    lua_setfield(L, -2, field->key->text);
}

// The branch that a route takes, or the first that is worth showing; or where only what is required is wanted, the one
// that ends soonest.
static const Term *choose_branch(Sampler *sampler, const Shape *shape, const Term *choice) {
    TERM_EACH_CHILD (branch, choice) {
        if (routes_cross(&sampler->routes, &sampler->reach, shape, branch)) {
            return branch;
        }
    }
    bool generous = is_generous(sampler);
    TERM_EACH_CHILD (branch, choice) {
        if (generous && is_term_worth_showing(sampler, shape, branch)) {
            return branch;
        }
    }
    return shortest_branch(&sampler->reach, shape, choice);
}

static void add_term(Sampler *sampler, const Record *record, const Term *term);

static void add_once(Sampler *sampler, const Record *record, const Term *term) {
    reach_descend(&sampler->reach);
    if (term_is_leaf(term)) {
        add_leaf(sampler, record, term);
    } else if (term->kind == PARTICLE_CHOICE && term->size > 1) {
        add_term(sampler, record, choose_branch(sampler, record->shape, term));
    } else {
        TERM_EACH_CHILD (child, term) {
            add_term(sampler, record, child);
        }
    }
    sampler->reach.nesting--;
}

static void add_term(Sampler *sampler, const Record *record, const Term *term) {
    charge_work(&sampler->reach.scratch, 1);
    uint32_t count = 0;
    for (; count < term->max && routes_cross(&sampler->routes, &sampler->reach, record->shape, term); count++) {
        add_once(sampler, record, term);
    }
    if (count == 0 && term->min == 0 && is_generous(sampler) && is_term_worth_showing(sampler, record->shape, term)) {
        size_t before = sampler->pass.values;
        add_once(sampler, record, term);
        spend(sampler, before);
    }
    if (term->min > MOST_OCCURRENCES) {
        failure_raise(&sampler->reach.scratch.failure, FAILURE_LIMIT,
                      "minOccurs is %u, and a sample repeats at most %d", term->min, MOST_OCCURRENCES);
    }
    for (; count < term->min; count++) {
        add_once(sampler, record, term);
    }
}

// Gives how many it added.
static uint32_t add_attributes(Sampler *sampler, const Shape *shape, uint32_t nth, bool only_required) {
    uint32_t count = 0;
    for (const Field *field = shape->fields; field < shape->fields + shape->attribute_count; field++) {
        // SOAP's own, such as href and actor, would change the meaning of the element.
        Vocabulary vocabulary = vocabulary_of(field->name.ns);
        bool is_data = !vocabulary_is_encoding(vocabulary) && !vocabulary_is_envelope(vocabulary);
        if (field->min > 0 ||
            (!only_required && is_data && is_generous(sampler) && is_worth_showing(sampler, field->type))) {
            size_t before = sampler->pass.values;
            sample_enter(sampler, field->key);
            sample_simple(sampler, field->type->simple, field->fixed, nth);
            sampler->level--;
            lua_setfield(sampler->L, -2, field->key->text);
            spend(sampler, field->min > 0 ? sampler->pass.values : before);
            count++;
        }
    }
    return count;
}

static bool was_taken(const Record *record, const Term *branch) {
    bool taken = false;
    for (const Term *leaf = branch; leaf < branch + branch->size && !taken; leaf++) {
        taken = term_is_leaf(leaf) && record->counts[leaf->field] > 0;
    }
    return taken;
}

static void add_children(Sampler *sampler, const Shape *shape) {
    SampleScratch *scratch = &sampler->reach.scratch;
    charge_work(scratch, shape->count);
    Record record = {shape,
                     failure_need(&scratch->failure, arena_array(&scratch->arena, shape->count, sizeof(uint32_t)))};
    add_term(sampler, &record, shape->content);
    for (size_t i = 0; i < shape->lists.count && !sampler->only_required; i++) {
        const Field *field = shape->lists.items[i];
        charge_work(scratch, field->branch ? field->branch->size / 8 : 0);
        if (record.counts[field - shape->fields] == 0 && (!field->branch || was_taken(&record, field->branch))) {
            lua_newtable(sampler->L);
            lua_setfield(sampler->L, -2, field->key->text);
        }
    }
}

static void push_record(Sampler *sampler, const Type *type, const char *fixed, uint32_t nth, bool nil) {
    lua_State *L = sampler->L;
    const Shape *shape = shape_of(sampler->reach.schema, type, &sampler->reach.scratch.failure);
    sample_begin_value(sampler);
    lua_newtable(L);
    if (add_attributes(sampler, shape, nth, nil) == 0 && nil) {
        lua_pop(L, 1);
        push_null(L);
    } else if (nil) {
        push_null(L);
        lua_setfield(L, -2, "_value");
    } else if (shape->text) {
        sample_simple(sampler, shape->text, fixed, nth);
        lua_setfield(L, -2, "_value");
    } else {
        add_children(sampler, shape);
    }
}

// Adds to the array on top of the stack. In several dimensions, each item has a row of its own.
static void add_item(Sampler *sampler, const Type *array, const Type *routed) {
    lua_State *L = sampler->L;
    uint32_t count = (uint32_t)compat_rawlen(L, -1);
    sample_enter(sampler, NULL);
    push_value(sampler, array->item, routed, NULL, count);
    sampler->level--;
    for (uint32_t dimension = 1; dimension < array->rank; dimension++) {
        lua_newtable(L);
        lua_insert(L, -2);
        lua_rawseti(L, -2, 1);
    }
    lua_rawseti(L, -2, (int)count + 1);
}

static void push_array(Sampler *sampler, const Type *type) {
    sample_begin_value(sampler);
    lua_newtable(sampler->L);
    if (type->rank > MOST_RANK) {
        return;
    }
    if (routes_await(&sampler->routes, type)) {
        for (const Type *routed; (routed = routes_take(&sampler->routes, &sampler->reach, type));) {
            add_item(sampler, type, routed);
        }
    } else if (is_generous(sampler) && is_worth_showing(sampler, type->item)) {
        size_t before = sampler->pass.values;
        add_item(sampler, type, NULL);
        spend(sampler, before);
    }
}

static void push_complex(Sampler *sampler, const Type *declared, const Type *chosen, const char *fixed, uint32_t nth) {
    Failure *failure = &sampler->reach.scratch.failure;
    const Type *type = concrete_type(&sampler->reach, chosen);
    if (type->abstract) {
        failure_raise(failure, FAILURE_DATA, "the type " QNAME_FORMAT " is abstract, and none derives from it",
                      QNAME_PARTS(type->name));
    }
    if (type == declared && sampler->level > 0 && shape_of(sampler->reach.schema, type, failure)->bare) {
        sample_simple(sampler, type->simple, fixed, nth);
        return;
    }
    push_record(sampler, type, fixed, nth, false);
    if (type != declared) {
        push_qname(sampler->L, type->name);
        lua_setfield(sampler->L, -2, "_type");
    }
}

static void push_value(Sampler *sampler, const Type *declared, const Type *routed, const char *fixed, uint32_t nth) {
    Reach *reach = &sampler->reach;
    const Type *type = routed ? routed : routes_substitute(&sampler->routes, reach, declared);
    Knowledge *known = knowledge_of(reach, declared);
    Knowledge *substitute = knowledge_of(reach, type);
    known->open++;
    substitute->open += type != declared;
    switch (type->kind) {
    case TYPE_SIMPLE:
        sample_simple(sampler, type->simple, fixed, nth);
        break;
    case TYPE_ANY:
        sample_simple(sampler, simple_builtin(0), fixed, nth);
        break;
    case TYPE_ARRAY:
        push_array(sampler, type);
        break;
    case TYPE_MAP:
        sample_begin_value(sampler);
        lua_newtable(sampler->L);
        set_string(sampler->L, "key", "value");
        break;
    default:
        push_complex(sampler, declared, type, fixed, nth);
    }
    substitute->open -= type != declared;
    known->open--;
}

static void push_in_passes(Sampler *sampler, const Type *type, const char *fixed) {
    Reach *reach = &sampler->reach;
    struct Pass *pass = &sampler->pass;
    routes_plan(&sampler->routes, reach, type);
    // The value's own fields are all shown, however many they are.
    for (uint32_t levels = 1;; levels++) {
        *pass = (struct Pass){.rich_levels = sampler->only_required ? 0 : sampler->level + levels,
                              .spare = levels == 1 ? SIZE_MAX : sampler->size - pass->values,
                              .next_id = sampler->ids_made};
        symbols_init(&pass->ids, &reach->scratch.arena, NULL);
        routes_rewind(&sampler->routes);
        push_value(sampler, type, NULL, fixed, 0);
        if (sampler->only_required || !pass->held_back || pass->spare == 0 || pass->values >= sampler->size ||
            levels == MOST_RICH_LEVELS) {
            sampler->ids_made = pass->next_id;
            return;
        }
        lua_pop(sampler->L, 1);
    }
}

void sample_message(Sampler *sampler, const Type *content) {
    push_in_passes(sampler, content, NULL);
}

void sample_header(Sampler *sampler, const Symbol *key, const Element *element) {
    sampler->path[++sampler->level] = "soap_headers";
    sample_enter(sampler, key);
    push_in_passes(sampler, element->type, element->fixed);
    sampler->level = 0;
}
