// Tables of HTTP headers. This runs on every call, also with a user's transport.
#include "http/limits.h"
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

// The status of a line such as "HTTP/1.1 200 OK", or 0 if it is no status line (RFC 9112, section 4).
static int read_status_line(Text line, char *minor) {
    size_t at = strlen("HTTP/1.1 ");
    if (line.length < at || !(text_starts_with(line, "HTTP/1.1 ") || text_starts_with(line, "HTTP/1.0 "))) {
        return 0;
    }
    *minor = line.data[at - 2];
    while (at < line.length && line.data[at] == ' ') {
        at++;
    }
    Text rest = text_after(line, at);
    const char *code = rest.data;
    bool is_code = rest.length >= 3 && is_digit(code[0]) && is_digit(code[1]) && is_digit(code[2]) && code[0] != '0';
    if (!is_code || (rest.length > 3 && code[3] != ' ' && code[3] != '\t')) {
        return 0;
    }
    return (code[0] - '0') * 100 + (code[1] - '0') * 10 + (code[2] - '0');
}

// Takes a line off the text, and gives it without its line break. Its `data` is NULL if no line is complete.
static Text take_line(Text *text) {
    const char *end = memchr(text->data, '\n', text->length);
    if (!end) {
        return (Text){NULL, 0};
    }
    Text line = {text->data, (size_t)(end - text->data)};
    *text = text_after(*text, line.length + 1);
    line.length -= line.length > 0 && line.data[line.length - 1] == '\r';
    return line;
}

// core.http_parse_response(text): the status, the digit after "HTTP/1.", the headers and the length of the head that
// the text begins with. Gives nothing unless that is a whole head, within the limit.
static int parse_response(lua_State *L) {
    Text text = check_text(L, 1);
    Text rest = {text.data, text.length < HTTP_LONGEST_HEAD ? text.length : HTTP_LONGEST_HEAD};
    char minor = 0;
    int status = read_status_line(take_line(&rest), &minor);
    const char *fields = rest.data;
    Text line = {NULL, 0};
    do {
        line = take_line(&rest);
    } while (status > 0 && line.length > 0);
    if (status == 0 || !line.data) {
        return 0;
    }
    lua_pushinteger(L, status);
    lua_pushlstring(L, &minor, 1);
    push_http_headers(L, (Text){fields, (size_t)(line.data - fields)});
    lua_pushinteger(L, (lua_Integer)(rest.data - text.data));
    return 4;
}

// Gathers a request's head, in `room` for as long as that is large enough, and then in a userdata at index `slot`.
typedef struct HeadWriter {
    lua_State *L;
    int slot;
    char *data;
    size_t length;
    size_t size;
} HeadWriter;

static void write_text(HeadWriter *head, Text text) {
    if (text.length > head->size - head->length) {
        head->size = 2 * (head->length + text.length);
        head->data = memcpy(lua_newuserdata(head->L, head->size), head->data, head->length);
        lua_replace(head->L, head->slot);
    }
    memcpy(head->data + head->length, text.data, text.length);
    head->length += text.length;
}

static void write_field(HeadWriter *head, Text name, Text value) {
    write_text(head, name);
    write_text(head, text_of(": "));
    write_text(head, value);
    write_text(head, text_of("\r\n"));
}

// core.http_request_head(method, target, host, headers, spellings, length?): the request line and the header fields
// (RFC 9112, sections 3 and 3.2). The method and the headers have been checked, and `host` replaces any among them.
static int request_head(lua_State *L) {
    enum {
        METHOD = 1,
        TARGET,
        HOST,
        HEADERS,
        SPELLINGS,
        LENGTH,
        ROOM
    };
    char room[1024];
    HeadWriter head = {.L = L, .slot = ROOM, .data = room, .size = sizeof room};
    luaL_checktype(L, HEADERS, LUA_TTABLE);
    luaL_checktype(L, SPELLINGS, LUA_TTABLE);
    lua_settop(L, ROOM);
    write_text(&head, check_text(L, METHOD));
    write_text(&head, text_of(" "));
    write_text(&head, check_text(L, TARGET));
    write_text(&head, text_of(" HTTP/1.1\r\n"));
    write_field(&head, text_of("Host"), check_text(L, HOST));
    if (!lua_isnil(L, LENGTH)) {
        write_field(&head, text_of("Content-Length"), check_text(L, LENGTH));
    }
    for (lua_pushnil(L); lua_next(L, HEADERS); lua_pop(L, 2)) {
        luaL_argcheck(L, lua_type(L, -2) == LUA_TSTRING && lua_type(L, -1) == LUA_TSTRING, HEADERS,
                      "must hold strings");
        lua_pushvalue(L, -2);
        lua_gettable(L, SPELLINGS);
        if (!text_is(to_text(L, -3), "host")) {
            write_field(&head, to_text(L, lua_type(L, -1) == LUA_TSTRING ? -1 : -3), to_text(L, -2));
        }
    }
    write_text(&head, text_of("\r\n"));
    lua_pushlstring(L, head.data, head.length);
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
        {"http_check_headers", check_headers},   {"http_parse_headers", parse_headers},
        {"http_parse_response", parse_response}, {"http_request_head", request_head},
        {"http_lower_headers", lower_headers},   {NULL, NULL},
    };
    luaL_setfuncs(L, functions, 0);
}
