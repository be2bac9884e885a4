#include "codec/encode/respell.h"

#include "schema/simple/number.h"

enum {
    MOST_ZEROS = 24
};

static bool is_accepted(Codec *codec, const Simple *type, Text text) {
    bool accepted = simple_check_facets(type, text, codec->failure);
    if (codec->failure->kind == FAILURE_LIMIT) {
        failure_raise_recorded(codec->failure);
    }
    codec->failure->kind = FAILURE_NONE;
    return accepted;
}

static void add(Codec *codec, Text text) {
    failure_check(codec->failure, buffer_add(&codec->work->text, text));
}

static Text with_zeros(Codec *codec, Text number, size_t before, size_t after) {
    static const char zeros[MOST_ZEROS] = "000000000000000000000000";
    size_t sign = number.data[0] == '-';
    codec->work->text.length = 0;
    add(codec, (Text){number.data, sign});
    add(codec, (Text){zeros, before});
    add(codec, text_after(number, sign));
    add(codec, text_of(after > 0 && !memchr(number.data, '.', number.length) ? "." : ""));
    add(codec, (Text){zeros, after});
    Text padded = buffer_text(&codec->work->text);
    codec->work->text.length = 0;
    return padded;
}

static Text padded_number(Codec *codec, const Simple *type, Text usual) {
    size_t most_after = type->primitive == PRIMITIVE_INTEGER ? 0 : MOST_ZEROS;
    for (size_t before = 0; before <= MOST_ZEROS; before++) {
        for (size_t after = 0; after <= most_after; after++) {
            Text padded = with_zeros(codec, usual, before, after);
            if (is_accepted(codec, type, padded)) {
                return padded;
            }
        }
    }
    return usual;
}

// The digits lie in the workspace already, and are changed in place.
static Text in_case(Text hex, bool lower) {
    for (char *digit = (char *)hex.data; digit < hex.data + hex.length; digit++) {
        *digit = (char)(is_digit(*digit) ? *digit : lower ? *digit | 0x20 : *digit & ~0x20);
    }
    return hex;
}

Text respell(Codec *codec, const Simple *type, Text usual) {
    if (is_accepted(codec, type, usual)) {
        return usual;
    }
    if (type->primitive == PRIMITIVE_BOOLEAN) {
        Text digit = text_of(text_is(usual, "true") ? "1" : "0");
        return is_accepted(codec, type, digit) ? digit : usual;
    }
    if (type->primitive == PRIMITIVE_HEX) {
        return in_case(usual, is_accepted(codec, type, in_case(usual, true)));
    }
    bool is_number = type->primitive >= PRIMITIVE_INTEGER && type->primitive <= PRIMITIVE_DOUBLE;
    return is_number && decimal_is_valid(usual) ? padded_number(codec, type, usual) : usual;
}
