// An HttpTransfer as a userdata. No Lua code runs under libcurl: its callbacks only fill buffers.
#include <limits.h>

#include "curl/module.h"
#include "curl/transfer.h"

#define TRANSFER "wsdl.transfer"
// The slot of the userdata's table that keeps the request's body alive.
#define BODY_SLOT 1

typedef struct TransferBox {
    HttpTransfer transfer;
    Buffer lines;
    bool is_ready; // as the last curl.wait found it
} TransferBox;

static TransferBox *check_box(lua_State *L, int index) {
    TransferBox *box = luaL_checkudata(L, index, TRANSFER);
    if (!box->transfer.multi) {
        luaL_error(L, "the transfer is closed");
    }
    return box;
}

static HttpTransfer *check_http_transfer(lua_State *L, int index) {
    return &check_box(L, index)->transfer;
}

static int check_milliseconds(lua_State *L, int index) {
    lua_Number seconds = luaL_checknumber(L, index);
    return seconds > 0 ? (int)http_milliseconds(seconds) : 0;
}

// curl.transfer(settings): a transfer, or nil and the cause.
static int new_transfer(lua_State *L) {
    TransferBox *box = push_object(L, TRANSFER, sizeof *box);
    lua_createtable(L, 1, 0);
    compat_set_table_of(L, -2);
    HttpSettings settings = check_http_settings(L, 1);
    const char *cause = http_transfer_open(&box->transfer, &settings);
    if (cause) {
        http_transfer_close(&box->transfer);
        return push_nil_and_cause(L, cause);
    }
    return 1;
}

static int close_transfer(lua_State *L) {
    TransferBox *box = luaL_checkudata(L, 1, TRANSFER);
    http_transfer_close(&box->transfer);
    buffer_free(&box->lines);
    return 0;
}

// Pops a value into the slot.
static void keep_body(lua_State *L) {
    compat_get_table_of(L, 1);
    lua_insert(L, -2);
    lua_rawseti(L, -2, BODY_SLOT);
    lua_pop(L, 1);
}

// To libcurl "Name:" leaves a header out, and "Name;" sends it empty.
static bool add_line(Buffer *lines, Text name, Text value) {
    value = text_trim(value);
    return buffer_add(lines, name) && buffer_add(lines, text_of(value.length > 0 ? ": " : ";")) &&
           buffer_add(lines, value) && buffer_add(lines, (Text){"", 1});
}

// transfer:start(method, url, headers, spellings, body, connect_timeout, takes_cookies, expects_files). The method and
// headers have been checked. The body is nil, a string, or one from core.body.
static int start(lua_State *L) {
    TransferBox *box = check_box(L, 1);
    HttpRequest request = {.method = luaL_checkstring(L, 2), .url = check_text(L, 3)};
    luaL_checktype(L, 4, LUA_TTABLE);
    luaL_checktype(L, 5, LUA_TTABLE);
    int kind = lua_type(L, 6);
    if (kind == LUA_TUSERDATA) {
        request.source = luaL_checkudata(L, 6, BODY_CLASS);
    } else if (kind > LUA_TNIL) {
        request.body = check_text(L, 6);
    }
    request.connect_timeout = luaL_checknumber(L, 7);
    request.takes_cookies = lua_toboolean(L, 8);
    request.expects_files = lua_toboolean(L, 9);
    luaL_argcheck(L, box->transfer.state == HTTP_DONE, 1, "is in use, or has failed");
    lua_settop(L, 6);
    box->lines.length = 0;
    for (lua_pushnil(L); lua_next(L, 4); lua_pop(L, 2)) {
        luaL_argcheck(L, lua_type(L, -2) == LUA_TSTRING && lua_type(L, -1) == LUA_TSTRING, 4, "must hold strings");
        lua_pushvalue(L, -2);
        lua_gettable(L, 5);
        Text name = to_text(L, lua_type(L, -1) == LUA_TSTRING ? -1 : -3);
        if (!add_line(&box->lines, name, to_text(L, -2))) {
            return luaL_error(L, "not enough memory");
        }
    }
    request.lines = buffer_text(&box->lines);
    keep_body(L);
    http_transfer_start(&box->transfer, &request);
    return 0;
}

// transfer:step(seconds, piece): the bytes of the body that have come, or nil; and "quiet", "active", "done" or
// "failed". The bytes are a string, or else `piece`, which is from core.piece.
static int step(lua_State *L) {
    static const char *const states[] = {"quiet", "active", "done", "failed"};
    HttpTransfer *transfer = check_http_transfer(L, 1);
    http_transfer_step(transfer, check_milliseconds(L, 2));
    if (!transfer->is_running) {
        lua_pushnil(L);
        keep_body(L);
    }
    if (transfer->body.length > 0 && lua_isuserdata(L, 3)) {
        Buffer *piece = luaL_checkudata(L, 3, PIECE_CLASS), filled = transfer->body;
        transfer->body = *piece;
        transfer->body.length = 0;
        *piece = filled;
        lua_pushvalue(L, 3);
    } else if (transfer->body.length > 0) {
        push_text(L, buffer_text(&transfer->body));
        transfer->body.length = 0;
    } else {
        lua_pushnil(L);
    }
    lua_pushstring(L, states[transfer->state]);
    return 2;
}

