#include "schema/shape.h"

#include <stdio.h>

// Groups can refer to each other so that writing them out multiplies, which these bound.
enum {
    MOST_TERMS = 1000 * 1000,
    MOST_STEPS = 20 * 1000 * 1000,
    MOST_NESTING = 500,
    LARGEST_MODEL = 512 * 1024 * 1024
};

// In `by_name`: the namespace under which fields are found by local name alone, and what stands for several.
static const char any_namespace;
static const Field ambiguous;

typedef struct Maker {
    Schema *schema;
    Arena *arena; // for the shape
    Failure *failure;
    const Type *type;
    Shape *shape;
    Term *terms; // NULL during the first pass, which only counts
    uint32_t term_count, leaf_count;
    uint32_t nesting;
    size_t steps;
    List attributes;  // Attribute: the first declaration of each name
    Map attribute_at; // the last declaration of each name
    Map seen_sets;
} Maker;

typedef struct Occurs {
    uint32_t min, max;
} Occurs;

// What holds around a term.
typedef struct Around {
    Occurs occurs;
    const Term *branch;
    bool in_sequence;
} Around;

static uint32_t saturate(uint64_t value) {
    return value < UNBOUNDED ? (uint32_t)value : UNBOUNDED;
}

static Occurs times(Occurs occurs, uint32_t min, uint32_t max) {
    return (Occurs){saturate((uint64_t)occurs.min * min), saturate((uint64_t)occurs.max * max)};
}

static void enter(Maker *maker) {
    if (++maker->steps > MOST_STEPS || ++maker->nesting > MOST_NESTING || maker->term_count > MOST_TERMS) {
        failure_raise(maker->failure, FAILURE_LIMIT,
                      "the content of type " QNAME_FORMAT " is too large or too deeply nested",
                      QNAME_PARTS(maker->type->name));
    }
}

static void put(Maker *maker, Map *map, const void *first, const void *second, const void *value) {
    failure_check(maker->failure, map_put(map, maker->arena, first, second, value));
}

static void add(Maker *maker, List *list, const void *item) {
    failure_check(maker->failure, list_add(list, maker->arena, item));
}

// An attribute and an element may share a name, so each kind is filed under another address of the same symbol.
static const void *name_key(FieldKind kind, const Symbol *local) {
    return kind == FIELD_ATTRIBUTE ? (const void *)local->text : local;
}

const Field *shape_field_by_key(const Shape *shape, const Symbol *key) {
    return map_get(&shape->by_key, NULL, key);
}

const Field *shape_field_by_name(const Shape *shape, FieldKind kind, QName name) {
    return map_get(&shape->by_name, name.ns, name_key(kind, name.local));
}

const Field *shape_field_by_local(const Shape *shape, FieldKind kind, const Symbol *local) {
    const Field *field = map_get(&shape->by_name, &any_namespace, name_key(kind, local));
    return field == &ambiguous ? NULL : field;
}

static Field *add_field(Maker *maker, Field field) {
    Shape *shape = maker->shape;
    Field *added = &shape->fields[shape->count++];
    *added = field;
    const void *key = name_key(field.kind, field.name.local);
    if (!map_get(&shape->by_name, field.name.ns, key)) {
        put(maker, &shape->by_name, field.name.ns, key, added);
        put(maker, &shape->by_name, &any_namespace, key,
            map_get(&shape->by_name, &any_namespace, key) ? &ambiguous : added);
    }
    return added;
}

static void collect_set(Maker *maker, const AttributeSet *set, bool with_wildcard) {
    if (map_get(&maker->seen_sets, NULL, set)) {
        return;
    }
    enter(maker);
    for (size_t i = 0; i < set->attributes.count; i++) {
        const Attribute *attribute = set->attributes.items[i];
        if (!map_get(&maker->attribute_at, attribute->name.ns, attribute->name.local)) {
            add(maker, &maker->attributes, attribute);
        }
        put(maker, &maker->attribute_at, attribute->name.ns, attribute->name.local, attribute);
    }
    for (size_t i = 0; i < set->groups.count; i++) {
        collect_set(maker, set->groups.items[i], with_wildcard);
        put(maker, &maker->seen_sets, NULL, set->groups.items[i], set);
    }
    if (set->wildcard && with_wildcard) {
        add(maker, &maker->shape->any_attributes, set->wildcard);
    }
    maker->nesting--;
}

// A restriction inherits attributes, but not the wildcard.
static void collect_attributes(Maker *maker, const Type *type, bool with_wildcard) {
    enter(maker);
    if (type->base && type->base->kind == TYPE_COMPLEX) {
        collect_attributes(maker, type->base, with_wildcard && type->extends);
    }
    maker->seen_sets = (Map){0};
    collect_set(maker, &type->attributes, with_wildcard);
    maker->nesting--;
}

