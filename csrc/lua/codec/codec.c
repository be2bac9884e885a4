#include "lua/codec/codec.h"

#define WORKSPACE_CLASS "wsdl.workspace"

typedef struct WorkspaceBox {
    Workspace work;
    bool in_use;    // for good, if Lua raised in mid-job
    bool collected; // another finalizer may still reach it
} WorkspaceBox;

typedef struct CodecBox {
    const char *mark; // tells a codec sooner than a look-up of its class by name would
    Settings settings;
    ModelBox *model; // kept alive by the codec's own table
} CodecBox;

// The registry holds the Lua state's workspace under the first address. The second marks a CodecBox.
static const char shared_workspace, codec_mark;

static int collect_workspace(lua_State *L) {
    WorkspaceBox *box = luaL_checkudata(L, 1, WORKSPACE_CLASS);
    workspace_free(&box->work);
    box->collected = true;
    return 0;
}

// Pushes its userdata.
static Workspace *borrow_workspace(lua_State *L) {
    lua_pushlightuserdata(L, (void *)&shared_workspace);
    lua_rawget(L, LUA_REGISTRYINDEX);
    WorkspaceBox *box = lua_touserdata(L, -1);
    if (box && box->collected) {
        luaL_error(L, "the Lua state is closing");
    }
    if (!box || box->in_use) {
        lua_pop(L, 1);
        box = push_object(L, WORKSPACE_CLASS, sizeof *box);
        lua_pushlightuserdata(L, (void *)&shared_workspace);
        lua_pushvalue(L, -2);
        lua_rawset(L, LUA_REGISTRYINDEX);
    }
    box->in_use = true;
    return &box->work;
}

static const CodecBox *check_codec(lua_State *L) {
    const CodecBox *box = lua_touserdata(L, 1);
    bool is_marked = box && compat_rawlen(L, 1) == sizeof *box && box->mark == &codec_mark;
    return is_marked ? box : luaL_checkudata(L, 1, CODEC_CLASS);
}

void job_begin(lua_State *L, Job *job, Codec *codec, int context, Workspace *own) {
    const CodecBox *box = check_codec(L);
    if (context && !lua_isnil(L, context)) {
        luaL_checktype(L, context, LUA_TTABLE);
    } else {
        context = 0;
    }
    luaL_checkstack(L, 32, NULL);
    job->model = model_in(L, box->model);
    compat_get_table_of(L, 1);
    job->table = lua_gettop(L);
    lua_rawgeti(L, job->table, CODEC_KEYS);
    Workspace *work = own ? own : borrow_workspace(L);
    *codec = (Codec){.L = L,
                     .schema = &job->model->schema,
                     .settings = box->settings,
                     .work = work,
                     .failure = &work->failure,
                     .keys = job->table + 1,
                     .context = context,
                     .encoding = VOCABULARY_ENCODING_11};
}

void job_end(Codec *codec) {
    workspace_recycle(codec->work);
    ((WorkspaceBox *)codec->work)->in_use = false;
}

int job_push_failure(Codec *codec, const char *kind) {
    lua_State *L = codec->L;
    luaL_checkstack(L, 8, NULL);
    push_failure(L, codec->failure, kind);
    codec_push_path(codec);
    lua_setfield(L, -2, "path");
    return 2;
}

const Operation *check_operation(lua_State *L, const Job *job, int index) {
    lua_Integer id = luaL_checkinteger(L, index);
    const List *operations = &job->model->operations;
    const Operation *operation = id >= 0 && (size_t)id < operations->count ? operations->items[id] : NULL;
    luaL_argcheck(L, operation && !operation->problem, index, "no usable operation has this id");
    return operation;
}

bool context_flag(const Codec *codec, const char *name) {
    if (!codec->context) {
        return false;
    }
    lua_getfield(codec->L, codec->context, name);
    bool is_set = lua_toboolean(codec->L, -1);
    lua_pop(codec->L, 1);
    return is_set;
}

static bool get_flag(lua_State *L, int table, const char *name, bool otherwise) {
    bool flag = compat_getfield(L, table, name) == LUA_TNIL ? otherwise : lua_toboolean(L, -1);
    lua_pop(L, 1);
    return flag;
}

// core.codec(model, options), for options that have been checked and merged.
static int new_codec(lua_State *L) {
    check_model(L, 1);
    luaL_checktype(L, 2, LUA_TTABLE);
    lua_settop(L, 2);
    lua_getfield(L, 2, "limits");
    lua_getfield(L, 2, "decimal");
    bool has_xml = compat_getfield(L, 2, "xml") == LUA_TTABLE;
    Settings settings = {
        .limits = check_limits(L, 3),
        .holes = check_limit(L, 3, "holes", INT32_MAX),
        .validate = get_flag(L, 2, "validate", true),
        .strict = get_flag(L, 2, "strict", false),
        .replace_illegal = get_flag(L, 2, "replace_illegal", false),
        .decimal_as_number = lua_type(L, 4) == LUA_TSTRING && text_is(to_text(L, 4), "number"),
        .empty_header = has_xml && get_flag(L, 5, "empty_header", false),
    };
    *(CodecBox *)push_object(L, CODEC_CLASS, sizeof(CodecBox)) =
        (CodecBox){&codec_mark, settings, lua_touserdata(L, 1)};
    lua_createtable(L, CODEC_PREFIXES, 0);
    lua_pushvalue(L, 1);
    lua_rawseti(L, -2, CODEC_MODEL);
    compat_get_table_of(L, 1);
    lua_rawseti(L, -2, CODEC_KEYS);
    if (has_xml) {
        lua_getfield(L, 5, "prefixes");
        lua_rawseti(L, -2, CODEC_PREFIXES);
    }
    compat_set_table_of(L, -2);
    return 1;
}

void codec_open(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"encode", codec_encode},
        {"encode_fault", codec_encode_fault},
        {"decode", codec_decode},
        {"peek", codec_peek},
        {"node", codec_node},
        {"stream", codec_stream},
        {NULL, NULL},
    };
    define_class(L, WORKSPACE_CLASS, NULL, collect_workspace);
    define_class(L, CODEC_CLASS, methods, NULL);
    lua_pushcfunction(L, new_codec);
    lua_setfield(L, -2, "codec");
    stream_open(L);
    literal_open(L);
}
