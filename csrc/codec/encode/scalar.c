#include "codec/encode/scalar.h"

#include <math.h>

#include "codec/encode/respell.h"
#include "codec/table.h"
#include "schema/simple/binary.h"
#include "schema/simple/calendar.h"
#include "schema/simple/number.h"

static _Noreturn void fail_expecting(const Scalar *scalar, const char *what) {
    Codec *codec = &scalar->encoder->codec;
    codec_fail(codec, "expected %s, got %s", what, value_kind(codec->L, scalar->at));
}

// The digits of one of LuaJIT's 64-bit integers, which prints as "12LL" or "12ULL"; else `data` is NULL.
static Text cdata_digits(Scalar *scalar) {
    lua_State *L = scalar->encoder->codec.L;
    Text digits = {NULL, 0};
    if (scalar->kind > LUA_TTHREAD && luaL_callmeta(L, scalar->at, "__tostring")) {
        Text text = lua_type(L, -1) == LUA_TSTRING ? to_text(L, -1) : text_of("");
        int64_t ignored = 0;
        if (text.length > 2 && text.length < NUMBER_ROOM && text_is(text_after(text, text.length - 2), "LL")) {
            text.length -= text.data[text.length - 3] == 'U' ? 3 : 2;
            if (integer_read(text, &ignored) != INTEGER_INVALID) {
                digits = (Text){memcpy(scalar->room, text.data, text.length), text.length};
            }
        }
        lua_pop(L, 1);
    }
    return digits;
}

// A number as digits with no exponent; `data` is NULL if the value is no number.
static Text decimal_text(Scalar *scalar) {
    Codec *codec = &scalar->encoder->codec;
    if (scalar->kind != LUA_TNUMBER) {
        return cdata_digits(scalar);
    }
    if (compat_is_integer(codec->L, scalar->at)) {
        return (Text){scalar->room, integer_write(lua_tointeger(codec->L, scalar->at), scalar->room)};
    }
    double number = lua_tonumber(codec->L, scalar->at);
    if (!isfinite(number)) {
        codec_fail(codec, "expected a finite number, got %s", isnan(number) ? "NaN" : "an infinity");
    }
    return (Text){scalar->room, decimal_write(number, scalar->room)};
}

static Text checked_form(Scalar *scalar, const Simple *type, Text text) {
    if (!simple_check_form(type, text, scalar->encoder->codec.failure)) {
        failure_raise_recorded(scalar->encoder->codec.failure);
    }
    return text;
}

// A string that spells the value itself.
static Text spelled_text(Scalar *scalar, const Simple *type) {
    return checked_form(scalar, type, text_trim(to_text(scalar->encoder->codec.L, scalar->at)));
}

Text scalar_string_text(Scalar *scalar) {
    lua_State *L = scalar->encoder->codec.L;
    if (scalar->kind == LUA_TSTRING) {
        return to_text(L, scalar->at);
    }
    Text text = literal_text(L, scalar->at, CDATA_CLASS);
    scalar->is_cdata = text.data;
    text = text.data ? text : decimal_text(scalar);
    if (!text.data) {
        fail_expecting(scalar, "a string");
    }
    return text;
}

Text scalar_boolean_text(Scalar *scalar) {
    Codec *codec = &scalar->encoder->codec;
    if (scalar->kind == LUA_TBOOLEAN) {
        return lua_toboolean(codec->L, scalar->at) ? text_of("true") : text_of("false");
    }
    Text text = scalar->kind == LUA_TSTRING ? to_text(codec->L, scalar->at) : decimal_text(scalar);
    if (!text.data) {
        fail_expecting(scalar, "a boolean");
    }
    bool truth = text_is(text, "true") || text_is(text, "1");
    if (!truth && !text_is(text, "false") && !text_is(text, "0")) {
        codec_fail(codec, "expected a boolean, got \"%.*s\"", TEXT_EXCERPT(text));
    }
    return truth ? text_of("true") : text_of("false");
}

static int64_t whole_number(Codec *codec, int at) {
    if (compat_is_integer(codec->L, at)) {
        return lua_tointeger(codec->L, at);
    }
    double number = lua_tonumber(codec->L, at);
    bool is_exact = fabs(number) <= (double)EXACT_IN_DOUBLE;
    if (!is_exact || number != (double)(int64_t)number) {
        char room[NUMBER_ROOM];
        codec_fail(codec,
                   is_exact || !isfinite(number)
                       ? "expected an integer, got %.*s"
                       : "%.*s is beyond 2^53, so it may have lost digits; give them as a string",
                   (int)double_write(number, room), room);
    }
    return (int64_t)number;
}

