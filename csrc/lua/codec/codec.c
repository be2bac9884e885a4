#include "lua/codec/codec.h"

#include "codec/convert.h"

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
    bool converts;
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
    if (box->converts) {
        lua_rawgeti(L, job->table, CODEC_CONVERTERS);
    }
    Workspace *work = own ? own : borrow_workspace(L);
    *codec = (Codec){.L = L,
                     .schema = &job->model->schema,
                     .settings = box->settings,
                     .work = work,
                     .failure = &work->failure,
                     .keys = job->table + 1,
                     .context = context,
                     .converters = box->converts ? job->table + 2 : 0,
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
    set_string(L, "unknown_key", codec->unknown_key);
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

// Keeps a string of the option `xml` alive in the codec's own table, which is on top of the stack.
static const char *keep_string(lua_State *L, int xml, const char *name, int slot) {
    if (compat_getfield(L, xml, name) != LUA_TSTRING) {
        lua_pop(L, 1);
        return NULL;
    }
    const char *string = lua_tostring(L, -1);
    lua_rawseti(L, -2, slot);
    return string;
}

// The codec's own table is on top of the stack.
static void read_xml_option(lua_State *L, int xml, Settings *settings) {
    settings->empty_header = get_flag(L, xml, "empty_header", false);
    if (compat_getfield(L, xml, "part_names") != LUA_TNIL) {
        settings->part_names = lua_toboolean(L, -1) ? PART_NAMES_ALWAYS : PART_NAMES_NEVER;
    }
    lua_pop(L, 1);
    settings->charset = keep_string(L, xml, "charset", CODEC_CHARSET);
    settings->wrapper_namespace = keep_string(L, xml, "wrapper_namespace", CODEC_WRAPPER_NAMESPACE);
    lua_getfield(L, xml, "prefixes");
    lua_rawseti(L, -2, CODEC_PREFIXES);
}

// core.codec(model, options), for options that have been checked and merged.
static int new_codec(lua_State *L) {
    enum {
        MODEL = 1,
        OPTIONS,
        LIMITS,
        DECIMAL,
        XML,
        CONVERT
    };
    const Model *model = check_model(L, MODEL);
    luaL_checktype(L, OPTIONS, LUA_TTABLE);
    lua_settop(L, OPTIONS);
    lua_getfield(L, OPTIONS, "limits");
    lua_getfield(L, OPTIONS, "decimal");
    lua_getfield(L, OPTIONS, "xml");
    lua_getfield(L, OPTIONS, "convert");
    Settings settings = {
        .limits = check_limits(L, LIMITS),
        .holes = check_limit(L, LIMITS, "holes", INT32_MAX),
        .headers = check_limit(L, LIMITS, "headers", INT32_MAX),
        .validate = get_flag(L, OPTIONS, "validate", true),
        .strict = get_flag(L, OPTIONS, "strict", false),
        .replace_illegal = get_flag(L, OPTIONS, "replace_illegal", false),
        .plain = get_flag(L, OPTIONS, "plain", false),
        .decimal_as_number = lua_type(L, DECIMAL) == LUA_TSTRING && text_is(to_text(L, DECIMAL), "number"),
    };
    CodecBox *box = push_object(L, CODEC_CLASS, sizeof *box);
    *box = (CodecBox){&codec_mark, settings, lua_touserdata(L, MODEL), lua_istable(L, CONVERT)};
    lua_createtable(L, CODEC_PREFIXES, 0);
    lua_pushvalue(L, MODEL);
    lua_rawseti(L, -2, CODEC_MODEL);
    compat_get_table_of(L, MODEL);
    lua_rawseti(L, -2, CODEC_KEYS);
    if (lua_istable(L, XML)) {
        read_xml_option(L, XML, &box->settings);
    }
    if (box->converts) {
        convert_push_table(L, &model->schema, CONVERT);
        lua_rawseti(L, -2, CODEC_CONVERTERS);
    }
    compat_set_table_of(L, -2);
    return 1;
}

void codec_open(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"encode", codec_encode},     {"encode_fault", codec_encode_fault},
        {"decode", codec_decode},     {"peek", codec_peek},
        {"node", codec_node},         {"document", codec_document},
        {"stream", codec_stream},     {"identify", codec_identify},
        {"validate", codec_validate}, {NULL, NULL},
    };
    define_class(L, WORKSPACE_CLASS, NULL, collect_workspace);
    define_class(L, CODEC_CLASS, methods, NULL);
    lua_pushcfunction(L, new_codec);
    lua_setfield(L, -2, "codec");
    stream_open(L);
    literal_open(L);
    json_message_open(L);
}
