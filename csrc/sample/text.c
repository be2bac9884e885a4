#include "sample/text.h"

#include "schema/simple/binary.h"
#include "schema/simple/number.h"

enum {
    MOST_WORK = 20 * 1000 * 1000,
    WORK_PER_OFFER = 16,
};

typedef struct Lengths {
    size_t least, most;
} Lengths;

void charge_work(SampleScratch *scratch, uint64_t work) {
    scratch->work += work;
    if (scratch->work > MOST_WORK) {
        failure_raise(&scratch->failure, FAILURE_LIMIT, "a sample of this message takes too much work to find");
    }
}

static char *reserve(Search *search, size_t size) {
    charge_work(search->scratch, size);
    return failure_need(&search->scratch->failure, arena_alloc(&search->scratch->arena, size + 1));
}

Text usual_spelling(Primitive primitive, Text text, char *room) {
    int64_t integer = 0;
    double real = 0;
    if (primitive == PRIMITIVE_INTEGER && integer_read(text, &integer) == INTEGER_FITS) {
        return (Text){room, integer_write(integer, room)};
    }
    if ((primitive == PRIMITIVE_FLOAT || primitive == PRIMITIVE_DOUBLE) && double_read(text, &real)) {
        return (Text){room, double_write(real, room)};
    }
    return text;
}

// Bytes are written with no spaces, and in one case if they are in hexadecimal.
static bool can_be_written(Primitive primitive, Text text) {
    bool has_upper = false;
    bool has_lower = false;
    for (size_t i = 0; i < text.length && primitive == PRIMITIVE_HEX; i++) {
        has_upper = has_upper || (text.data[i] >= 'A' && text.data[i] <= 'F');
        has_lower = has_lower || text.data[i] >= 'a';
    }
    return !(has_upper && has_lower) && !(primitive == PRIMITIVE_BASE64 && text_find(text, " "));
}

static bool take_if_valid(Search *search, Text text) {
    Failure why;
    why.kind = FAILURE_NONE;
    if (simple_accepts(search->type, text, &why)) {
        search->found = (Text){memcpy(reserve(search, text.length), text.data, text.length), text.length};
        return true;
    }
    if (why.kind == FAILURE_LIMIT) {
        failure_raise(&search->scratch->failure, FAILURE_LIMIT, "%s", why.message);
    }
    return false;
}

bool offer(Search *search, Text text) {
    const Simple *type = search->type;
    charge_work(search->scratch, (uint64_t)(WORK_PER_OFFER + text.length) * (1 + type->breadth));
    const Simple *member =
        type->primitive == PRIMITIVE_UNION ? simple_member_for(type, text, &search->scratch->failure) : type;
    if (!member || !can_be_written(member->primitive, text)) {
        return false;
    }
    text = simple_normalize(member->white_space, text, reserve(search, text.length));
    char room[NUMBER_ROOM];
    Text usual = usual_spelling(member->primitive, text, room);
    return take_if_valid(search, usual) ||
           (member->patterned && !text_equal(text, usual) && take_if_valid(search, text));
}

// An empty member is the last resort.
static bool offer_members(Search *search, const Simple *step) {
    for (size_t i = 0; i < step->facet_count; i++) {
        const Facet *facet = &step->facets[(i + search->nth) % step->facet_count];
        if (facet_is_enumeration(facet) && facet->value.length > 0 && offer(search, facet->value)) {
            return true;
        }
    }
    return offer(search, text_of(""));
}

static size_t clamp(size_t length, Lengths lengths) {
    length = length < lengths.most ? length : lengths.most;
    return length > lengths.least ? length : lengths.least;
}

// Cuts or pads ASCII text to an allowed length. After the first, each text ends in its number.
static Text fit(Search *search, Text text, Lengths lengths) {
    char number[NUMBER_ROOM];
    size_t digits = search->nth > 0 ? unsigned_write((uint64_t)search->nth + 1, number) : 0;
    size_t length = clamp(text.length + digits, lengths);
    char *room = memset(reserve(search, length), 'x', length);
    memcpy(room, text.data, text.length < length ? text.length : length);
    if (digits <= length) {
        memcpy(room + length - digits, number, digits);
    }
    return (Text){room, length};
}

static bool is_ascii(Text text) {
    for (size_t i = 0; i < text.length; i++) {
        if (text.data[i] & 0x80) {
            return false;
        }
    }
    return true;
}

