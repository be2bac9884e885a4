// From JSON to what no schema describes. This is the only place where a caller chooses the names on the wire, so they
// are held to the wildcard's namespaces, and to markup that can't point at anything.
#include "codec/json/read.h"
#include "codec/values.h"
#include "schema/simple/number.h"

enum {
    EXACT_DIGITS = 15,    // an integer of up to this many characters is exact on every Lua
    LONGEST_INTERNED = 40 // by Lua 5.2 and later
};

// What lies on the stack from `json_names` on: the keys of a node, and a table of strings by symbol or else nil.
enum {
    TAG_KEY,
    NS_KEY,
    ATTR_KEY,
    LONG_NAMES
};

void json_read_begin(Codec *codec) {
    codec_need_stack(codec, LONG_NAMES + 1);
    codec->json_names = lua_gettop(codec->L) + 1;
    lua_pushliteral(codec->L, "tag");
    lua_pushliteral(codec->L, "ns");
    lua_pushliteral(codec->L, "attr");
    lua_pushnil(codec->L);
}

// A name with a namespace is often too long for Lua to intern, and would be a new string in each of many nodes.
static void push_name(Codec *codec, const Symbol *name) {
    lua_State *L = codec->L;
    if (LUA_VERSION_NUM < 502 || name->length <= LONGEST_INTERNED) {
        push_text(L, symbol_text(name));
        return;
    }
    if (lua_isnil(L, codec->json_names + LONG_NAMES)) {
        lua_newtable(L);
        lua_replace(L, codec->json_names + LONG_NAMES);
    }
    lua_pushlightuserdata(L, (void *)name);
    if (compat_rawget(L, codec->json_names + LONG_NAMES) == LUA_TNIL) {
        lua_pop(L, 1);
        push_text(L, symbol_text(name));
        lua_pushlightuserdata(L, (void *)name);
        lua_pushvalue(L, -2);
        lua_rawset(L, codec->json_names + LONG_NAMES);
    }
}

// `allowed` is NULL where any namespace will do.
static bool allows(const List *allowed, const Symbol *ns) {
    for (size_t i = 0; allowed && i < allowed->count; i++) {
        if (wildcard_takes(allowed->items[i], ns)) {
            return true;
        }
    }
    return !allowed;
}

// `name` is NULL where the text is none.
static QName check_name(Codec *codec, const List *allowed, const QName *name) {
    if (!name || symbol_is(name->local, "xmlns")) {
        codec_fail(codec, "the name is not one that XML allows; a namespace goes in braces, not in a prefix");
    }
    const Symbol *ns = name->ns;
    if (vocabulary_of(ns) == VOCABULARY_XOP || symbol_is(ns, "http://www.w3.org/2001/XInclude")) {
        codec_fail(codec, "an element that includes other content can't be sent");
    }
    if (!allows(allowed, ns)) {
        codec_fail(codec, "the schema's wildcard doesn't allow %s", ns ? ns->text : "a name with no namespace");
    }
    return *name;
}

// For "{namespace}local" or "local", after the first `skipped` bytes of the key.
static QName check_key(Codec *codec, const List *allowed, const Symbol *key, size_t skipped) {
    const Symbol *spelled = skipped > 0 ? codec_symbol(codec, text_after(symbol_text(key), skipped)) : key;
    return check_name(codec, allowed, codec_qname_of(codec, spelled));
}

static void check_attribute(Codec *codec, QName name) {
    if (codec->encoded && (symbol_is(name.local, "href") || symbol_is(name.local, "ref"))) {
        codec_fail(codec, "a reference to another value can't be sent");
    }
    if (vocabulary_of(name.ns) == VOCABULARY_XSI &&
        (symbol_is(name.local, "schemaLocation") || symbol_is(name.local, "noNamespaceSchemaLocation"))) {
        codec_fail(codec, "the location of a schema can't be sent");
    }
}

void json_check_key(Codec *codec, const Symbol *key, bool may_be_attribute) {
    bool has_sign = codec->settings.plain && key->text[0] == '@';
    QName name = check_key(codec, NULL, key, has_sign);
    if (has_sign || may_be_attribute) {
        check_attribute(codec, name);
    }
}

