// What tokens, message ids and MIME boundaries are made of: random bytes, SHA-1, base64 and the time of day.
#include <errno.h>
#include <time.h>
#include <unistd.h>
#ifdef __APPLE__
#include <sys/random.h>
#endif

#include "lua/bytes/sha1.h"
#include "lua/module.h"
#include "lua/support.h"
#include "schema/simple/binary.h"

enum {
    MOST_ENTROPY = 256 // what getentropy gives at once
};

// core.random(count): bytes straight from the system, so no state is kept that forked workers could share.
static int random_bytes(lua_State *L) {
    char bytes[MOST_ENTROPY];
    lua_Integer count = luaL_checkinteger(L, 1);
    luaL_argcheck(L, count >= 0 && count <= MOST_ENTROPY, 1, "must be from 0 to 256");
    if (getentropy(bytes, (size_t)count) != 0) {
        return luaL_error(L, "wsdl: the system gives no random bytes (errno %d)", errno);
    }
    lua_pushlstring(L, bytes, (size_t)count);
    return 1;
}

// core.sha1(bytes): the 20 bytes of the digest.
static int sha1(lua_State *L) {
    unsigned char digest[SHA1_SIZE];
    sha1_digest(check_text(L, 1), digest);
    lua_pushlstring(L, (const char *)digest, sizeof digest);
    return 1;
}

// core.base64(bytes)
static int base64(lua_State *L) {
    Text bytes = check_text(L, 1);
    size_t length = base64_length(bytes.length);
    char *room = lua_newuserdata(L, length);
    base64_write(bytes, room);
    push_text(L, (Text){room, length});
    return 1;
}

// core.from_base64(text): the bytes, or nil if it is no base64.
static int from_base64(lua_State *L) {
    Text text = check_text(L, 1);
    char *room = lua_newuserdata(L, text.length / 4 * 3 + 3);
    size_t length;
    if (base64_read(text, room, &length)) {
        push_text(L, (Text){room, length});
    } else {
        lua_pushnil(L);
    }
    return 1;
}

// core.same_secret(a, b): whether they are equal, in a time that doesn't tell where they differ.
// Their digests are compared, as those have one length.
static int same_secret(lua_State *L) {
    unsigned char first[SHA1_SIZE], second[SHA1_SIZE];
    sha1_digest(check_text(L, 1), first);
    sha1_digest(check_text(L, 2), second);
    volatile unsigned char difference = 0;
    for (size_t i = 0; i < SHA1_SIZE; i++) {
        difference |= first[i] ^ second[i];
    }
    lua_pushboolean(L, difference == 0);
    return 1;
}

// core.wall_clock(): Unix seconds, with a fraction.
static int wall_clock(lua_State *L) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    lua_pushnumber(L, (lua_Number)now.tv_sec + (lua_Number)now.tv_nsec / 1e9);
    return 1;
}

// core.process_id(): tells a forked child that what it has inherited is its parent's.
static int process_id(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)getpid());
    return 1;
}

void digest_open(lua_State *L) {
    static const luaL_Reg functions[] = {{"random", random_bytes},     {"sha1", sha1},
                                         {"base64", base64},           {"from_base64", from_base64},
                                         {"same_secret", same_secret}, {"wall_clock", wall_clock},
                                         {"process_id", process_id},   {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
