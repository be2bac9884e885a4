// What encoding and decoding share: settings, working memory, and the path to the value in hand.
//
// Everything here raises through `failure`. Lua may raise as well, at any allocation or metamethod, so nothing is
// owned by a C frame: the workspace, which a userdata owns, has it all.
#ifndef WSDL_CODEC_CODEC_H
#define WSDL_CODEC_CODEC_H

#include "compat/compat.h"
#include "schema/order.h"
#include "xml/read.h"

enum {
    MOST_WARNINGS = 100
};

typedef enum PartNames {
    PART_NAMES_BY_WSDL, // xml.part_names is not given
    PART_NAMES_NEVER,   // false
    PART_NAMES_ALWAYS,  // true
} PartNames;

// The strings belong to the codec's userdata.
typedef struct Settings {
    XmlLimits limits;
    size_t holes, headers; // limits.holes and limits.headers
    bool validate, strict, decimal_as_number, empty_header, replace_illegal, plain;
    PartNames part_names;
    const char *charset;           // xml.charset, or NULL
    const char *wrapper_namespace; // xml.wrapper_namespace, which is "" for none; NULL if it is not given
} Settings;

// One step of the path: `key`, `key[index]` or `[index]`.
typedef struct Level {
    const char *key;    // or NULL
    size_t index;       // or 0
    const void *table;  // the Lua table being encoded here, if any; for telling a cycle from mere depth
    Buffer slots, runs; // scratch for this level's value alone, so it stays in place while deeper ones work
} Level;

// A zeroed Workspace is ready. It serves one message at a time.
typedef struct Workspace {
    Failure failure;
    Arena arena;
    Arena passing;   // for what a stream needs only while it decodes one piece
    Symbols symbols; // for names that the schema lacks
    XmlReader *reader;
    XmlTree tree;
    Buffer out;
    Buffer text, words; // scratch for one simple value, and for a list of them
    OrderScratch order;
    Buffer levels; // Level
    bool levels_are_large;
    Buffer warnings;
    uint32_t warning_count;
    Map warned; // see codec_is_first_time
    Map qnames; // QName, by its spelling: see codec_qname_of

    // The decoder's stacks: see UsedPrefix, decode/members.h and decode/output_json.c.
    Buffer prefixes, members, json_keys;
} Workspace;

void workspace_recycle(Workspace *work);
void workspace_free(Workspace *work);

typedef struct Codec {
    lua_State *L;
    Schema *schema;
    Settings settings;
    Workspace *work;
    Symbols *symbols; // those of a tree that was parsed earlier, in place of the workspace's; or NULL
    Failure *failure;
    Level *level, *first_level, *last_level;
    int keys;            // stack index of the model's table of keys
    int context;         // stack index of the caller's context, or 0
    int converters;      // stack index of the table for convert.h, or 0
    int json_names;      // while JSON is read: stack index of what json_read_begin pushed
    bool encoded;        // SOAP encoding is in force
    Vocabulary encoding; // which one

    size_t long_name_bytes; // given to codec_symbol so far

    struct Problems *problems; // while a message is validated: see problems.h; else NULL

    bool convert_failed;     // the failure is that of a function of the caller's, not the message's
    const char *unknown_key; // the caller's key that an encoding failed on, for the error's record; or NULL
} Codec;

// Readies the workspace and the path. The other members must be set.
void codec_begin(Codec *codec);

// Runs `work(state)`. False if it raised; the path then still leads to the cause. It may be nested.
bool codec_try(Failure *failure, void (*work)(void *), void *state);

_Noreturn void codec_fail(Codec *codec, const char *format, ...) PRINTF_LIKE(2, 3);
_Noreturn void codec_fail_too_deep(Codec *codec);

// Adds "path: text" to the message's warnings, unless there are enough. An empty path reads "Body".
void codec_warn(Codec *codec, const char *format, ...) PRINTF_LIKE(2, 3);

// For what the schema forbids: an error under `strict`, and else a warning. Validation lists both kinds as problems.
void codec_tolerate(Codec *codec, const char *format, ...) PRINTF_LIKE(2, 3);

// False once looking for more would be wasted work.
static inline bool codec_takes_warnings(const Codec *codec) {
    return codec->work->warning_count < MOST_WARNINGS;
}

// Whether to warn of a habit that shows all through a message: true once for each pair of things that name it.
bool codec_is_first_time(Codec *codec, const void *first, const void *second);

// Pushes the list, or nil if there are none.
void codec_push_warnings(Codec *codec);

static inline void codec_enter(Codec *codec, const char *key, size_t index) {
    if (codec->level == codec->last_level) {
        codec_fail_too_deep(codec);
    }
    Level *level = ++codec->level;
    level->key = key;
    level->index = index;
    level->table = NULL;
}

static inline void codec_leave(Codec *codec) {
    codec->level--;
}

// Pushes the path, such as "order[3].line[1].quantity".
void codec_push_path(const Codec *codec);

// Makes room on Lua's stack for `slots` values, beside the few that any step may push.
void codec_need_stack(Codec *codec, int slots);

// This level's scratch, as `size` zeroed bytes.
void *codec_slots(Codec *codec, size_t size);

// Interns for this message alone. The empty text gives NULL, as for no namespace.
const Symbol *codec_symbol(Codec *codec, Text text);

// Reads "{namespace}local" or "local". False unless the local name is a name.
bool codec_read_qname(Codec *codec, Text text, QName *name);

// The same for an interned text, which is read only once in a message. It gives NULL in place of false.
const QName *codec_qname_of(Codec *codec, const Symbol *spelled);

// A type of XSD or of the SOAP encoding in force, which must exist.
const Type *codec_builtin(Codec *codec, Vocabulary vocabulary, const char *local);

// Pushes a function of the context and gives true, or pushes nothing.
bool codec_push_hook(Codec *codec, const char *name);

// The facets of a type in force, and the fixed value if there is one. `text` is normalized.
void codec_check_facets(Codec *codec, const Simple *type, const char *fixed, Text text);

// Applies the type's white space rule, in the workspace's `text` if need be.
Text codec_normalize(Codec *codec, const Simple *type, Text text);

// A shape's keys as Lua strings: each field's is in the table of keys at its `key_ref`, and so keeps its address.
typedef struct KeyIndex {
    Map by_address; // of each key, its field's index plus one, in place of a pointer

    // What lets the decoder see at a glance that nothing is missing.
    uint32_t required_attributes, required_elements;
    bool counts_suffice; // the content is met whenever each required element has come
} KeyIndex;

const Shape *codec_index_keys(Codec *codec, const Type *type);

static inline const Shape *codec_shape(Codec *codec, const Type *type) {
    return type->shape && type->shape->keys ? type->shape : codec_index_keys(codec, type);
}

#endif