static Text integer_text(Scalar *scalar, const Simple *type) {
    if (scalar->kind == LUA_TNUMBER) {
        int64_t value = whole_number(&scalar->encoder->codec, scalar->at);
        Text text = {scalar->room, integer_write(value, scalar->room)};
        return value >= type->least && value <= type->most ? text : checked_form(scalar, type, text);
    }
    if (scalar->kind == LUA_TSTRING) {
        return spelled_text(scalar, type);
    }
    Text text = cdata_digits(scalar);
    if (!text.data) {
        fail_expecting(scalar, "an integer");
    }
    return checked_form(scalar, type, text);
}

static Text real_text(Scalar *scalar, const Simple *type) {
    lua_State *L = scalar->encoder->codec.L;
    if (scalar->kind == LUA_TSTRING) {
        return spelled_text(scalar, type);
    }
    if (type->primitive != PRIMITIVE_DECIMAL && scalar->kind == LUA_TNUMBER && !compat_is_integer(L, scalar->at)) {
        return (Text){scalar->room, double_write(lua_tonumber(L, scalar->at), scalar->room)};
    }
    Text text = decimal_text(scalar);
    if (!text.data) {
        fail_expecting(scalar, "a number");
    }
    return text;
}

// A field of an os.date table, from `least` to below `beyond`. `absent` stands in for none, unless it is NaN.
static double date_part(Codec *codec, int at, const char *key, double absent, double least, double beyond) {
    int kind = compat_getfield(codec->L, at, key);
    double value = kind == LUA_TNUMBER ? lua_tonumber(codec->L, -1) : kind == LUA_TNIL ? absent : NAN;
    lua_pop(codec->L, 1);
    if (!(value >= least && value < beyond) || (value != floor(value) && strcmp(key, "sec") != 0)) {
        codec_fail(codec, "the date's \"%s\" must be a whole number from %.0f to %.0f", key, least, beyond - 1);
    }
    return value;
}

static double seconds_of_table(Codec *codec, Primitive primitive, int at) {
    bool has_year = primitive != PRIMITIVE_TIME && primitive <= PRIMITIVE_YEAR;
    bool has_month = primitive != PRIMITIVE_TIME && primitive != PRIMITIVE_YEAR && primitive != PRIMITIVE_DAY;
    bool has_day = primitive <= PRIMITIVE_DATE || primitive == PRIMITIVE_MONTH_DAY || primitive == PRIMITIVE_DAY;
    // A leap year stands in, so that 29 February exists.
    int64_t year = (int64_t)date_part(codec, at, "year", has_year ? NAN : 2000, -99999999, 100000000);
    int64_t month = (int64_t)date_part(codec, at, "month", has_month ? NAN : 1, 1, 13);
    int64_t day = (int64_t)date_part(codec, at, "day", has_day ? NAN : 1, 1, 32);
    double seconds = 0;
    if (!calendar_day_start(year, month, day, &seconds)) {
        codec_fail(codec, "month %d of %d has no day %d", (int)month, (int)year, (int)day);
    }
    return seconds + 3600 * date_part(codec, at, "hour", primitive == PRIMITIVE_TIME ? NAN : 0, 0, 24) +
           60 * date_part(codec, at, "min", 0, 0, 60) + date_part(codec, at, "sec", 0, 0, 61);
}

static Text calendar_text(Scalar *scalar, const Simple *type) {
    Codec *codec = &scalar->encoder->codec;
    bool is_duration = type->primitive == PRIMITIVE_DURATION;
    // Decoding gives a date as it came, which may be "0000-00-00", or empty.
    if (!codec->settings.validate && (scalar->kind == LUA_TSTRING || is_null(codec->L, scalar->at))) {
        scalar->is_safe = false;
        return scalar->kind == LUA_TSTRING ? text_trim(to_text(codec->L, scalar->at)) : text_of("");
    }
    if (scalar->kind == LUA_TSTRING) {
        return spelled_text(scalar, type);
    }
    if (scalar->kind != LUA_TNUMBER && (scalar->kind != LUA_TTABLE || is_duration)) {
        fail_expecting(scalar, is_duration ? "a duration, as text or seconds"
                                           : "a date or time, as text, Unix seconds or a table");
    }
    double seconds = scalar->kind == LUA_TNUMBER ? lua_tonumber(codec->L, scalar->at)
                                                 : seconds_of_table(codec, type->primitive, scalar->at);
    size_t length = calendar_write(type->primitive, seconds, scalar->room);
    if (length == 0) {
        codec_fail(codec, "that many seconds are out of range for a %s", type->builtin);
    }
    return (Text){scalar->room, length};
}