static void add_attribute_fields(Maker *maker) {
    for (size_t i = 0; i < maker->attributes.count; i++) {
        QName name = ((const Attribute *)maker->attributes.items[i])->name;
        const Attribute *attribute = map_get(&maker->attribute_at, name.ns, name.local);
        if (!attribute->prohibited) {
            add_field(maker, (Field){.kind = FIELD_ATTRIBUTE,
                                     .name = name,
                                     .type = attribute->type,
                                     .fixed = attribute->fixed,
                                     .attribute = attribute,
                                     .min = attribute->required,
                                     .max = 1});
        }
    }
    maker->shape->attribute_count = maker->shape->count;
}

// Gives NULL during the first pass.
static Term *open_term(Maker *maker, ParticleKind kind, uint32_t min, uint32_t max) {
    Term *term = maker->terms ? &maker->terms[maker->term_count] : NULL;
    maker->term_count++;
    if (term) {
        *term = (Term){.kind = kind, .min = min, .max = max, .size = 1, .emptiable = min == 0};
    }
    return term;
}

static void close_group(Maker *maker, Term *group) {
    if (!group) {
        return;
    }
    group->size = (uint32_t)(&maker->terms[maker->term_count] - group);
    bool all = true;
    bool any = false;
    TERM_EACH_CHILD (child, group) {
        all = all && child->emptiable;
        any = any || child->emptiable;
    }
    group->emptiable = group->emptiable || all || (any && group->kind == PARTICLE_CHOICE);
}

static void add_element(Maker *maker, const Element *element, Occurs own, Around around) {
    Term *term = open_term(maker, PARTICLE_ELEMENT, own.min, own.max);
    maker->leaf_count++;
    if (!term) {
        return;
    }
    Shape *shape = maker->shape;
    // Two parts of a message may be the same element.
    Field *field = element->key ? NULL : (Field *)shape_field_by_name(shape, FIELD_ELEMENT, element->name);
    if (!field) {
        Occurs occurs = times(around.occurs, own.min, own.max);
        field = add_field(maker, (Field){.kind = FIELD_ELEMENT,
                                         .name = element->name,
                                         .type = element->type,
                                         .fixed = element->fixed,
                                         .element = element,
                                         .min = occurs.min,
                                         .max = occurs.max,
                                         .branch = around.branch});
    }
    field->places++;
    term->field = (uint32_t)(field - shape->fields);
}

static const Term *next_term(const Maker *maker) {
    return maker->terms ? &maker->terms[maker->term_count] : NULL;
}

static void add_substitutes(Maker *maker, const Element *head, Around around) {
    enter(maker);
    for (size_t i = 0; i < head->substitutes.count; i++) {
        const Element *substitute = head->substitutes.items[i];
        if (!substitute->abstract) {
            around.branch = next_term(maker);
            add_element(maker, substitute, (Occurs){1, 1}, around);
        }
        add_substitutes(maker, substitute, around);
    }
    maker->nesting--;
}

static void add_substitution_group(Maker *maker, const Particle *particle, Around around) {
    Term *choice = open_term(maker, PARTICLE_CHOICE, particle->min, particle->max);
    around.occurs = times(around.occurs, 0, particle->max);
    if (!particle->element->abstract) {
        add_element(maker, particle->element, (Occurs){1, 1}, around);
    }
    add_substitutes(maker, particle->element, around);
    close_group(maker, choice);
}

static void add_particle(Maker *maker, const Particle *particle, Around around);

static void add_group(Maker *maker, const Particle *particle, Around around) {
    bool is_choice = particle->kind == PARTICLE_CHOICE && particle->children.count > 1;
    // A plain sequence within a sequence adds nothing.
    bool merges =
        around.in_sequence && particle->min == 1 && particle->max == 1 && !is_choice && particle->kind != PARTICLE_ALL;
    ParticleKind kind = particle->kind == PARTICLE_CHOICE && !is_choice ? PARTICLE_SEQUENCE : particle->kind;
    Term *group = merges ? NULL : open_term(maker, kind, particle->min, particle->max);
    around.occurs = times(around.occurs, is_choice ? 0 : particle->min, particle->max);
    around.in_sequence = kind == PARTICLE_SEQUENCE;
    for (size_t i = 0; i < particle->children.count; i++) {
        around.branch = is_choice ? next_term(maker) : around.branch;
        add_particle(maker, particle->children.items[i], around);
    }
    close_group(maker, group);
}

