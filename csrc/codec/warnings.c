// Where a message differed from the WSDL, and what was assumed. The lines wait in the workspace, each with its NUL.
#include "codec/problems.h"

enum {
    LONGEST_WARNING_PATH = 400 // bytes
};

static void add_warning(Codec *codec, const char *format, va_list arguments) {
    Workspace *work = codec->work;
    if (codec->problems) {
        problems_add(codec, format, arguments);
        return;
    }
    Failure what = {0};
    failure_set_list(&what, FAILURE_DATA, format, arguments);
    codec_push_path(codec);
    const char *path = lua_tostring(codec->L, -1);
    Failure line = {0};
    failure_set(&line, FAILURE_DATA, "%.*s: %s", LONGEST_WARNING_PATH, path[0] ? path : "Body", what.message);
    lua_pop(codec->L, 1);
    failure_check(codec->failure, buffer_add(&work->warnings, (Text){line.message, strlen(line.message) + 1}));
    work->warning_count++;
}

void codec_warn(Codec *codec, const char *format, ...) {
    if (codec_takes_warnings(codec)) {
        va_list arguments;
        va_start(arguments, format);
        add_warning(codec, format, arguments);
        va_end(arguments);
    }
}

void codec_tolerate(Codec *codec, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    bool is_error = codec->settings.strict && !codec->problems;
    if (is_error) {
        failure_set_list(codec->failure, FAILURE_DATA, format, arguments);
    } else if (codec_takes_warnings(codec)) {
        add_warning(codec, format, arguments);
    }
    va_end(arguments);
    if (is_error) {
        failure_raise_recorded(codec->failure);
    }
}

bool codec_is_first_time(Codec *codec, const void *first, const void *second) {
    Workspace *work = codec->work;
    if (codec->problems) {
        return true;
    }
    if (!codec_takes_warnings(codec) || map_get(&work->warned, first, second)) {
        return false;
    }
    failure_check(codec->failure, map_put(&work->warned, &work->arena, first, second, work));
    return true;
}

void codec_push_warnings(Codec *codec) {
    lua_State *L = codec->L;
    const Workspace *work = codec->work;
    if (work->warning_count == 0) {
        lua_pushnil(L);
        return;
    }
    lua_createtable(L, (int)work->warning_count, 0);
    const char *line = work->warnings.data;
    for (uint32_t i = 1; i <= work->warning_count; i++, line += strlen(line) + 1) {
        lua_pushstring(L, line);
        lua_rawseti(L, -2, (int)i);
    }
}