Text scalar_bytes(Scalar *scalar) {
    if (scalar->kind != LUA_TSTRING) {
        fail_expecting(scalar, "a string of bytes");
    }
    return to_text(scalar->encoder->codec.L, scalar->at);
}

Text add_binary_text(Codec *codec, Buffer *buffer, const Simple *type, Text bytes) {
    bool is_hex = type->primitive == PRIMITIVE_HEX;
    size_t length = is_hex ? 2 * bytes.length : base64_length(bytes.length);
    char *room = failure_need(codec->failure, buffer_extend(buffer, length));
    (is_hex ? hex_write : base64_write)(bytes, room);
    return (Text){room, length};
}

static Text binary_text(Scalar *scalar, const Simple *type) {
    Codec *codec = &scalar->encoder->codec;
    Text text = add_binary_text(codec, &codec->work->text, type, scalar_bytes(scalar));
    codec->work->text.length = 0;
    return text;
}

Text spell_qname(Encoder *encoder, Text text) {
    QName name;
    if (!codec_read_qname(&encoder->codec, text, &name)) {
        codec_fail(&encoder->codec, "expected a QName as \"{namespace}local\", got \"%.*s\"", TEXT_EXCERPT(text));
    }
    return writer_spell(&encoder->writer, name);
}

static void add_list_item(Encoder *encoder, const Simple *type, int at) {
    Codec *codec = &encoder->codec;
    Buffer *words = &codec->work->words;
    Scalar item;
    scalar_start(&item, encoder, type, NULL, at);
    if (item.kind == LUA_TTABLE && (type->primitive == PRIMITIVE_LIST || type->primitive == PRIMITIVE_UNION)) {
        fail_expecting(&item, "one item of a list");
    }
    size_t before = words->length;
    Text text = scalar_text(&item, type->primitive == PRIMITIVE_LIST ? simple_builtin(0) : type);
    Text rest = text;
    Text word = {NULL, 0};
    if (!text_next_word(&rest, &word) || word.length != text.length || words->length != before) {
        codec_fail(codec, "an item of a list can't be empty or hold white space, as \"%.*s\" does", TEXT_EXCERPT(text));
    }
    failure_check(codec->failure, (before == 0 || buffer_add(words, text_of(" "))) && buffer_add(words, text));
    scalar_end(&item);
}

static Text list_text(Scalar *scalar, const Simple *type) {
    Codec *codec = &scalar->encoder->codec;
    size_t length = 0;
    codec->work->words.length = 0;
    if (scalar->kind != LUA_TTABLE || !table_list_length(codec, scalar->at, &length)) {
        add_list_item(scalar->encoder, type->item, scalar->at);
    }
    for (size_t i = 1; i <= length; i++) {
        codec_enter(codec, NULL, i);
        lua_rawgeti(codec->L, scalar->at, (int)i);
        add_list_item(scalar->encoder, type->item, lua_gettop(codec->L));
        lua_pop(codec->L, 1);
        codec_leave(codec);
    }
    return buffer_text(&codec->work->words);
}

static const Simple *member_between(const Simple *type, Primitive first, Primitive last) {
    for (size_t i = 0; i < type->members.count; i++) {
        const Simple *member = type->members.items[i];
        if (member->primitive >= first && member->primitive <= last) {
            return member;
        }
    }
    return NULL;
}

// The member that takes a value which isn't its own text: a list, a date, bytes or a QName.
static const Simple *converting_member(const Scalar *scalar, const Simple *type) {
    lua_State *L = scalar->encoder->codec.L;
    if (scalar->kind == LUA_TSTRING) {
        const Simple *qname = member_between(type, PRIMITIVE_QNAME, PRIMITIVE_QNAME);
        return qname && text_starts_with(to_text(L, scalar->at), "{")
                   ? qname
                   : member_between(type, PRIMITIVE_HEX, PRIMITIVE_BASE64);
    }
    const Simple *list = member_between(type, PRIMITIVE_LIST, PRIMITIVE_LIST);
    if (scalar->kind == LUA_TTABLE && list && table_is_list(L, scalar->at)) {
        return list;
    }
    return member_between(type, PRIMITIVE_DURATION, PRIMITIVE_MONTH);
}