static void add_particle(Maker *maker, const Particle *particle, Around around) {
    if (!particle || particle->max == 0) {
        return;
    }
    enter(maker);
    if (particle->kind == PARTICLE_ANY) {
        Term *term = open_term(maker, PARTICLE_ANY, particle->min, particle->max);
        if (term) {
            term->wildcard = particle->wildcard;
            add(maker, &maker->shape->wildcards, particle->wildcard);
        }
    } else if (particle->kind != PARTICLE_ELEMENT) {
        add_group(maker, particle, around);
    } else if (particle->element->substitutes.count > 0) {
        add_substitution_group(maker, particle, around);
    } else {
        add_element(maker, particle->element, (Occurs){particle->min, particle->max}, around);
    }
    maker->nesting--;
}

static void add_content_of(Maker *maker, const Type *type) {
    enter(maker);
    if (type->extends && type->base && type->base->kind == TYPE_COMPLEX) {
        add_content_of(maker, type->base);
    }
    add_particle(maker, type->content, (Around){{1, 1}, NULL, true});
    maker->shape->mixed = maker->shape->mixed || type->mixed;
    maker->nesting--;
}

static const Wildcard everything = {.excludes = true};

static void add_content(Maker *maker) {
    static const Particle anything = {.kind = PARTICLE_ANY, .max = UNBOUNDED, .wildcard = &everything};
    maker->term_count = maker->leaf_count = 0;
    Term *root = open_term(maker, PARTICLE_SEQUENCE, 1, 1);
    if (maker->type->kind == TYPE_ANY) {
        add_particle(maker, &anything, (Around){{1, 1}, NULL, true});
    } else if (!maker->type->simple) {
        add_content_of(maker, maker->type);
    }
    close_group(maker, root);
}

static Occurs occurs_in(Maker *maker, const Term *term, uint32_t field) {
    if (term_is_leaf(term)) {
        return term->field == field ? (Occurs){term->min, term->max} : (Occurs){0, 0};
    }
    enter(maker);
    Occurs total = {term->kind == PARTICLE_CHOICE && term->size > 1 ? UNBOUNDED : 0, 0};
    TERM_EACH_CHILD (child, term) {
        Occurs part = occurs_in(maker, child, field);
        maker->steps++;
        if (term->kind == PARTICLE_CHOICE) {
            total = (Occurs){part.min < total.min ? part.min : total.min, part.max > total.max ? part.max : total.max};
        } else {
            total = (Occurs){saturate((uint64_t)total.min + part.min), saturate((uint64_t)total.max + part.max)};
        }
    }
    maker->nesting--;
    return times(total, term->min, term->max);
}

// Marks the terms that hold a field with several places, and tells each place how many values those after it need.
static bool share_field(Maker *maker, Term *term, uint32_t field, uint64_t needed_later) {
    if (term_is_leaf(term) && term->field == field) {
        term->reserved = saturate(needed_later);
        term->shares_fields = true;
        return true;
    }
    bool in_turn = term->kind != PARTICLE_CHOICE;
    TERM_EACH_CHILD (child, term) {
        needed_later += in_turn ? occurs_in(maker, child, field).min : 0;
    }
    bool holds = false;
    TERM_EACH_CHILD (child, term) {
        needed_later -= in_turn ? occurs_in(maker, child, field).min : 0;
        holds = share_field(maker, (Term *)child, field, needed_later) || holds;
    }
    term->shares_fields = term->shares_fields || holds;
    return holds;
}

static void add_wildcard_field(Maker *maker) {
    Shape *shape = maker->shape;
    uint32_t index = shape->count++;
    for (uint32_t i = 0; i < maker->term_count; i++) {
        maker->terms[i].field = maker->terms[i].kind == PARTICLE_ANY ? index : maker->terms[i].field;
    }
    shape->fields[index] =
        (Field){.kind = FIELD_WILDCARD, .type = maker->schema->any_type, .places = (uint32_t)shape->wildcards.count};
}

static void settle_occurrence(Maker *maker) {
    Shape *shape = maker->shape;
    for (uint32_t i = shape->attribute_count; i < shape->count; i++) {
        Field *field = &shape->fields[i];
        if (field->places > 1 || field->kind == FIELD_WILDCARD) {
            Occurs occurs = occurs_in(maker, maker->terms, i);
            field->min = occurs.min;
            field->max = occurs.max;
        }
        if (field->places > 1) {
            share_field(maker, maker->terms, i, 0);
            shape->order_matters = true;
        }
        field->repeats = field->max > 1 || field->kind == FIELD_WILDCARD;
        if (field->repeats && field->element) {
            add(maker, &shape->lists, field);
        }
    }
}

