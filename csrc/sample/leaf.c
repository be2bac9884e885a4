// The ends of a sample: simple values.
#include "codec/values.h"
#include "sample/sample.h"
#include "schema/simple/binary.h"
#include "schema/simple/number.h"

enum {
    MOST_VALUES = 200000,
    TRIES_FOR_AN_ID = 100,
};

void sample_begin_value(Sampler *sampler) {
    Failure *failure = &sampler->reach.scratch.failure;
    if (++sampler->pass.values > MOST_VALUES) {
        failure_raise(failure, FAILURE_LIMIT, "the smallest sample would have more than %d values", MOST_VALUES);
    }
    failure_check(failure, lua_checkstack(sampler->L, 8));
}

static char *room_for(Sampler *sampler, Text text) {
    SampleScratch *scratch = &sampler->reach.scratch;
    charge_work(scratch, text.length);
    return failure_need(&scratch->failure, arena_alloc(&scratch->arena, text.length + 3));
}

static void push_simple(Sampler *sampler, const Simple *type, Text text) {
    lua_State *L = sampler->L;
    sample_begin_value(sampler);
    const Simple *member =
        type->primitive == PRIMITIVE_UNION ? simple_member_for(type, text, &sampler->reach.scratch.failure) : NULL;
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
    Search search = {&sampler->reach.scratch, type, text_of(level > 0 ? sampler->path[level] : "text"), .nth = nth};
    if (sample_text(&search)) {
        return search.found;
    }
    if (search.too_long) {
        failure_raise(&search.scratch->failure, FAILURE_LIMIT, "a sample's text would be longer than %d characters",
                      LONGEST_SAMPLE_TEXT);
    }
    failure_raise(&search.scratch->failure, FAILURE_DATA, "no sample was found that meets all the facets of its type");
}

static Text find_id(Sampler *sampler, const Simple *type) {
    Failure *failure = &sampler->reach.scratch.failure;
    for (int tries = 0; tries < TRIES_FOR_AN_ID; tries++) {
        Text id = find_text(sampler, type, sampler->pass.next_id++);
        if (!symbols_find(&sampler->pass.ids, id)) {
            failure_need(failure, symbols_intern(&sampler->pass.ids, id));
            return id;
        }
    }
    failure_raise(failure, FAILURE_DATA, "its type has too few IDs for a sample");
}

Text sample_simple_text(Sampler *sampler, const Simple *type, const char *fixed, uint32_t nth) {
    if (fixed) {
        return text_of(fixed);
    }
    return strcmp(type->builtin, "ID") == 0 ? find_id(sampler, type) : find_text(sampler, type, nth);
}

void sample_simple(Sampler *sampler, const Simple *type, const char *fixed, uint32_t nth) {
    push_simple(sampler, type, sample_simple_text(sampler, type, fixed, nth));
}