static bool offer_strings(Search *search, const Simple *type, Lengths lengths) {
    const char *usual = type->spelling == SPELLING_LANGUAGE    ? "en"
                        : strcmp(type->builtin, "anyURI") == 0 ? "https://example.com/"
                        : strncmp(type->builtin, "ID", 2) == 0 ? "id"
                                                               : NULL;
    const char *hinted = usual || search->nth > 0 ? NULL : plausible_text(search->name, PRIMITIVE_STRING);
    if (hinted && offer(search, text_of(hinted))) {
        return true;
    }
    // Where a pattern says what is meant, the field's name would only fit it by accident.
    for (const Restriction *step = type->restriction; step && !usual; step = step->next) {
        if (step->patterns.count > 0) {
            return false;
        }
    }
    Text text = usual ? text_of(usual) : is_ascii(search->name) ? search->name : text_of("text");
    return offer(search, fit(search, text, lengths)) || offer(search, fit(search, text_of("text"), lengths));
}

static bool offer_bytes(Search *search, bool hex, Lengths lengths) {
    Text bytes = fit(search, text_of("sample"), lengths);
    size_t length = hex ? 2 * bytes.length : base64_length(bytes.length);
    char *room = reserve(search, length);
    (hex ? hex_write : base64_write)(bytes, room);
    return offer(search, (Text){room, length});
}

static bool offer_items(Search *search, const Simple *type, Lengths lengths) {
    size_t count = clamp(1, lengths), length = 0;
    Text *items = (Text *)reserve(search, count * sizeof *items);
    for (size_t i = 0; i < count; i++) {
        Search item = {search->scratch, type->item, search->name, .nth = search->nth + (uint32_t)i};
        if (!sample_text(&item)) {
            search->too_long = item.too_long;
            return false;
        }
        items[i] = item.found;
        length += item.found.length + 1;
    }
    char *room = memset(reserve(search, length), ' ', length);
    for (size_t i = 0, at = 0; i < count; at += items[i++].length + 1) {
        memcpy(room + at, items[i].data, items[i].length);
    }
    return offer(search, (Text){room, length});
}

static bool offer_for(Search *search, const Simple *type);

static bool offer_usual(Search *search, const Simple *type, Lengths lengths) {
    switch (type->primitive) {
    case PRIMITIVE_STRING:
        return offer_strings(search, type, lengths);
    case PRIMITIVE_QNAME:
        return offer(search, text_of("{urn:example}name"));
    case PRIMITIVE_BOOLEAN:
        return offer(search, text_of("true")) || offer(search, text_of("false"));
    case PRIMITIVE_INTEGER:
    case PRIMITIVE_DECIMAL:
    case PRIMITIVE_FLOAT:
    case PRIMITIVE_DOUBLE:
        return offer_numbers(search, type);
    case PRIMITIVE_DURATION:
        return offer_durations(search, type);
    case PRIMITIVE_HEX:
    case PRIMITIVE_BASE64:
        return offer_bytes(search, type->primitive == PRIMITIVE_HEX, lengths);
    case PRIMITIVE_LIST:
        return offer_items(search, type, lengths);
    case PRIMITIVE_UNION:
        for (size_t i = 0; i < type->members.count; i++) {
            if (offer_for(search, type->members.items[i])) {
                return true;
            }
        }
        return false;
    default:
        return offer_moments(search, type);
    }
}

static bool offer_from_patterns(Search *search, const Simple *type, Lengths lengths) {
    // The lengths of bytes and lists are not in characters.
    Lengths aim = lengths;
    if (type->primitive != PRIMITIVE_STRING) {
        aim.least = type->primitive == PRIMITIVE_BASE64 ? base64_length(lengths.least) : 2 * lengths.least;
        aim.most = lengths.least > 0 && type->primitive != PRIMITIVE_LIST ? aim.least : SIZE_MAX;
    }
    for (const Restriction *step = type->restriction; step; step = step->next) {
        for (size_t i = 0; i < step->patterns.count; i++) {
            if (offer_matches(search, step->patterns.items[i], aim.least, aim.most)) {
                return true;
            }
        }
    }
    return false;
}

// `type` is the search's own, or a member of it.
static bool offer_for(Search *search, const Simple *type) {
    Lengths lengths = {0, SIZE_MAX};
    for (const Restriction *step = type->restriction; step; step = step->next) {
        if (step->enumerated) {
            return offer_members(search, step->type);
        }
        lengths.least = step->min_length > lengths.least ? step->min_length : lengths.least;
        lengths.most = step->max_length < lengths.most ? step->max_length : lengths.most;
    }
    if (lengths.least > LONGEST_SAMPLE_TEXT) {
        search->too_long = true;
        return false;
    }
    return offer_usual(search, type, lengths) || offer_from_patterns(search, type, lengths);
}

bool sample_text(Search *search) {
    return offer_for(search, search->type);
}
