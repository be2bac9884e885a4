// The ends of a sample: simple values, and nodes for wildcards.
#include "codec/values.h"
#include "sample/sample.h"
#include "schema/simple/binary.h"
#include "schema/simple/number.h"

enum {
    MOST_VALUES = 200000,
    TRIES_FOR_AN_ID = 100,
};

void sample_begin_value(Sampler *sampler) {
    Failure *failure = &sampler->reach.shop.failure;
    if (++sampler->pass.values > MOST_VALUES) {
        failure_raise(failure, FAILURE_LIMIT, "the smallest sample would have more than %d values", MOST_VALUES);
    }
    failure_check(failure, lua_checkstack(sampler->L, 8));
}

static char *room_for(Sampler *sampler, Text text) {
    Workshop *shop = &sampler->reach.shop;
    workshop_charge(shop, text.length);
    return failure_need(&shop->failure, arena_alloc(&shop->arena, text.length + 3));
}

static void push_simple(Sampler *sampler, const Simple *type, Text text) {
    lua_State *L = sampler->L;
    sample_begin_value(sampler);
    const Simple *member =
        type->primitive == PRIMITIVE_UNION ? simple_member_for(type, text, &sampler->reach.shop.failure) : NULL;
    type = member ? member : type;
    text = simple_normalize(type->white_space, text, room_for(sampler, text));
    Primitive primitive = type->primitive;
    int64_t integer = 0;
    double real = 0;
    char room[NUMBER_ROOM];
    if (type->patterned && !text_equal(text, usual_spelling(primitive, text, room))) {
        // A number that its pattern spells in its own way stays text, which is written as it is.
        push_text(L, text);
    } else if (primitive == PRIMITIVE_BOOLEAN) {
        lua_pushboolean(L, text_is(text, "true") || text_is(text, "1"));
    } else if ((primitive == PRIMITIVE_FLOAT || primitive == PRIMITIVE_DOUBLE) && double_read(text, &real)) {
        lua_pushnumber(L, real);
    } else if (primitive == PRIMITIVE_HEX || primitive == PRIMITIVE_BASE64) {
        char *bytes = room_for(sampler, text);
        size_t length = 0;
        (primitive == PRIMITIVE_HEX ? hex_read : base64_read)(text, bytes, &length);
        push_text(L, (Text){bytes, length});
    } else if (primitive == PRIMITIVE_LIST) {
        lua_newtable(L);
        int count = 0;
        for (Text item; text_next_word(&text, &item);) {
            push_simple(sampler, type->item, item);
            lua_rawseti(L, -2, ++count);
        }
    } else if (primitive != PRIMITIVE_INTEGER || integer_read(text, &integer) != INTEGER_FITS ||
               !compat_push_integer(L, integer)) {
        push_text(L, text);
    }
}

static Text find_text(Sampler *sampler, const Simple *type, uint32_t nth) {
    uint32_t level = sampler->level;
    while (level > 0 && !sampler->path[level]) {
        level--;
    }
    Search search = {&sampler->reach.shop, type, text_of(level > 0 ? sampler->path[level] : "text"), .nth = nth};
    if (sample_text(&search)) {
        return search.found;
    }
    if (search.too_long) {
        failure_raise(&search.shop->failure, FAILURE_LIMIT, "a sample's text would be longer than %d characters",
                      LONGEST_SAMPLE_TEXT);
    }
    failure_raise(&search.shop->failure, FAILURE_DATA, "no sample was found that meets all the facets of its type");
}

static Text find_id(Sampler *sampler, const Simple *type) {
    Failure *failure = &sampler->reach.shop.failure;
    for (int tries = 0; tries < TRIES_FOR_AN_ID; tries++) {
        Text id = find_text(sampler, type, sampler->pass.next_id++);
        if (!symbols_find(&sampler->pass.ids, id)) {
            failure_need(failure, symbols_intern(&sampler->pass.ids, id));
            return id;
        }
    }
    failure_raise(failure, FAILURE_DATA, "its type has too few IDs for a sample");
}

void sample_simple(Sampler *sampler, const Simple *type, const char *fixed, uint32_t nth) {
    push_simple(sampler, type,
                fixed                              ? text_of(fixed)
                : strcmp(type->builtin, "ID") == 0 ? find_id(sampler, type)
                                                   : find_text(sampler, type, nth));
}

// Whether an element is valid with no attribute and no child, and with plain text at most.
static bool is_plain(Reach *reach, const Element *element) {
    const Type *type = element->type;
    if (element->abstract || type->abstract || type->kind > TYPE_COMPLEX || type_height(reach, type) > 0 ||
        (type->simple && (type->simple->primitive == PRIMITIVE_QNAME || type->simple->constrained))) {
        return false;
    }
    const Shape *shape = type->kind == TYPE_COMPLEX ? shape_of(reach->schema, type, &reach->shop.failure) : NULL;
    for (uint32_t i = 0; shape && i < shape->attribute_count; i++) {
        if (shape->fields[i].min > 0) {
            return false;
        }
    }
    return !shape || shape->content->emptiable;
}

// A strict wildcard takes only what is declared, so a global element is best. Else one is made up.
static Element find_stand_in(Reach *reach, const Shape *shape, const Wildcard *wildcard) {
    const List *elements = &reach->schema->element_list;
    workshop_charge(&reach->shop, elements->count);
    for (size_t i = 0; i < elements->count; i++) {
        const Element *element = elements->items[i];
        const Symbol *ns = element->name.ns;
        if (!(ns && ns->tag) && wildcard_takes(wildcard, ns) &&
            !shape_field_by_local(shape, FIELD_ELEMENT, element->name.local) && is_plain(reach, element)) {
            return *element;
        }
    }
    Symbols names;
    symbols_init(&names, &reach->shop.arena, &reach->schema->symbols);
    const Symbol *ns = failure_need(&reach->shop.failure, symbols_intern(&names, text_of("urn:example")));
    if (!wildcard_takes(wildcard, ns)) {
        ns = !wildcard->excludes && wildcard->namespaces.count > 0 ? wildcard->namespaces.items[0] : NULL;
    }
    return (Element){{ns, failure_need(&reach->shop.failure, symbols_intern(&names, text_of("anything")))},
                     .type = reach->schema->any_type};
}

void sample_node(Sampler *sampler, const Shape *shape, const Wildcard *wildcard) {
    lua_State *L = sampler->L;
    Workshop *shop = &sampler->reach.shop;
    Element *element = map_get(&sampler->stand_ins, shape, wildcard);
    if (!element) {
        element = failure_need(&shop->failure, arena_alloc(&shop->arena, sizeof *element));
        *element = find_stand_in(&sampler->reach, shape, wildcard);
        failure_check(&shop->failure, map_put(&sampler->stand_ins, &shop->arena, shape, wildcard, element));
    }
    sample_begin_value(sampler);
    lua_newtable(L);
    set_symbol(L, "tag", element->name.local);
    set_symbol(L, "ns", element->name.ns);
    lua_newtable(L);
    lua_setfield(L, -2, "attr");
    Text text = element->type->simple && !element->fixed ? find_text(sampler, element->type->simple, 0) : text_of("");
    if (text.length > 0) {
        push_text(L, text);
        lua_rawseti(L, -2, 1);
    }
}
