// A MailJob as a userdata.
#include "curl/mail.h"
#include "curl/module.h"

#define MAIL "wsdl.mail"

// curl.mail(settings, url, from, recipients, body, timeout, connect_timeout, needs_tls): a running job, or nil and
// the cause. Each recipient ends in NUL.
static int start(lua_State *L) {
    MailMessage message = {luaL_checkstring(L, 2), luaL_checkstring(L, 3), check_text(L, 4),   check_text(L, 5),
                           luaL_checknumber(L, 6), luaL_checknumber(L, 7), lua_toboolean(L, 8)};
    Text recipients = message.recipients;
    luaL_argcheck(L, recipients.length > 0 && recipients.data[recipients.length - 1] == '\0', 4, "must end in NUL");
    MailJob **job = push_object(L, MAIL, sizeof *job);
    HttpSettings settings = check_http_settings(L, 1);
    const char *cause = NULL;
    *job = mail_start(&settings, &message, &cause);
    return *job ? 1 : push_nil_and_cause(L, cause);
}

// job:outcome(): nothing while it runs; then true, the cause of any failure, whether that is a timeout, and whether
// the relay may have the message.
static int outcome(lua_State *L) {
    MailJob **job = luaL_checkudata(L, 1, MAIL);
    luaL_argcheck(L, *job, 1, "has been collected");
    MailOutcome result;
    if (!mail_outcome(*job, &result)) {
        return 0;
    }
    lua_pushboolean(L, true);
    lua_pushstring(L, result.cause);
    lua_pushboolean(L, result.timed_out);
    lua_pushboolean(L, result.was_sent);
    return 4;
}

static int release(lua_State *L) {
    MailJob **job = luaL_checkudata(L, 1, MAIL);
    if (*job) {
        mail_release(*job);
        *job = NULL;
    }
    return 0;
}

void http_mail_open(lua_State *L) {
    static const luaL_Reg methods[] = {{"outcome", outcome}, {"release", release}, {NULL, NULL}};
    define_class(L, MAIL, methods, release);
    lua_pushcfunction(L, start);
    lua_setfield(L, -2, "mail");
}
