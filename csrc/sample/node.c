// Nodes for wildcards, with only what their types require.
#include "codec/values.h"
#include "sample/sample.h"

static const Shape *shape_for(Reach *reach, const Type *type) {
    return type->kind == TYPE_COMPLEX ? shape_of(reach->schema, type, &reach->scratch.failure) : NULL;
}

static bool requires_attributes(const Shape *shape) {
    for (uint32_t i = 0; i < shape->attribute_count; i++) {
        if (shape->fields[i].min > 0) {
            return true;
        }
    }
    return false;
}

// How much it takes to give an element a valid node: 0 for plain text at most, NEVER if it can't be done.
static uint32_t effort_for(Reach *reach, const Element *element) {
    const Type *type = element->type;
    if (element->abstract || type->kind > TYPE_COMPLEX || knowledge_of(reach, type)->open > 0 ||
        (type->simple && type->simple->primitive == PRIMITIVE_QNAME)) {
        return NEVER;
    }
    uint32_t height = type_height(reach, type);
    const Shape *shape = shape_for(reach, type);
    bool is_plain = height == 0 && !type->abstract && !(type->simple && type->simple->constrained) &&
                    (!shape || (shape->content->emptiable && !requires_attributes(shape)));
    // A wildcard inside might find no element of its own.
    bool is_open = shape && shape->wildcards.count > 0 && !shape->content->emptiable;
    return is_plain ? 0 : height == NEVER ? NEVER : is_open ? DEEPEST_SAMPLE : height + 1;
}

static Element make_up_element(Reach *reach, const Wildcard *wildcard) {
    Failure *failure = &reach->scratch.failure;
    Symbols names;
    symbols_init(&names, &reach->scratch.arena, &reach->schema->symbols);
    const Symbol *ns = failure_need(failure, symbols_intern(&names, text_of("urn:example")));
    if (!wildcard_takes(wildcard, ns)) {
        ns = !wildcard->excludes && wildcard->namespaces.count > 0 ? wildcard->namespaces.items[0] : NULL;
    }
    return (Element){{ns, failure_need(failure, symbols_intern(&names, text_of("anything")))},
                     .type = reach->schema->any_type};
}

// A strict wildcard takes only what is declared, so there the simplest global element is used, however large. Any
// other takes a plain one, or else one that is made up.
static Element find_stand_in(Reach *reach, const Shape *shape, const Wildcard *wildcard) {
    const List *elements = &reach->schema->element_list;
    charge_work(&reach->scratch, elements->count);
    const Element *best = NULL;
    uint32_t least = wildcard->is_strict ? NEVER : 1;
    for (size_t i = 0; i < elements->count && least > 0; i++) {
        const Element *element = elements->items[i];
        if (vocabulary_of(element->name.ns) != VOCABULARY_OTHER || !wildcard_takes(wildcard, element->name.ns) ||
            shape_field_by_name(shape, FIELD_ELEMENT, element->name)) {
            continue;
        }
        // A reader may take a namesake of a field for that field.
        uint32_t effort =
            effort_for(reach, element) + !!shape_field_by_local(shape, FIELD_ELEMENT, element->name.local);
        if (effort < least) {
            best = element;
            least = effort;
        }
    }
    return best ? *best : make_up_element(reach, wildcard);
}

static const Element *stand_in_for(Sampler *sampler, const Shape *shape, const Wildcard *wildcard) {
    SampleScratch *scratch = &sampler->reach.scratch;
    Element *element = map_get(&sampler->stand_ins, shape, wildcard);
    if (!element) {
        element = failure_need(&scratch->failure, arena_alloc(&scratch->arena, sizeof *element));
        *element = find_stand_in(&sampler->reach, shape, wildcard);
        failure_check(&scratch->failure, map_put(&sampler->stand_ins, &scratch->arena, shape, wildcard, element));
    }
    return element;
}

static void append(lua_State *L) {
    lua_rawseti(L, -2, (int)compat_rawlen(L, -2) + 1);
}

static void push_element(Sampler *sampler, const Element *element);

// Adds to the node on top of the stack.
static void add_required(Sampler *sampler, const Shape *shape, const Term *term) {
    reach_descend(&sampler->reach);
    for (uint32_t i = 0; i < term->min; i++) {
        charge_work(&sampler->reach.scratch, 1);
        if (term_is_leaf(term)) {
            const Element *declared = shape->fields[term->field].element;
            push_element(sampler, declared ? declared : stand_in_for(sampler, shape, term->wildcard));
            append(sampler->L);
        } else if (term->kind == PARTICLE_CHOICE && term->size > 1) {
            add_required(sampler, shape, shortest_branch(&sampler->reach, shape, term));
        } else {
            TERM_EACH_CHILD (child, term) {
                add_required(sampler, shape, child);
            }
        }
    }
    sampler->reach.nesting--;
}

static void push_instance_name(const Sampler *sampler, const char *local) {
    lua_pushfstring(sampler->L, "{%s}%s", sampler->reach.schema->standard[VOCABULARY_XSI]->text, local);
}

static void set_attributes(Sampler *sampler, const Element *element, const Type *type, bool nil) {
    lua_State *L = sampler->L;
    const Shape *shape = shape_for(&sampler->reach, type);
    lua_newtable(L);
    for (uint32_t i = 0; shape && i < shape->attribute_count; i++) {
        const Field *field = &shape->fields[i];
        if (field->min > 0) {
            sample_enter(sampler, field->key);
            push_qname(L, field->name);
            push_text(L, sample_simple_text(sampler, field->type->simple, field->fixed, 0));
            lua_rawset(L, -3);
            sampler->level--;
        }
    }
    if (type != element->type) {
        push_instance_name(sampler, "type");
        push_qname(L, type->name);
        lua_rawset(L, -3);
    }
    if (nil) {
        push_instance_name(sampler, "nil");
        lua_pushliteral(L, "true");
        lua_rawset(L, -3);
    }
    lua_setfield(L, -2, "attr");
}

static void push_element(Sampler *sampler, const Element *element) {
    lua_State *L = sampler->L;
    Reach *reach = &sampler->reach;
    const Type *type = concrete_type(reach, element->type);
    const Shape *shape = shape_for(reach, type);
    bool nil = may_be_nil(element) && type_height(reach, type) > 0;
    sample_enter(sampler, element->name.local);
    sample_begin_value(sampler);
    lua_newtable(L);
    set_symbol(L, "tag", element->name.local);
    set_symbol(L, "ns", element->name.ns);
    set_attributes(sampler, element, type, nil);
    Text text = type->simple && !nil ? sample_simple_text(sampler, type->simple, element->fixed, 0) : text_of("");
    if (text.length > 0) {
        push_text(L, text);
        append(L);
    } else if (shape && !nil) {
        Knowledge *known = knowledge_of(reach, element->type);
        known->open++;
        add_required(sampler, shape, shape->content);
        known->open--;
    }
    sampler->level--;
}

void sample_node(Sampler *sampler, const Shape *shape, const Wildcard *wildcard) {
    push_element(sampler, stand_in_for(sampler, shape, wildcard));
}
