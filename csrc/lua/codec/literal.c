// core.cdata(text), core.xml(text) and core.omit; and whole documents to and from UTF-8.
#include "lua/codec/codec.h"
#include "lua/xml/rename.h"
#include "lua/xml/spans.h"
#include "xml/escape.h"
#include "xml/input.h"

#define SCRATCH_CLASS "wsdl.scratch"

// What these functions hold while Lua may raise.
typedef struct Scratch {
    Arena arena;
    XmlTree tree;
    XmlInput input;
    Buffer bytes;
    Failure failure;
} Scratch;

static void clear(Scratch *scratch) {
    arena_free(&scratch->arena);
    xml_tree_free(&scratch->tree);
    xml_input_reset(&scratch->input);
    buffer_free(&scratch->bytes);
}

static int collect(lua_State *L) {
    clear(luaL_checkudata(L, 1, SCRATCH_CLASS));
    return 0;
}

static int push_literal(lua_State *L, const char *class_name, Text text) {
    Literal *literal = push_object(L, class_name, sizeof *literal + text.length);
    literal->length = text.length;
    memcpy(literal->bytes, text.data, text.length);
    return 1;
}

static int cdata(lua_State *L) {
    return push_literal(L, CDATA_CLASS, check_text(L, 1));
}

// A byte-order mark and an XML declaration can't stand inside another document.
static Text without_prolog(Text text) {
    text = text_after(text, text_starts_with(text, "\xEF\xBB\xBF") ? 3 : 0);
    Text trimmed = text_trim(text);
    const char *end = text_starts_with(trimmed, "<?xml") && is_space(trimmed.data[5]) ? text_find(trimmed, "?>") : NULL;
    return end ? text_trim(text_after(trimmed, (size_t)(end - trimmed.data) + 2)) : text;
}

// It is read inside an element, as it will be written.
static bool check_raw(Scratch *scratch, Text text) {
    Failure *failure = &scratch->failure;
    Symbols symbols;
    symbols_init(&symbols, &scratch->arena, NULL);
    XmlOptions options = {.symbols = &symbols, .limits = {INT32_MAX, 2000, 10000, 1000000}};
    if (!buffer_add(&scratch->bytes, text_of("<raw>")) || !buffer_add(&scratch->bytes, text) ||
        !buffer_add(&scratch->bytes, text_of("</raw>"))) {
        return failure_set_no_memory(failure);
    }
    if (!xml_read(&scratch->tree, buffer_text(&scratch->bytes), &options, failure)) {
        return false;
    }
    const XmlNode *root = xml_root(&scratch->tree);
    const XmlNode *first = xml_children(root);
    if (!xml_has_children(root) || xml_after(first) != xml_after(root) ||
        text_trim(xml_text(&scratch->tree, root)).length != text_trim(xml_text(&scratch->tree, first)).length) {
        return failure_set(failure, FAILURE_DATA, "wsdl.xml takes one element, with no text around it");
    }
    for (const XmlNode *node = first; node < xml_after(root); node++) {
        if (node->name->unbound) {
            return failure_set(failure, FAILURE_DATA,
                               "the XML is not well-formed: the prefix of \"%s\" is not declared",
                               node->name->local->text);
        }
    }
    return true;
}

static int raw(lua_State *L) {
    Text text = without_prolog(check_text(L, 1));
    Scratch *scratch = push_object(L, SCRATCH_CLASS, sizeof *scratch);
    bool is_sound = check_raw(scratch, text);
    clear(scratch);
    return is_sound ? push_literal(L, RAW_CLASS, text) : push_failure(L, &scratch->failure, "encode");
}

// core.literal_text(value): the text of what core.xml or core.cdata gave, and which of them that was; else nothing.
static int text_of_literal(lua_State *L) {
    bool is_raw = literal_text(L, 1, RAW_CLASS).data;
    Text text = literal_text(L, 1, is_raw ? RAW_CLASS : CDATA_CLASS);
    if (!text.data) {
        return 0;
    }
    push_text(L, text);
    lua_pushstring(L, is_raw ? "xml" : "cdata");
    return 2;
}

static int push_converted(lua_State *L, Scratch *scratch, bool is_converted, Text text, const char *kind) {
    if (is_converted) {
        push_text(L, text);
    }
    clear(scratch);
    return is_converted ? 1 : push_failure(L, &scratch->failure, kind);
}

// core.to_utf8(xml, content_type, replace_illegal): the characters that the reader sees, from the root element on.
static int to_utf8(lua_State *L) {
    Text text = check_text(L, 1);
    char charset[48];
    bool has_charset = lua_type(L, 2) == LUA_TSTRING && charset_of_media_type(to_text(L, 2), charset, sizeof charset);
    XmlOptions options = {.charset = has_charset ? charset : NULL, .replace_illegal = lua_toboolean(L, 3)};
    Scratch *scratch = push_object(L, SCRATCH_CLASS, sizeof *scratch);
    bool is_converted = xml_input_take(&scratch->input, text, true, &options, &text, &scratch->failure);
    return push_converted(L, scratch, is_converted, text, "decode");
}

// core.from_utf8(xml, charset): the bytes that codec:encode would give.
static int from_utf8(lua_State *L) {
    Text text = check_text(L, 1);
    const char *charset = luaL_checkstring(L, 2);
    Scratch *scratch = push_object(L, SCRATCH_CLASS, sizeof *scratch);
    bool is_converted = xml_transcode(&scratch->bytes, text, charset, &scratch->failure);
    return push_converted(L, scratch, is_converted, buffer_text(&scratch->bytes), "encode");
}

void literal_open(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"cdata", cdata},         {"xml", raw}, {"literal_text", text_of_literal}, {"to_utf8", to_utf8},
        {"from_utf8", from_utf8}, {NULL, NULL}};
    define_class(L, SCRATCH_CLASS, NULL, collect);
    define_class(L, CDATA_CLASS, NULL, NULL);
    define_class(L, RAW_CLASS, NULL, NULL);
    luaL_setfuncs(L, functions, 0);
    lua_pushlightuserdata(L, (void *)&omit_mark);
    lua_setfield(L, -2, "omit");
    spans_open(L);
    rename_open(L);
}
