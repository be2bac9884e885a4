#include "sample/reach.h"

enum {
    DEEPEST_NESTING = 2000
};

void reach_descend(Reach *reach) {
    charge_work(&reach->scratch, 1);
    if (++reach->nesting > DEEPEST_NESTING) {
        failure_raise(&reach->scratch.failure, FAILURE_LIMIT, "the types are nested too deeply for a sample");
    }
}

// Entities and notations must be declared in a DTD, which a message can't have.
static bool has_text(Reach *reach, const Simple *type) {
    if (!type->restricted && !type->base && type->primitive < PRIMITIVE_LIST) {
        return strcmp(type->builtin, "NOTATION") != 0;
    }
    return strncmp(type->builtin, "ENTIT", 5) != 0 &&
           sample_text(&(Search){&reach->scratch, type, .name = {"text", 4}});
}

Knowledge *knowledge_of(Reach *reach, const Type *type) {
    Knowledge *known = map_get(&reach->knowledge, NULL, type);
    if (!known) {
        SampleScratch *scratch = &reach->scratch;
        known = failure_need(&scratch->failure, arena_alloc(&scratch->arena, sizeof *known));
        known->at_least = type->simple && !has_text(reach, type->simple) ? NEVER : 0;
        known->at_most = type->kind == TYPE_COMPLEX ? NEVER : known->at_least;
        failure_check(&scratch->failure, map_put(&reach->knowledge, &scratch->arena, NULL, type, known));
    }
    return known;
}

// Each asks whether there is a value of at most so many levels.
static bool type_fits(Reach *reach, const Type *type, uint32_t levels);

static bool field_fits(Reach *reach, const Field *field, uint32_t levels) {
    const Element *element = field->element;
    return levels > 0 && !element->abstract &&
           (element->fixed || (may_be_nil(element) && !field->type->abstract) ||
            type_fits(reach, field->type, levels - 1));
}

static bool term_fits(Reach *reach, const Shape *shape, const Term *term, uint32_t levels) {
    if (term->min > MOST_OCCURRENCES || term_is_leaf(term)) {
        return term->min <= MOST_OCCURRENCES &&
               (term->kind == PARTICLE_ANY || field_fits(reach, &shape->fields[term->field], levels));
    }
    // One branch that fits settles a choice; one member that doesn't settles any other group.
    bool settling = term->kind == PARTICLE_CHOICE;
    bool settled = false;
    reach_descend(reach);
    charge_work(&reach->scratch, term->size / 8);
    TERM_EACH_CHILD (child, term) {
        settled = settled || settling == (child->min == 0 || term_fits(reach, shape, child, levels));
    }
    reach->nesting--;
    return settled == settling;
}

static bool content_fits(Reach *reach, const Type *type, uint32_t levels) {
    const Shape *shape = shape_of(reach->schema, type, &reach->scratch.failure);
    for (const Field *field = shape->fields; field < shape->fields + shape->attribute_count; field++) {
        if (field->min > 0 && !field->fixed && !type_fits(reach, field->type, 0)) {
            return false;
        }
    }
    return term_fits(reach, shape, shape->content, levels);
}

static bool type_fits(Reach *reach, const Type *type, uint32_t levels) {
    Knowledge *known = knowledge_of(reach, type);
    if (levels < known->at_least || levels >= known->at_most) {
        return levels >= known->at_most;
    }
    reach_descend(reach);
    bool fits = !type->abstract && content_fits(reach, type, levels);
    for (size_t i = 0; type->abstract && !fits && i < type->derived.count; i++) {
        fits = type_fits(reach, type->derived.items[i], levels);
    }
    reach->nesting--;
    if (!fits) {
        known->at_least = levels + 1;
    } else if (levels < known->at_most) {
        known->at_most = levels;
    }
    return fits;
}

uint32_t type_height(Reach *reach, const Type *type) {
    uint32_t levels = knowledge_of(reach, type)->at_least;
    while (levels < NEVER && !type_fits(reach, type, levels)) {
        levels++;
    }
    return levels;
}

uint32_t term_height(Reach *reach, const Shape *shape, const Term *term) {
    uint32_t levels = 0;
    while (levels < NEVER && !term_fits(reach, shape, term, levels)) {
        levels++;
    }
    return levels;
}

const Term *shortest_branch(Reach *reach, const Shape *shape, const Term *choice) {
    const Term *best = NULL;
    uint32_t least = NEVER + 1;
    TERM_EACH_CHILD (branch, choice) {
        uint32_t height = branch->min == 0 ? 0 : term_height(reach, shape, branch);
        if (height < least) {
            best = branch;
            least = height;
        }
    }
    return best;
}

const Type *concrete_type(Reach *reach, const Type *type) {
    while (type->abstract && type->derived.count > 0) {
        uint32_t height = type_height(reach, type);
        size_t at = 0;
        while (height < NEVER && !type_fits(reach, type->derived.items[at], height)) {
            at++;
        }
        type = type->derived.items[at];
    }
    return type;
}