static void classify(Maker *maker) {
    Shape *shape = maker->shape;
    shape->flat = true;
    for (uint32_t i = 1; i < maker->term_count; i++) {
        const Term *term = &maker->terms[i];
        bool is_plain = term->kind == PARTICLE_ELEMENT || (term->kind == PARTICLE_ANY && i + 1 == maker->term_count) ||
                        (term->kind == PARTICLE_ALL && term->min == 1 && term->max == 1);
        shape->flat = shape->flat && is_plain;
        shape->order_matters = shape->order_matters || (!term_is_leaf(term) && term->max > 1 && term->size > 2);
        shape->has_rounds = shape->has_rounds || (!term_is_leaf(term) && term->max > 1);
    }
    shape->has_rounds = shape->has_rounds && !maker->terms->shares_fields;
    shape->flat = shape->flat && !shape->order_matters;
    shape->bare = shape->text && shape->attribute_count == 0 && shape->any_attributes.count == 0;
    const Field *first = &shape->fields[shape->attribute_count];
    shape->only = shape->count == shape->attribute_count + 2 && first->repeats ? first : NULL;
}

bool is_reserved_key(Text key) {
    return text_is(key, "_value") || text_is(key, "_type") || text_is(key, "_any") || text_is(key, "_attrs") ||
           text_is(key, "_order") || text_is(key, "_text");
}

static const Symbol *spell_key(Maker *maker, const char *mark, QName name, bool with_namespace) {
    Arena *arena = maker->arena;
    size_t size = symbol_text(name.ns).length + name.local->length + 4;
    char *key = failure_need(maker->failure, arena_alloc(arena, size));
    if (with_namespace) {
        (void)snprintf(key, size, "%s{%s}%s", mark, symbol_text(name.ns).data, name.local->text);
    } else {
        (void)snprintf(key, size, "%s%s", mark, name.local->text);
    }
    return failure_need(maker->failure, symbols_intern(&maker->schema->symbols, text_of(key)));
}

static void give_key(Maker *maker, Field *field) {
    Shape *shape = maker->shape;
    bool is_attribute = field->kind == FIELD_ATTRIBUTE;
    const Symbol *key = !is_attribute && field->element->key ? field->element->key : field->name.local;
    if (is_attribute && (shape_field_by_key(shape, key) || is_reserved_key(symbol_text(key)))) {
        key = spell_key(maker, "@", field->name, false);
    }
    if (shape_field_by_key(shape, key) || is_reserved_key(symbol_text(key))) {
        key = spell_key(maker, is_attribute ? "@" : "", field->name, true);
    }
    field->key = key;
    put(maker, &shape->by_key, NULL, key, field);
}

// Elements choose before attributes do.
static void give_keys(Maker *maker) {
    Shape *shape = maker->shape;
    Field *any = &shape->fields[shape->count - 1];
    any->key = failure_need(maker->failure, symbols_intern(&maker->schema->symbols, text_of("_any")));
    put(maker, &shape->by_key, NULL, any->key, any);
    for (uint32_t i = shape->attribute_count; i + 1 < shape->count; i++) {
        give_key(maker, &shape->fields[i]);
    }
    for (uint32_t i = 0; i < shape->attribute_count; i++) {
        give_key(maker, &shape->fields[i]);
    }
}

Shape *shape_make_in(Arena *arena, Schema *schema, const Type *type, Failure *failure) {
    if (arena->size > LARGEST_MODEL) {
        failure_raise(failure, FAILURE_LIMIT, "the types of this WSDL take more than %d MiB", LARGEST_MODEL >> 20);
    }
    Shape *shape = failure_need(failure, arena_alloc(arena, sizeof *shape));
    Maker maker = {.schema = schema, .arena = arena, .failure = failure, .type = type, .shape = shape};
    shape->text = type->simple;
    if (type->kind == TYPE_ANY) {
        shape->mixed = true;
        add(&maker, &shape->any_attributes, &everything);
    }
    add_content(&maker);
    collect_attributes(&maker, type, true);
    shape->content = maker.terms = failure_need(failure, arena_array(arena, maker.term_count, sizeof(Term)));
    shape->fields =
        failure_need(failure, arena_array(arena, maker.attributes.count + maker.leaf_count + 1, sizeof(Field)));
    add_attribute_fields(&maker);
    add_content(&maker);
    add_wildcard_field(&maker);
    settle_occurrence(&maker);
    classify(&maker);
    give_keys(&maker);
    return shape;
}

Shape *shape_make(Schema *schema, const Type *type, Failure *failure) {
    Shape *shape = shape_make_in(&schema->arena, schema, type, failure);
    // The one change to a loaded schema, and one that no reader of it can tell.
    ((Type *)type)->shape = shape;
    return shape;
}