// transfer:head(): the status and the lines of the head, once a step has given bytes or "done"; and the Set-Cookie
// lines that came with challenges, if there were any.
static int head(lua_State *L) {
    const HttpTransfer *transfer = check_http_transfer(L, 1);
    lua_pushinteger(L, http_transfer_status(transfer));
    push_text(L, buffer_text(&transfer->head));
    if (transfer->cookies.length == 0) {
        return 2;
    }
    push_text(L, buffer_text(&transfer->cookies));
    return 3;
}

// transfer:sockets(): the descriptor and the poll events of each socket that it waits for.
static int sockets(lua_State *L) {
    const HttpTransfer *transfer = check_http_transfer(L, 1);
    for (size_t i = 0; i < transfer->socket_count; i++) {
        lua_pushinteger(L, transfer->sockets[i].fd);
        lua_pushinteger(L, transfer->sockets[i].events);
    }
    return 2 * (int)transfer->socket_count;
}

// transfer:patience(): the seconds until it has work to do whatever its sockets say.
static int patience(lua_State *L) {
    lua_pushnumber(L, http_transfer_patience(check_http_transfer(L, 1), INT_MAX) / 1000.0);
    return 1;
}

// transfer:failure(): the cause, and whether it is that connecting took too long.
static int failure(lua_State *L) {
    const HttpTransfer *transfer = check_http_transfer(L, 1);
    lua_pushstring(L, http_transfer_cause(transfer));
    lua_pushboolean(L, transfer->result == CURLE_OPERATION_TIMEDOUT);
    return 2;
}

static int was_sent(lua_State *L) {
    lua_pushboolean(L, check_box(L, 1)->transfer.was_sent);
    return 1;
}

// transfer:connection(): whether the finished exchange left a connection open, and whether it had found one.
static int connection(lua_State *L) {
    const HttpTransfer *transfer = check_http_transfer(L, 1);
    lua_pushboolean(L, transfer->connection != CURL_SOCKET_BAD);
    lua_pushboolean(L, transfer->was_reused);
    return 2;
}

static int is_reusable(lua_State *L) {
    lua_pushboolean(L, http_transfer_is_reusable(check_http_transfer(L, 1)));
    return 1;
}

static int is_ready(lua_State *L) {
    lua_pushboolean(L, check_box(L, 1)->is_ready);
    return 1;
}

static TransferBox *box_at(lua_State *L, int position) {
    lua_rawgeti(L, 1, position);
    TransferBox *box = check_box(L, -1);
    lua_pop(L, 1);
    return box;
}

// curl.wait(transfers, seconds): blocks until one of them has work to do, and marks those that have.
static int wait_for_any(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    int milliseconds = check_milliseconds(L, 2);
    int count = (int)compat_rawlen(L, 1);
    struct pollfd *sockets = lua_newuserdata(L, (size_t)count * HTTP_MOST_SOCKETS * sizeof *sockets);
    size_t total = 0;
    for (int i = 1; i <= count; i++) {
        const HttpTransfer *transfer = &box_at(L, i)->transfer;
        milliseconds = http_transfer_patience(transfer, milliseconds);
        memcpy(sockets + total, transfer->sockets, transfer->socket_count * sizeof *sockets);
        total += transfer->socket_count;
    }
    poll(sockets, total, milliseconds);
    for (int i = 1; i <= count; i++) {
        TransferBox *box = box_at(L, i);
        box->is_ready = http_transfer_patience(&box->transfer, 1) == 0;
        for (size_t k = 0; k < box->transfer.socket_count; k++) {
            box->is_ready |= (sockets++)->revents != 0;
        }
    }
    return 0;
}

void http_transfer_class_open(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"start", start},
        {"step", step},
        {"head", head},
        {"sockets", sockets},
        {"patience", patience},
        {"failure", failure},
        {"was_sent", was_sent},
        {"connection", connection},
        {"is_ready", is_ready},
        {"is_reusable", is_reusable},
        {"close", close_transfer},
        {NULL, NULL},
    };
    static const luaL_Reg functions[] = {{"transfer", new_transfer}, {"wait", wait_for_any}, {NULL, NULL}};
    define_class(L, TRANSFER, methods, close_transfer);
    luaL_setfuncs(L, functions, 0);
}
