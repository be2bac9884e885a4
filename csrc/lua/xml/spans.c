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
//
// core.span_tree(text, limits, model) reads the same, and makes spans only on request, so that a stranger's message
// costs no table for an element that nobody looks at. Its methods name an element by an index, which is 0 for the root.
// If a model is given, its codecs take the tree in place of the text, which spares them parsing that again.
#include "lua/xml/spans.h"

#include <strings.h>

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
    Buffer copy;    // of the text, in a tree that is kept
    Buffer parents; // uint32_t for each node of such a tree
    int strings;    // stack index of a table of the symbols that were pushed, so that a long namespace is copied once
} Reading;

static void clear(Reading *reading) {
    arena_free(&reading->arena);
    xml_tree_free(&reading->tree);
    buffer_free(&reading->spans);
    buffer_free(&reading->copy);
    buffer_free(&reading->parents);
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

static void set_declarations(lua_State *L, const Reading *reading, size_t index) {
    const XmlDeclaration *declarations = BUFFER_ITEMS(reading->tree.declarations, const XmlDeclaration);
    size_t count = BUFFER_COUNT(reading->tree.declarations, XmlDeclaration), at = 0;
    // They are in document order.
    for (size_t end = count; at < end;) {
        size_t middle = at + (end - at) / 2;
        if (declarations[middle].element < index) {
            at = middle + 1;
        } else {
            end = middle;
        }
    }
    lua_newtable(L);
    for (; at < count && declarations[at].element == index; at++) {
        push_symbol_once(L, reading, declarations[at].prefix);
        push_symbol_once(L, reading, declarations[at].ns);
        lua_rawset(L, -3);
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

static bool note_parents(Reading *reading) {
    const XmlNode *root = xml_root(&reading->tree);
    uint32_t *parents = buffer_extend(&reading->parents, root->size * sizeof *parents);
    for (const XmlNode *element = root; parents && element < xml_after(root); element = xml_children(element)) {
        XML_EACH_CHILD (child, element) {
            parents[child - root] = (uint32_t)(element - root);
        }
    }
    return parents || failure_set_no_memory(&reading->failure);
}

static int read_tree(lua_State *L) {
    Text text = check_text(L, 1);
    XmlOptions options = {.limits = check_limits(L, 2)};
    lua_settop(L, 3);
    const Symbols *of_model = lua_isnil(L, 3) ? NULL : &check_model(L, 3)->schema.symbols;
    Reading *reading = push_object(L, SPANS_CLASS, sizeof *reading);
    lua_newtable(L);
    lua_pushvalue(L, 3);
    lua_setfield(L, -2, "model");
    compat_set_table_of(L, -2);
    symbols_init(&reading->symbols, &reading->arena, of_model);
    options.symbols = &reading->symbols;
    if (!xml_read_spans(&reading->tree, &reading->spans, text, &options, &reading->failure) ||
        !(buffer_add(&reading->copy, text) || failure_set_no_memory(&reading->failure)) || !note_parents(reading)) {
        clear(reading);
        return push_failure(L, &reading->failure, "decode");
    }
    reading->text = buffer_text(&reading->copy);
    return 1;
}

static Reading *check_tree(lua_State *L) {
    Reading *reading = luaL_checkudata(L, 1, SPANS_CLASS);
    luaL_argcheck(L, reading->parents.length > 0, 1, "the tree is closed");
    return reading;
}

XmlTree *span_tree_check(lua_State *L, int index, const Symbols *of_model, Text *text) {
    Reading *reading = luaL_checkudata(L, index, SPANS_CLASS);
    luaL_argcheck(L, reading->parents.length > 0 && reading->symbols.parent == of_model, index,
                  "the tree is closed, or is another model's");
    *text = reading->text;
    return &reading->tree;
}

static const XmlNode *check_element(lua_State *L, const Reading *reading, int argument) {
    lua_Integer index = luaL_checkinteger(L, argument);
    luaL_argcheck(L, index >= 0 && index < xml_root(&reading->tree)->size, argument, "no element has this index");
    return xml_root(&reading->tree) + index;
}

static const XmlNode *parent_of(const Reading *reading, const XmlNode *element) {
    const XmlNode *root = xml_root(&reading->tree);
    return element == root ? NULL : root + BUFFER_ITEMS(reading->parents, const uint32_t)[element - root];
}

static int push_index(lua_State *L, const Reading *reading, const XmlNode *element) {
    if (element) {
        lua_pushinteger(L, element - xml_root(&reading->tree));
    } else {
        lua_pushnil(L);
    }
    return 1;
}

// tree:span(index): the span without its children, and its parent's index.
static int span_at(lua_State *L) {
    Reading *reading = check_tree(L);
    const XmlNode *element = check_element(L, reading, 2);
    compat_get_table_of(L, 1);
    reading->strings = lua_gettop(L);
    push_span(L, reading, element, 1);
    return 1 + push_index(L, reading, parent_of(reading, element));
}

// tree:next(parent, previous, is_deep, ns, tag): the first child after `previous`, or with `is_deep` the first
// descendant, that has this name. `previous` may be nil, and with no `ns` any name will do; "" is no namespace.
static int next_element(lua_State *L) {
    const Reading *reading = check_tree(L);
    const XmlNode *parent = check_element(L, reading, 2);
    const XmlNode *(*step)(const XmlNode *) = lua_toboolean(L, 4) ? xml_children : xml_after;
    const XmlNode *at = lua_isnoneornil(L, 3) ? xml_children(parent) : step(check_element(L, reading, 3));
    const char *ns = luaL_optstring(L, 5, NULL), *tag = ns ? luaL_checkstring(L, 6) : NULL;
    while (at < xml_after(parent) && ns && !(xml_named(at, tag) && text_is(symbol_text(at->name->ns), ns))) {
        at = step(at);
    }
    return push_index(L, reading, at < xml_after(parent) ? at : NULL);
}

// XML Signature's users spell it "Id", "ID" and "id", and SAML 1.1 has "AssertionID".
static bool is_id(const XmlNode *attribute) {
    Text name = symbol_text(attribute->name->local);
    return (name.length == 2 && strncasecmp(name.data, "id", 2) == 0) || xml_named(attribute, "AssertionID");
}

// tree:with_id(id): the element that has this id; nil if there is none, or more than one.
static int with_id(lua_State *L) {
    const Reading *reading = check_tree(L);
    Text id = check_text(L, 2);
    const XmlNode *root = xml_root(&reading->tree), *found = NULL;
    for (const XmlNode *element = root; element < xml_after(root); element = xml_children(element)) {
        XML_EACH_ATTRIBUTE (attribute, element) {
            if (is_id(attribute) && text_equal(xml_value(&reading->tree, attribute), id)) {
                if (found && found != element) {
                    return push_index(L, reading, NULL);
                }
                found = element;
            }
        }
    }
    return push_index(L, reading, found);
}

// tree:position(index): of an element among its parent's children, from 1.
static int position_of(lua_State *L) {
    const Reading *reading = check_tree(L);
    const XmlNode *element = check_element(L, reading, 2), *parent = parent_of(reading, element);
    lua_Integer position = 1;
    for (const XmlNode *at = parent ? xml_children(parent) : element; at < element; at = xml_after(at)) {
        position++;
    }
    lua_pushinteger(L, position);
    return 1;
}

// tree:child(parent, position): the reverse.
static int child_at(lua_State *L) {
    const Reading *reading = check_tree(L);
    const XmlNode *parent = check_element(L, reading, 2);
    lua_Integer position = luaL_checkinteger(L, 3);
    XML_EACH_CHILD (child, parent) {
        if (position-- == 1) {
            return push_index(L, reading, child);
        }
    }
    return push_index(L, reading, NULL);
}

void spans_open(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"span", span_at},   {"next", next_element}, {"with_id", with_id}, {"position", position_of},
        {"child", child_at}, {"close", collect},     {NULL, NULL}};
    static const luaL_Reg functions[] = {{"spans", read_spans}, {"span_tree", read_tree}, {NULL, NULL}};
    define_class(L, SPANS_CLASS, methods, collect);
    luaL_setfuncs(L, functions, 0);
}
