#include "sample/sample.h"

#include "codec/values.h"

enum {
    READABLE_SIZE = 300, // values; what is optional is filled in until there are about this many
    MOST_RICH_LEVELS = 16,
    MOST_OPEN = 2, // an optional value of a recursive type is shown inside itself once
    MOST_RANK = 32,
};

// A complex value while its children are added.
typedef struct Record {
    const Shape *shape;
    uint32_t *counts; // by field
} Record;

static void enter(Sampler *sampler, const Symbol *key) {
    if (sampler->level == DEEPEST_SAMPLE) {
        failure_raise(&sampler->reach.shop.failure, FAILURE_LIMIT,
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
    workshop_charge(&sampler->reach.shop, term->size);
    bool any = false;
    for (const Term *leaf = term; leaf < term + term->size && !any; leaf++) {
        any = leaf->kind == PARTICLE_ELEMENT && is_worth_showing(sampler, shape->fields[leaf->field].type);
    }
    return any && term_height(&sampler->reach, shape, term) < NEVER;
}

static void push_value(Sampler *sampler, const Type *declared, const char *fixed, uint32_t nth);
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
    bool nil = should_be_nil(sampler, element);
    enter(sampler, field->key);
    if (element->abstract) {
        failure_raise(&sampler->reach.shop.failure, FAILURE_DATA, "it is abstract, and no element substitutes for it");
    }
    if (!nil) {
        push_value(sampler, element->type, element->fixed, nth);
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

// The first branch that is worth showing; or where only what is required is wanted, the one that ends soonest.
static const Term *choose_branch(Sampler *sampler, const Shape *shape, const Term *choice) {
    bool generous = is_generous(sampler);
    TERM_EACH_CHILD (branch, choice) {
        if (generous && is_term_worth_showing(sampler, shape, branch)) {
            return branch;
        }
    }
    const Term *best = NULL;
    uint32_t least = NEVER + 1;
    TERM_EACH_CHILD (branch, choice) {
        uint32_t height = branch->min == 0 ? 0 : term_height(&sampler->reach, shape, branch);
        best = height < least ? branch : best;
        least = height < least ? height : least;
    }
    return best;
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
    workshop_charge(&sampler->reach.shop, 1);
    if (term->min == 0 && is_generous(sampler) && is_term_worth_showing(sampler, record->shape, term)) {
        size_t before = sampler->pass.values;
        add_once(sampler, record, term);
        spend(sampler, before);
    }
    if (term->min > MOST_OCCURRENCES) {
        failure_raise(&sampler->reach.shop.failure, FAILURE_LIMIT, "minOccurs is %u, and a sample repeats at most %d",
                      term->min, MOST_OCCURRENCES);
    }
    for (uint32_t i = 0; i < term->min; i++) {
        add_once(sampler, record, term);
    }
}

// Gives how many it added.
static uint32_t add_attributes(Sampler *sampler, const Shape *shape, uint32_t nth, bool only_required) {
    uint32_t count = 0;
    for (const Field *field = shape->fields; field < shape->fields + shape->attribute_count; field++) {
        // Those of SOAP encoding, such as href, would change the meaning of the element.
        bool is_data = !vocabulary_is_encoding(vocabulary_of(field->name.ns));
        if (field->min > 0 ||
            (!only_required && is_data && is_generous(sampler) && is_worth_showing(sampler, field->type))) {
            size_t before = sampler->pass.values;
            enter(sampler, field->key);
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
    Workshop *shop = &sampler->reach.shop;
    workshop_charge(shop, shape->count);
    Record record = {shape, failure_need(&shop->failure, arena_array(&shop->arena, shape->count, sizeof(uint32_t)))};
    add_term(sampler, &record, shape->content);
    for (size_t i = 0; i < shape->lists.count; i++) {
        const Field *field = shape->lists.items[i];
        workshop_charge(shop, field->branch ? field->branch->size / 8 : 0);
        if (record.counts[field - shape->fields] == 0 && (!field->branch || was_taken(&record, field->branch))) {
            lua_newtable(sampler->L);
            lua_setfield(sampler->L, -2, field->key->text);
        }
    }
}

static void push_record(Sampler *sampler, const Type *type, const char *fixed, uint32_t nth, bool nil) {
    lua_State *L = sampler->L;
    const Shape *shape = shape_of(sampler->reach.schema, type, &sampler->reach.shop.failure);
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

static void push_array(Sampler *sampler, const Type *type) {
    lua_State *L = sampler->L;
    sample_begin_value(sampler);
    lua_newtable(L);
    if (type->rank > MOST_RANK || !is_generous(sampler) || !is_worth_showing(sampler, type->item)) {
        return;
    }
    size_t before = sampler->pass.values;
    enter(sampler, NULL);
    push_value(sampler, type->item, NULL, 0);
    sampler->level--;
    for (uint32_t dimension = 1; dimension < type->rank; dimension++) {
        lua_newtable(L);
        lua_insert(L, -2);
        lua_rawseti(L, -2, 1);
    }
    lua_rawseti(L, -2, 1);
    spend(sampler, before);
}

static void push_complex(Sampler *sampler, const Type *declared, const char *fixed, uint32_t nth) {
    Failure *failure = &sampler->reach.shop.failure;
    const Type *type = concrete_type(&sampler->reach, declared);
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

static void push_value(Sampler *sampler, const Type *declared, const char *fixed, uint32_t nth) {
    Knowledge *known = knowledge_of(&sampler->reach, declared);
    known->open++;
    switch (declared->kind) {
    case TYPE_SIMPLE:
        sample_simple(sampler, declared->simple, fixed, nth);
        break;
    case TYPE_ANY:
        sample_simple(sampler, simple_builtin(0), fixed, nth);
        break;
    case TYPE_ARRAY:
        push_array(sampler, declared);
        break;
    case TYPE_MAP:
        sample_begin_value(sampler);
        lua_newtable(sampler->L);
        set_string(sampler->L, "key", "value");
        break;
    default:
        push_complex(sampler, declared, fixed, nth);
    }
    known->open--;
}

void sample_message(Sampler *sampler, const Type *content) {
    Reach *reach = &sampler->reach;
    struct Pass *pass = &sampler->pass;
    // The message's own fields are all shown, however many they are.
    for (size_t levels = 1, spare = SIZE_MAX;; levels++, spare = READABLE_SIZE - pass->values) {
        *pass = (struct Pass){.rich_levels = (uint32_t)levels, .spare = spare};
        symbols_init(&pass->ids, &reach->shop.arena, NULL);
        push_value(sampler, content, NULL, 0);
        if (!pass->held_back || pass->spare == 0 || pass->values >= READABLE_SIZE || levels == MOST_RICH_LEVELS) {
            return;
        }
        lua_pop(sampler->L, 1);
    }
}