// An object of the caller's own, which no member could take, is for the first member that has a `convert`.
static void convert_for_member(Scalar *scalar, const Simple *type) {
    Codec *codec = &scalar->encoder->codec;
    lua_State *L = codec->L;
    bool is_object = scalar->kind == LUA_TTABLE
                         ? !table_is_list(L, scalar->at)
                         : scalar->kind == LUA_TUSERDATA && !literal_text(L, scalar->at, CDATA_CLASS).data;
    if (!is_object) {
        return;
    }
    lua_pushvalue(L, scalar->at);
    scalar->at = lua_gettop(L);
    scalar->pushed++;
    size_t tried = 0;
    while (tried < type->members.count && !convert_value(codec, type->members.items[tried], CONVERT_ENCODE)) {
        tried++;
    }
    scalar->kind = lua_type(L, scalar->at);
}

static Text union_text(Scalar *scalar, const Simple *type) {
    Codec *codec = &scalar->encoder->codec;
    Text text = {NULL, 0};
    if (codec->converters) {
        convert_for_member(scalar, type);
    }
    if (scalar->kind == LUA_TNUMBER && !isfinite(lua_tonumber(codec->L, scalar->at))) {
        text = (Text){scalar->room, double_write(lua_tonumber(codec->L, scalar->at), scalar->room)};
    } else if (scalar->kind != LUA_TTABLE) {
        text = scalar->kind == LUA_TBOOLEAN ? scalar_boolean_text(scalar) : scalar_string_text(scalar);
    }
    scalar->is_safe = false;
    const Simple *member = text.data ? simple_member_for(type, text, codec->failure) : NULL;
    if (member && member->primitive != PRIMITIVE_HEX && member->primitive != PRIMITIVE_BASE64) {
        return text;
    }
    const Simple *converting = converting_member(scalar, type);
    if (converting) {
        const char *fixed = scalar->fixed;
        scalar->fixed = NULL;
        text = scalar_text(scalar, converting);
        scalar->fixed = fixed;
    } else if (!text.data) {
        fail_expecting(scalar, "a value of one of the union's types");
    } else if (codec->settings.validate && !member) {
        codec_fail(codec, "\"%.*s\" is a value of none of the union's types", TEXT_EXCERPT(text));
    }
    return text;
}

static inline Text unchecked_text(Scalar *scalar, const Simple *type) {
    scalar->is_safe = true;
    switch (type->primitive) {
    case PRIMITIVE_STRING:
    case PRIMITIVE_QNAME:
        scalar->is_safe = false;
        return scalar->kind == LUA_TBOOLEAN && strcmp(type->builtin, "anySimpleType") == 0 ? scalar_boolean_text(scalar)
                                                                                           : scalar_string_text(scalar);
    case PRIMITIVE_BOOLEAN:
        return scalar_boolean_text(scalar);
    case PRIMITIVE_INTEGER:
        return integer_text(scalar, type);
    case PRIMITIVE_DECIMAL:
    case PRIMITIVE_FLOAT:
    case PRIMITIVE_DOUBLE:
        return real_text(scalar, type);
    case PRIMITIVE_HEX:
    case PRIMITIVE_BASE64:
        return binary_text(scalar, type);
    case PRIMITIVE_LIST:
        scalar->is_safe = false;
        return list_text(scalar, type);
    case PRIMITIVE_UNION:
        return union_text(scalar, type);
    default:
        return calendar_text(scalar, type);
    }
}

Text scalar_text(Scalar *scalar, const Simple *type) {
    Codec *codec = &scalar->encoder->codec;
    Text text = unchecked_text(scalar, type);
    if (type->patterned && (scalar->kind != LUA_TSTRING || type->primitive == PRIMITIVE_HEX)) {
        text = respell(codec, type, text);
    }
    bool has_rules = (type->restricted || scalar->fixed) && codec->settings.validate;
    if (has_rules || type->constrained) {
        Text normal = type->primitive == PRIMITIVE_STRING ? codec_normalize(codec, type, text) : text;
        if (type->constrained && type->primitive == PRIMITIVE_STRING) {
            checked_form(scalar, type, normal);
        }
        if (has_rules) {
            codec_check_facets(codec, type, scalar->fixed, normal);
        }
    }
    return type->primitive == PRIMITIVE_QNAME ? spell_qname(scalar->encoder, text) : text;
}
