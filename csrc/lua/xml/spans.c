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
#include "xml/places.h"

#define SPANS_CLASS "wsdl.spans"

enum {
    SLOTS_PER_LEVEL = 8
};

// It is a userdata, as Lua may raise while the spans are made.
typedef struct Spans {
    Arena arena;
    Symbols symbols;
    XmlTree tree;
    Buffer places;
    Failure failure;
    Text text;
    size_t next_declaration;
    int strings; // stack index of a table of the symbols that were pushed, so that a long namespace is copied once
} Spans;

static void clear(Spans *spans) {
    arena_free(&spans->arena);
    xml_tree_free(&spans->tree);
    buffer_free(&spans->places);
}

static int collect(lua_State *L) {
    clear(luaL_checkudata(L, 1, SPANS_CLASS));
    return 0;
}

static void push_symbol_once(lua_State *L, const Spans *spans, const Symbol *symbol) {
    lua_pushlightuserdata(L, (void *)symbol);
    if (compat_rawget(L, spans->strings) == LUA_TNIL) {
        lua_pop(L, 1);
        push_text(L, symbol ? symbol_text(symbol) : text_of(""));
        lua_pushlightuserdata(L, (void *)symbol);
        lua_pushvalue(L, -2);
        lua_rawset(L, spans->strings);
    }
}

static void set_name(lua_State *L, const Spans *spans, const XmlName *name) {
    if (name->ns) {
        push_symbol_once(L, spans, name->ns);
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

static void set_attributes(lua_State *L, const Spans *spans, const XmlNode *element, const XmlPlace *place) {
    Text rest = xml_written_attributes(spans->text, place);
    lua_createtable(L, 0, (int)element->attributes);
    XML_EACH_ATTRIBUTE (attribute, element) {
        XmlWrittenAttribute written = xml_next_written_attribute(&rest);
        size_t offset = (size_t)(written.value.data - spans->text.data);
        push_text(L, written.name);
        lua_createtable(L, 0, 5);
        set_name(L, spans, attribute->name);
        set_text(L, "value", xml_value(&spans->tree, attribute));
        set_position(L, "first", offset + 1);
        set_position(L, "last", offset + written.value.length);
        lua_rawset(L, -3);
    }
    lua_setfield(L, -2, "attr");
}

// Elements come here in document order, which is the order of the declarations.
static void set_declarations(lua_State *L, Spans *spans, size_t index) {
    const XmlDeclaration *declarations = BUFFER_ITEMS(spans->tree.declarations, const XmlDeclaration);
    size_t count = BUFFER_COUNT(spans->tree.declarations, XmlDeclaration);
    lua_newtable(L);
    for (size_t *at = &spans->next_declaration; *at < count && declarations[*at].element <= index; (*at)++) {
        if (declarations[*at].element == index) {
            push_symbol_once(L, spans, declarations[*at].prefix);
            push_symbol_once(L, spans, declarations[*at].ns);
            lua_rawset(L, -3);
        }
    }
    lua_setfield(L, -2, "xmlns");
}

static void push_span(lua_State *L, Spans *spans, const XmlNode *element, lua_Number depth) {
    size_t index = (size_t)(element - xml_root(&spans->tree));
    const XmlPlace *place = BUFFER_ITEMS(spans->places, const XmlPlace) + index;
    luaL_checkstack(L, SLOTS_PER_LEVEL, NULL);
    lua_createtable(L, 0, 10);
    set_text(L, "qname", xml_written_name(spans->text, place));
    set_name(L, spans, element->name);
    set_position(L, "first", (size_t)place->first + 1);
    set_position(L, "tag_end", (size_t)place->tag_end + 1);
    set_position(L, "last", (size_t)place->last + 1);
    if (place->last != place->tag_end) {
        set_position(L, "end_tag", (size_t)xml_end_tag(spans->text, place) + 1);
    }
    set_attributes(L, spans, element, place);
    set_declarations(L, spans, index);
    if (!xml_has_children(element)) {
        set_text(L, "text", xml_text(&spans->tree, element));
    } else if (depth > 1) {
        int count = 0;
        XML_EACH_CHILD (child, element) {
            push_span(L, spans, child, depth - 1);
            lua_rawseti(L, -2, ++count);
        }
    }
}

static int read_spans(lua_State *L) {
    lua_settop(L, 4);
    Text text = check_text(L, 1);
    XmlOptions options = {.limits = check_limits(L, 2), .is_document = lua_toboolean(L, 4)};
    lua_Number depth = luaL_checknumber(L, 3);
    Spans *spans = push_object(L, SPANS_CLASS, sizeof *spans);
    lua_newtable(L);
    spans->strings = lua_gettop(L);
    spans->text = text;
    symbols_init(&spans->symbols, &spans->arena, NULL);
    options.symbols = &spans->symbols;
    bool is_read = xml_read_places(&spans->tree, &spans->places, text, &options, &spans->failure);
    if (is_read) {
        push_span(L, spans, xml_root(&spans->tree), depth);
    }
    clear(spans);
    return is_read ? 1 : push_failure(L, &spans->failure, "decode");
}

void spans_open(lua_State *L) {
    define_class(L, SPANS_CLASS, NULL, collect);
    lua_pushcfunction(L, read_spans);
    lua_setfield(L, -2, "spans");
}
