#include "schema/simple/value.h"

#include <float.h>
#include <math.h>

#include "schema/simple/binary.h"
#include "schema/simple/calendar.h"
#include "schema/simple/number.h"
#include "schema/simple/scan.h"

static double real_of(Primitive primitive, Text text) {
    double value = 0;
    double_read(text, &value);
    return primitive == PRIMITIVE_FLOAT && fabs(value) <= FLT_MAX ? (float)value : value;
}

static Order order_reals(Primitive primitive, Text a, Text b) {
    double x = real_of(primitive, a), y = real_of(primitive, b);
    return !isnan(x) != !isnan(y) ? ORDER_NONE : (Order)COMPARE(x, y);
}

// With `by_zone`, a moment that has a zone differs from every one that has none.
static int order_moments(Primitive primitive, Text a, Text b, bool by_zone) {
    Moment x = {0}, y = {0};
    moment_read(primitive, a, &x);
    moment_read(primitive, b, &y);
    if (by_zone && x.zoned != y.zoned) {
        return COMPARE(x.zoned, y.zoned);
    }
    return x.seconds != y.seconds ? COMPARE(x.seconds, y.seconds) : fraction_compare(x.fraction, y.fraction);
}

// XSD orders two durations only if they end in the same order from each of four months.
static Order order_durations(Text a, Text b) {
    static const int starts[][2] = {{1696, 9}, {1697, 2}, {1903, 3}, {1903, 7}};
    Duration x, y;
    duration_read(a, &x);
    duration_read(b, &y);
    if (x.negative != y.negative) {
        return x.negative ? ORDER_LESS : ORDER_GREATER;
    }
    int by_fraction = fraction_compare(x.fraction, y.fraction) * (x.negative ? -1 : 1);
    int agreed = 0;
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++) {
        int64_t gap = duration_end(&x, starts[i][0], starts[i][1]) - duration_end(&y, starts[i][0], starts[i][1]);
        int order = gap != 0 ? COMPARE(gap, 0) : by_fraction;
        if (i > 0 && order != agreed) {
            return ORDER_NONE;
        }
        agreed = order;
    }
    return (Order)agreed;
}

Order value_order(Primitive primitive, Text a, Text b) {
    switch (primitive) {
    case PRIMITIVE_INTEGER:
    case PRIMITIVE_DECIMAL:
        return (Order)decimal_compare(a, b);
    case PRIMITIVE_FLOAT:
    case PRIMITIVE_DOUBLE:
        return order_reals(primitive, a, b);
    case PRIMITIVE_DURATION:
        return order_durations(a, b);
    default:
        return (Order)order_moments(primitive, a, b, false);
    }
}

static int sort_durations(Text a, Text b) {
    Duration x, y;
    duration_read(a, &x);
    duration_read(b, &y);
    return x.negative != y.negative ? COMPARE(x.negative, y.negative)
           : x.months != y.months   ? COMPARE(x.months, y.months)
           : x.seconds != y.seconds ? COMPARE(x.seconds, y.seconds)
                                    : fraction_compare(x.fraction, y.fraction);
}

// White space does not count, nor does the case of a hexadecimal digit.
static int sort_binaries(bool hex, Text a, Text b) {
    for (;; a = text_after(a, 1), b = text_after(b, 1)) {
        a = text_trim(a);
        b = text_trim(b);
        if (a.length == 0 || b.length == 0) {
            return COMPARE(a.length, b.length);
        }
        int order = hex ? hex_digit(a.data[0]) - hex_digit(b.data[0]) : a.data[0] - b.data[0];
        if (order != 0) {
            return order;
        }
    }
}

static int sort_lists(const Simple *item, Text a, Text b) {
    for (;;) {
        Value x = {item, {"", 0}}, y = x;
        bool more_x = text_next_word(&a, &x.text), more_y = text_next_word(&b, &y.text);
        if (!more_x || !more_y) {
            return COMPARE(more_x, more_y);
        }
        int order = value_sort_order(&x, &y);
        if (order != 0) {
            return order;
        }
    }
}

static bool is_true(Text text) {
    return text_is(text, "true") || text_is(text, "1");
}

// Integers are decimals: 1 equals 1.0.
static Primitive value_space(const Simple *type) {
    return type->primitive == PRIMITIVE_INTEGER ? PRIMITIVE_DECIMAL : type->primitive;
}

int value_sort_order(const Value *a, const Value *b) {
    Primitive primitive = value_space(a->type);
    Text x = a->text, y = b->text;
    if (primitive != value_space(b->type)) {
        return COMPARE(primitive, value_space(b->type));
    }
    switch (primitive) {
    case PRIMITIVE_STRING:
    case PRIMITIVE_QNAME:
    case PRIMITIVE_UNION:
        return x.length != y.length || x.length == 0 ? COMPARE(x.length, y.length) : memcmp(x.data, y.data, x.length);
    case PRIMITIVE_BOOLEAN:
        return COMPARE(is_true(x), is_true(y));
    case PRIMITIVE_DECIMAL:
        return decimal_compare(x, y);
    case PRIMITIVE_FLOAT:
    case PRIMITIVE_DOUBLE: {
        Order order = order_reals(primitive, x, y);
        return order != ORDER_NONE ? order : isnan(real_of(primitive, x)) ? 1 : -1;
    }
    case PRIMITIVE_DURATION:
        return sort_durations(x, y);
    case PRIMITIVE_HEX:
    case PRIMITIVE_BASE64:
        return sort_binaries(primitive == PRIMITIVE_HEX, x, y);
    case PRIMITIVE_LIST:
        return sort_lists(a->type->item, x, y);
    default:
        return order_moments(primitive, x, y, true);
    }
}

static Value value_of(const Simple *type, Text text) {
    if (type->primitive != PRIMITIVE_UNION) {
        return (Value){type, text};
    }
    Failure ignored;
    ignored.kind = FAILURE_NONE;
    const Simple *member = union_member(type, text, &ignored);
    return (Value){member ? member : type,
                   member && member->white_space == WHITE_SPACE_COLLAPSE ? text_trim(text) : text};
}

bool simple_same_value(const Simple *type, Text a, Text b) {
    Value x = value_of(type, a), y = value_of(type, b);
    return value_sort_order(&x, &y) == 0;
}