static void read_attribute(Codec *codec, const List *allowed, const JsonNode *member) {
    // A value such as "xs:int" comes with its prefix's namespace under "xmlns:xs".
    check_attribute(codec, text_starts_with(symbol_text(member->key), "xmlns:")
                               ? check_key(codec, NULL, member->key, strlen("xmlns:"))
                               : check_key(codec, allowed, member->key, 0));
    if (member->kind == JSON_STRING || member->kind == JSON_NUMBER) {
        push_text(codec->L, json_text(member));
    } else if (member->kind == JSON_TRUE || member->kind == JSON_FALSE) {
        lua_pushstring(codec->L, member->kind == JSON_TRUE ? "true" : "false");
    } else {
        codec_fail(codec, "expected a string");
    }
}

void json_read_attributes(Codec *codec, const List *allowed, const JsonNode *node) {
    if (node->kind != JSON_OBJECT) {
        codec_fail(codec, "expected an object of attributes");
    }
    lua_createtable(codec->L, 0, (int)node->length);
    JSON_EACH (member, node) {
        push_name(codec, member->key);
        codec_enter(codec, member->key->text, 0);
        read_attribute(codec, allowed, member);
        codec_leave(codec);
        lua_rawset(codec->L, -3);
    }
}

// The members of an element's object. Each may be NULL.
typedef struct NodeMembers {
    const JsonNode *tag, *ns, *attr, *children;
    const JsonNode *stray; // the first with another key
} NodeMembers;

static NodeMembers find_node_members(const JsonNode *object) {
    NodeMembers found = {0};
    JSON_EACH (member, object) {
        if (symbol_is(member->key, "tag")) {
            found.tag = member;
        } else if (symbol_is(member->key, "ns")) {
            found.ns = member;
        } else if (symbol_is(member->key, "attr")) {
            found.attr = member;
        } else if (symbol_is(member->key, "children")) {
            found.children = member;
        } else if (!found.stray) {
            found.stray = member;
        }
    }
    return found;
}

static void read_node(Codec *codec, const List *allowed, const JsonNode *node);

// The table gets room for this many `fields` beside the list.
static void read_nodes(Codec *codec, const List *allowed, bool has_text, int fields, const JsonNode *node) {
    if (node->kind != JSON_ARRAY) {
        codec_fail(codec, "expected an array of elements");
    }
    codec_need_stack(codec, 0);
    lua_createtable(codec->L, (int)node->length, fields);
    int count = 0;
    JSON_EACH (member, node) {
        codec_enter(codec, NULL, (size_t)++count);
        if (has_text && member->kind == JSON_STRING) {
            push_text(codec->L, json_text(member));
        } else {
            read_node(codec, allowed, member);
        }
        codec_leave(codec);
        lua_rawseti(codec->L, -2, count);
    }
}

void json_read_nodes(Codec *codec, const List *allowed, bool has_text, const JsonNode *node) {
    read_nodes(codec, allowed, has_text, 0, node);
}

static void read_node(Codec *codec, const List *allowed, const JsonNode *node) {
    lua_State *L = codec->L;
    NodeMembers given = node->kind == JSON_OBJECT ? find_node_members(node) : (NodeMembers){0};
    if (!given.tag || given.tag->kind != JSON_STRING || (given.ns && given.ns->kind != JSON_STRING)) {
        codec_fail(codec,
                   "expected an element as { \"tag\", \"ns\", \"attr\", \"children\" }; XML text is not accepted");
    }
    if (given.stray) {
        codec_enter(codec, given.stray->key->text, 0);
        codec_fail(codec, "an element has only \"tag\", \"ns\", \"attr\" and \"children\"");
    }
    int fields = given.ns ? 3 : 2;
    if (given.children) {
        codec_enter(codec, "children", 0);
        read_nodes(codec, NULL, true, fields, given.children);
        codec_leave(codec);
    } else {
        lua_createtable(L, 0, fields);
    }
    QName name = {given.ns ? codec_symbol(codec, json_text(given.ns)) : NULL,
                  codec_symbol(codec, json_text(given.tag))};
    const QName *spelled = codec_qname_of(codec, name.local);
    check_name(codec, allowed, spelled && spelled->local == name.local ? &name : NULL);
    lua_pushvalue(L, codec->json_names + TAG_KEY);
    push_text(L, symbol_text(name.local));
    lua_rawset(L, -3);
    if (name.ns) {
        lua_pushvalue(L, codec->json_names + NS_KEY);
        push_name(codec, name.ns);
        lua_rawset(L, -3);
    }
    lua_pushvalue(L, codec->json_names + ATTR_KEY);
    if (given.attr && (given.attr->kind != JSON_OBJECT || given.attr->length > 0)) {
        codec_enter(codec, "attr", 0);
        json_read_attributes(codec, NULL, given.attr);
        codec_leave(codec);
    } else {
        lua_newtable(L);
    }
    lua_rawset(L, -3);
}

