#include "sample/routes.h"

// How a type was first reached.
typedef struct Step {
    const Type *type;
    const void *slot;          // NULL at the start
    const struct Step *holder; // the one whose type has the slot
} Step;

// A search in breadth, so that the first way to a type is a shortest.
typedef struct Survey {
    Routes *routes;
    Reach *reach;
    List queue;     // Step
    Map steps;      // Step, by type
    Step open_slot; // the nearest of anyType, for the wanted types that nothing declares
} Survey;

static bool may_stand_for(const Type *wanted, const Type *declared) {
    return declared->kind == TYPE_COMPLEX && type_derives_from(wanted, declared);
}

const Type *routes_substitute(const Routes *routes, Reach *reach, const Type *declared) {
    charge_work(&reach->scratch, routes->wanted.count);
    for (size_t i = 0; i < routes->wanted.count; i++) {
        const Type *wanted = routes->wanted.items[i];
        if (may_stand_for(wanted, declared) && knowledge_of(reach, wanted)->open == 0) {
            return wanted;
        }
    }
    return declared;
}

// False if the type has been reached before.
static bool arrive(Survey *survey, Step step) {
    SampleScratch *scratch = &survey->reach->scratch;
    if (map_get(&survey->steps, NULL, step.type)) {
        return false;
    }
    Step *kept = failure_need(&scratch->failure, arena_alloc(&scratch->arena, sizeof *kept));
    *kept = step;
    failure_check(&scratch->failure, map_put(&survey->steps, &scratch->arena, NULL, step.type, kept) &&
                                         list_add(&survey->queue, &scratch->arena, kept));
    return true;
}

static void visit_slot(Survey *survey, const Step *holder, const void *slot, const Type *declared, bool repeats) {
    const List *wanted = &survey->routes->wanted;
    charge_work(&survey->reach->scratch, 1 + wanted->count);
    if (declared->kind == TYPE_ANY && !survey->open_slot.slot) {
        survey->open_slot = (Step){.slot = slot, .holder = holder};
    }
    bool is_filled = false;
    for (size_t i = 0; i < wanted->count && (repeats || !is_filled); i++) {
        is_filled |=
            may_stand_for(wanted->items[i], declared) && arrive(survey, (Step){wanted->items[i], slot, holder});
    }
    if (!is_filled && (declared->kind == TYPE_COMPLEX || declared->kind == TYPE_ARRAY)) {
        arrive(survey, (Step){declared, slot, holder});
    }
}

static void visit(Survey *survey, const Step *step) {
    Reach *reach = survey->reach;
    if (step->type->kind == TYPE_ARRAY) {
        visit_slot(survey, step, step->type, step->type->item, true);
        return;
    }
    const Shape *shape = shape_of(reach->schema, concrete_type(reach, step->type), &reach->scratch.failure);
    for (const Field *field = shape->fields + shape->attribute_count; field->element; field++) {
        const Element *element = field->element->wraps ? field->element->wraps : field->element;
        if (!element->abstract) {
            visit_slot(survey, step, field, element->type, field->repeats);
        }
    }
}

static bool has_reached_all(const Survey *survey) {
    const List *wanted = &survey->routes->wanted;
    size_t reached = 0;
    while (reached < wanted->count && map_get(&survey->steps, NULL, wanted->items[reached])) {
        reached++;
    }
    return reached == wanted->count;
}

// Ways that share a start share its values, so the marking ends where it meets an earlier way.
static void mark_way(Survey *survey, const Step *step) {
    SampleScratch *scratch = &survey->reach->scratch;
    Map *by_slot = &survey->routes->by_slot;
    for (; step->slot && !map_get(by_slot, step->type, step->slot); step = step->holder) {
        List *types = map_get(by_slot, NULL, step->slot);
        types = types ? types : failure_need(&scratch->failure, arena_alloc(&scratch->arena, sizeof *types));
        failure_check(&scratch->failure, list_add(types, &scratch->arena, step->type) &&
                                             map_put(by_slot, &scratch->arena, NULL, step->slot, types) &&
                                             map_put(by_slot, &scratch->arena, step->type, step->slot, types));
    }
}

void routes_plan(Routes *routes, Reach *reach, const Type *start) {
    routes->by_slot = (Map){0};
    if (routes->wanted.count == 0 || start->kind != TYPE_COMPLEX) {
        return;
    }
    Survey survey = {.routes = routes, .reach = reach};
    arrive(&survey, (Step){.type = routes_substitute(routes, reach, start)});
    for (size_t i = 0; i < survey.queue.count && !has_reached_all(&survey); i++) {
        visit(&survey, survey.queue.items[i]);
    }
    for (size_t i = 0; i < routes->wanted.count; i++) {
        const Step *step = map_get(&survey.steps, NULL, routes->wanted.items[i]);
        survey.open_slot.type = routes->wanted.items[i];
        mark_way(&survey, step ? step : &survey.open_slot);
    }
}

bool routes_await(const Routes *routes, const void *slot) {
    const List *types = map_get(&routes->by_slot, NULL, slot);
    const size_t *taken = types ? map_get(&routes->taken, NULL, slot) : NULL;
    return types && (!taken || *taken < types->count);
}

bool routes_cross(const Routes *routes, Reach *reach, const Shape *shape, const Term *term) {
    if (routes->wanted.count == 0) {
        return false;
    }
    charge_work(&reach->scratch, term->size);
    for (const Term *leaf = term; leaf < term + term->size; leaf++) {
        if (leaf->kind == PARTICLE_ELEMENT && routes_await(routes, &shape->fields[leaf->field])) {
            return true;
        }
    }
    return false;
}

const Type *routes_take(Routes *routes, Reach *reach, const void *slot) {
    if (!routes_await(routes, slot)) {
        return NULL;
    }
    SampleScratch *scratch = &reach->scratch;
    size_t *taken = map_get(&routes->taken, NULL, slot);
    if (!taken) {
        taken = failure_need(&scratch->failure, arena_alloc(&scratch->arena, sizeof *taken));
        failure_check(&scratch->failure, map_put(&routes->taken, &scratch->arena, NULL, slot, taken));
    }
    const List *types = map_get(&routes->by_slot, NULL, slot);
    return types->items[(*taken)++];
}
