// Tables of HTTP headers. This runs on every call, also with a user's transport.
#include "lua/http/http.h"

#define SHORT_NAME 64

static bool is_token(Text name) {
    for (size_t i = 0; i < name.length; i++) {
        char c = name.data[i];
        bool is_letter = (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
        if (!is_letter && c != '-' && !is_digit(c) && (c == '\0' || !strchr("!#$%&'*+.^_`|~", c))) {
            return false;
        }
    }
    return name.length > 0;
}

static bool has_control_character(Text value) {
    bool found = false;
    for (size_t i = 0; i < value.length; i++) {
        unsigned char c = value.data[i];
        found |= (c < ' ' && c != '\t') || c == 0x7F;
    }
    return found;
}

static const char *field_problem(lua_State *L) {
    if (lua_type(L, -2) != LUA_TSTRING || !is_token(to_text(L, -2))) {
        return "has a character that a name may not have";
    }
    if (lua_type(L, -1) != LUA_TSTRING) {
        return "must be a string";
    }
    return has_control_character(to_text(L, -1)) ? "holds a line break or another control character" : NULL;
}

// core.http_check_headers(headers): nothing, or the name of a bad field and what is wrong with it.
static int check_headers(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    for (lua_pushnil(L); lua_next(L, 1); lua_pop(L, 1)) {
        const char *problem = field_problem(L);
        if (problem) {
            lua_pop(L, 1);
            lua_pushstring(L, problem);
            return 2;
        }
    }
    return 0;
}

static void push_lower(lua_State *L, Text name) {
    char nearby[SHORT_NAME];
    char *room = name.length <= SHORT_NAME ? nearby : lua_newuserdata(L, name.length);
    for (size_t i = 0; i < name.length; i++) {
        char c = name.data[i];
        room[i] = c >= 'A' && c <= 'Z' ? c | 0x20 : c;
    }
    push_text(L, (Text){room, name.length});
    if (room != nearby) {
        lua_remove(L, -2);
    }
}

// Pops a lower-case name and its value into the table at an absolute index. The values of a name that comes again are
// gathered in a list, and joined once by `join_lists`: joining them one by one would take quadratic time.
static void put_field(lua_State *L, int table, bool *has_lists) {
    lua_pushvalue(L, -2);
    int type = compat_rawget(L, table);
    if (type == LUA_TNIL) {
        lua_pop(L, 1);
    } else {
        if (type != LUA_TTABLE) {
            lua_createtable(L, 2, 0);
            lua_insert(L, -2);
            lua_rawseti(L, -2, 1);
            *has_lists = true;
        }
        lua_insert(L, -2);
        lua_rawseti(L, -2, (int)compat_rawlen(L, -2) + 1);
    }
    lua_rawset(L, table);
}

// With commas (RFC 9110, section 5.3); but cookies hold commas, so they go a line each.
static void join_lists(lua_State *L, int table) {
    for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
        if (!lua_istable(L, -1)) {
            continue;
        }
        int list = lua_gettop(L);
        int count = (int)compat_rawlen(L, list);
        const char *separator = text_is(to_text(L, -2), "set-cookie") ? "\n" : ", ";
        lua_pushvalue(L, -2);
        luaL_Buffer joined;
        luaL_buffinit(L, &joined);
        for (int i = 1; i <= count; i++) {
            luaL_addstring(&joined, i > 1 ? separator : "");
            lua_rawgeti(L, list, i);
            luaL_addvalue(&joined);
        }
        luaL_pushresult(&joined);
        lua_rawset(L, table);
    }
}

// Adds to the table on top of the stack.
static void add_field(lua_State *L, Text name, Text value, bool *has_lists) {
    int table = lua_gettop(L);
    push_lower(L, name);
    push_text(L, value);
    put_field(L, table, has_lists);
}

// The length of the first field of `head`, with the lines that continue it.
static size_t field_length(Text head, bool *is_folded) {
    size_t length = 0;
    for (*is_folded = false;; *is_folded = true) {
        const char *end = memchr(head.data + length, '\n', head.length - length);
        length = end ? (size_t)(end - head.data) + 1 : head.length;
        if (length == head.length || (head.data[length] != ' ' && head.data[length] != '\t')) {
            return length;
        }
    }
}

// Adds a value that spans several lines as one, with a space for each break and its indentation (RFC 9112,
// section 5.2).
static void add_folded_field(lua_State *L, Text name, Text value, bool *has_lists) {
    char *room = lua_newuserdata(L, value.length);
    size_t length = 0;
    bool in_break = false;
    for (size_t i = 0; i < value.length; i++) {
        char c = value.data[i];
        bool was_in_break = in_break;
        in_break = c == '\r' || c == '\n' || (in_break && is_space(c));
        if (!in_break || !was_in_break) {
            room[length++] = in_break ? ' ' : c;
        }
    }
    lua_insert(L, -2);
    add_field(L, name, (Text){room, length}, has_lists);
    lua_remove(L, -2);
}

// Pushes a table of the fields in the lines of a head, by lower-case name. Lines that are no fields are passed over.
static void push_http_headers(lua_State *L, Text head) {
    bool has_lists = false;
    lua_createtable(L, 0, 8);
    while (head.length > 0) {
        bool is_folded = false;
        Text field = {head.data, field_length(head, &is_folded)};
        head = text_after(head, field.length);
        const char *colon = memchr(field.data, ':', field.length);
        Text name = text_trim((Text){field.data, colon ? (size_t)(colon - field.data) : 0});
        if (is_token(name)) {
            Text value = text_trim(text_after(field, (size_t)(colon - field.data) + 1));
            (is_folded ? add_folded_field : add_field)(L, name, value, &has_lists);
        }
    }
    if (has_lists) {
        join_lists(L, lua_gettop(L));
    }
}

// core.http_parse_headers(head)
static int parse_headers(lua_State *L) {
    push_http_headers(L, check_text(L, 1));
    return 1;
}

// Adds the string or number on top of the stack to the table at index 2, and pops it.
static void add_value(lua_State *L, Text name, bool *has_lists) {
    if (lua_tostring(L, -1)) {
        push_lower(L, name);
        lua_pushvalue(L, -2);
        put_field(L, 2, has_lists);
    }
    lua_pop(L, 1);
}

// core.http_lower_headers(headers): a user's table in the same form. A value may be a list, as lua-resty-http's are.
static int lower_headers(lua_State *L) {
    lua_settop(L, 1);
    lua_createtable(L, 0, 1);
    if (!lua_istable(L, 1)) {
        return 1;
    }
    bool has_lists = false;
    for (lua_pushnil(L); lua_next(L, 1);) {
        if (lua_type(L, 3) != LUA_TSTRING) {
            lua_pop(L, 1);
        } else if (lua_istable(L, 4)) {
            for (int i = 1; compat_rawgeti(L, 4, i) != LUA_TNIL; i++) {
                add_value(L, to_text(L, 3), &has_lists);
            }
            lua_settop(L, 3);
        } else {
            add_value(L, to_text(L, 3), &has_lists);
        }
    }
    if (has_lists) {
        join_lists(L, 2);
    }
    return 1;
}

void http_headers_open(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"http_check_headers", check_headers},
        {"http_parse_headers", parse_headers},
        {"http_lower_headers", lower_headers},
        {NULL, NULL},
    };
    luaL_setfuncs(L, functions, 0);
}