static void read_number(Codec *codec, Text text) {
    lua_State *L = codec->L;
    int64_t value = 0;
    if (integer_read(text, &value) == INTEGER_INVALID) {
        json_read_double(codec, text);
    } else if (text.length <= EXACT_DIGITS && !text_is(text, "-0")) {
        compat_push_integer(L, value);
    } else {
        lua_createtable(L, 0, 2);
        push_qname(L, codec_builtin(codec, VOCABULARY_XSD, "integer")->name);
        lua_setfield(L, -2, "_type");
        push_text(L, text);
        lua_setfield(L, -2, "_value");
    }
}

// `is_open` is for an element of a wildcard in the plain form, whose children are such elements too.
static void read_members(Codec *codec, bool is_open, const JsonNode *object) {
    // In the plain form, the keys beside an element's text are its attributes.
    bool may_be_attributes = codec->settings.plain && json_member(object, "_value");
    codec_need_stack(codec, 0);
    lua_createtable(codec->L, 0, (int)object->length);
    JSON_EACH (member, object) {
        push_name(codec, member->key);
        codec_enter(codec, member->key->text, 0);
        if (symbol_is(member->key, "_any")) {
            json_read_nodes(codec, NULL, true, member);
        } else if (symbol_is(member->key, "_attrs")) {
            json_read_attributes(codec, NULL, member);
        } else if (symbol_is(member->key, "_order")) {
            json_read_strings(codec, member);
        } else {
            json_check_key(codec, member->key, may_be_attributes);
            if (is_open) {
                json_read_open(codec, member);
            } else {
                json_read_value(codec, codec->schema->any_type, member);
            }
        }
        codec_leave(codec);
        lua_rawset(codec->L, -3);
    }
}

// A child that is named `tag` doesn't make a node of it, as it would of a value of anyType.
static void read_open_element(Codec *codec, const JsonNode *node) {
    if (node->kind == JSON_OBJECT && !codec->encoded && !json_member(node, "_type") && !json_member(node, "_any")) {
        read_members(codec, true, node);
    } else {
        json_read_value(codec, codec->schema->any_type, node);
    }
}

void json_read_open(Codec *codec, const JsonNode *node) {
    if (node->kind != JSON_ARRAY) {
        read_open_element(codec, node);
        return;
    }
    codec_need_stack(codec, 0);
    lua_createtable(codec->L, (int)node->length, 0);
    int count = 0;
    JSON_EACH (item, node) {
        codec_enter(codec, NULL, (size_t)++count);
        read_open_element(codec, item);
        codec_leave(codec);
        lua_rawseti(codec->L, -2, count);
    }
}

static void read_object(Codec *codec, const JsonNode *object) {
    // The encoder takes such a table for a node, so it must meet the rules for one.
    if (json_member(object, "tag") && (!codec->encoded || json_member(object, "attr"))) {
        read_node(codec, NULL, object);
    } else {
        read_members(codec, false, object);
    }
}

void json_read_untyped(Codec *codec, const JsonNode *node) {
    switch (node->kind) {
    case JSON_OBJECT:
        read_object(codec, node);
        break;
    case JSON_ARRAY:
        json_read_items(codec, codec->schema->any_type, node);
        break;
    case JSON_NUMBER:
        read_number(codec, json_text(node));
        break;
    case JSON_STRING:
        push_text(codec->L, json_text(node));
        break;
    default:
        lua_pushboolean(codec->L, node->kind == JSON_TRUE);
    }
}
