// core.spans(text, limits, depth, is_document): the root element of a UTF-8 text as a wsdl.Span, which holds its
// descendants down to `depth` (1 is the root alone); or nil and a failure's record. Only with `is_document` may the
// text have a DOCTYPE.
//
// A span's positions count from 1:
//   first, tag_end, last   its '<', the '>' of its start tag, and its last '>'
//   end_tag                the '<' of its end tag; nil for <a/>
//   qname, ns, tag         its name as written, its namespace (or nil) and its local name
//   attr                   by the name as written: { ns, tag, value, first, last }, where `first` and `last` bound what
//                          stands between the quotes
//   xmlns                  the namespaces that it declares, by prefix; "" is the default's
//   text                   its text, if it has no child element
//   [1], [2], ...          its child elements
#include "lua/xml/spans.h"

#include "lua/support.h"
#include "xml/spans.h"

#define SPANS_CLASS "wsdl.spans"

enum {
    SLOTS_PER_LEVEL = 8
};

// It is a userdata, as Lua may raise while the spans are made.
typedef struct Reading {
    Arena arena;
    Symbols symbols;
    XmlTree tree;
    Buffer spans;
    Failure failure;
    Text text;
    size_t next_declaration;
    int strings; // stack index of a table of the symbols that were pushed, so that a long namespace is copied once
} Reading;

static void clear(Reading *reading) {
    arena_free(&reading->arena);
    xml_tree_free(&reading->tree);
    buffer_free(&reading->spans);
}

static int collect(lua_State *L) {
    clear(luaL_checkudata(L, 1, SPANS_CLASS));
    return 0;
}

static void push_symbol_once(lua_State *L, const Reading *reading, const Symbol *symbol) {
    lua_pushlightuserdata(L, (void *)symbol);
    if (compat_rawget(L, reading->strings) == LUA_TNIL) {
        lua_pop(L, 1);
        push_text(L, symbol ? symbol_text(symbol) : text_of(""));
        lua_pushlightuserdata(L, (void *)symbol);
        lua_pushvalue(L, -2);
        lua_rawset(L, reading->strings);
    }
}

static void set_name(lua_State *L, const Reading *reading, const XmlName *name) {
    if (name->ns) {
        push_symbol_once(L, reading, name->ns);
        lua_setfield(L, -2, "ns");
    }
    set_symbol(L, "tag", name->local);
}

static void set_position(lua_State *L, const char *key, size_t position) {
    lua_pushinteger(L, (lua_Integer)position);
    lua_setfield(L, -2, key);
}

static void set_text(lua_State *L, const char *key, Text text) {
    push_text(L, text);
    lua_setfield(L, -2, key);
}

static void set_attributes(lua_State *L, const Reading *reading, const XmlNode *element, const XmlSpan *span) {
    Text rest = xml_written_attributes(reading->text, span);
    lua_createtable(L, 0, (int)element->attributes);
    XML_EACH_ATTRIBUTE (attribute, element) {
        XmlWrittenAttribute written = xml_next_written_attribute(&rest);
        size_t offset = (size_t)(written.value.data - reading->text.data);
        push_text(L, written.name);
        lua_createtable(L, 0, 5);
        set_name(L, reading, attribute->name);
        set_text(L, "value", xml_value(&reading->tree, attribute));
        set_position(L, "first", offset + 1);
        set_position(L, "last", offset + written.value.length);
        lua_rawset(L, -3);
    }
    lua_setfield(L, -2, "attr");
}

// Elements come here in document order, which is the order of the declarations.
static void set_declarations(lua_State *L, Reading *reading, size_t index) {
    const XmlDeclaration *declarations = BUFFER_ITEMS(reading->tree.declarations, const XmlDeclaration);
    size_t count = BUFFER_COUNT(reading->tree.declarations, XmlDeclaration);
    lua_newtable(L);
    for (size_t *at = &reading->next_declaration; *at < count && declarations[*at].element <= index; (*at)++) {
        if (declarations[*at].element == index) {
            push_symbol_once(L, reading, declarations[*at].prefix);
            push_symbol_once(L, reading, declarations[*at].ns);
            lua_rawset(L, -3);
        }
    }
    lua_setfield(L, -2, "xmlns");
}

static void push_span(lua_State *L, Reading *reading, const XmlNode *element, lua_Number depth) {
    size_t index = (size_t)(element - xml_root(&reading->tree));
    const XmlSpan *span = BUFFER_ITEMS(reading->spans, const XmlSpan) + index;
    luaL_checkstack(L, SLOTS_PER_LEVEL, NULL);
    lua_createtable(L, 0, 10);
    set_text(L, "qname", xml_written_name(reading->text, span));
    set_name(L, reading, element->name);
    set_position(L, "first", (size_t)span->first + 1);
    set_position(L, "tag_end", (size_t)span->tag_end + 1);
    set_position(L, "last", (size_t)span->last + 1);
    if (span->last != span->tag_end) {
        set_position(L, "end_tag", (size_t)xml_end_tag(reading->text, span) + 1);
    }
    set_attributes(L, reading, element, span);
    set_declarations(L, reading, index);
    if (!xml_has_children(element)) {
        set_text(L, "text", xml_text(&reading->tree, element));
    } else if (depth > 1) {
        int count = 0;
        XML_EACH_CHILD (child, element) {
            push_span(L, reading, child, depth - 1);
            lua_rawseti(L, -2, ++count);
        }
    }
}

static int read_spans(lua_State *L) {
    lua_settop(L, 4);
    Text text = check_text(L, 1);
    XmlOptions options = {.limits = check_limits(L, 2), .is_document = lua_toboolean(L, 4)};
    lua_Number depth = luaL_checknumber(L, 3);
    Reading *reading = push_object(L, SPANS_CLASS, sizeof *reading);
    lua_newtable(L);
    reading->strings = lua_gettop(L);
    reading->text = text;
    symbols_init(&reading->symbols, &reading->arena, NULL);
    options.symbols = &reading->symbols;
    bool is_read = xml_read_spans(&reading->tree, &reading->spans, text, &options, &reading->failure);
    if (is_read) {
        push_span(L, reading, xml_root(&reading->tree), depth);
    }
    clear(reading);
    return is_read ? 1 : push_failure(L, &reading->failure, "decode");
}

void spans_open(lua_State *L) {
    define_class(L, SPANS_CLASS, NULL, collect);
    lua_pushcfunction(L, read_spans);
    lua_setfield(L, -2, "spans");
}
