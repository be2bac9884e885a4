// core.policies(model): the policies of a WSDL, and what they are attached to.
//
//   trees        each is a wsdl.PolicyNode; see lua/wsdl/security/policy/normalize.lua
//   unplaced_attachment   as in model/policies.h
//   ports        in the order of core.outline's
//   bindings     likewise; with their port type's
//   operations   by id: { operation, request, response, fault }
//
// The last three give lists of numbers in `trees`, which hold together (WS-Policy Attachment 1.5, section 4.1).
#include "lua/model/load.h"

enum {
    SLOTS_PER_LEVEL = 4
};

// Sets a field to a table that is made from a list of records, each of `width` strings.
static void set_pairs(lua_State *L, const char *field, const List *list, size_t width, size_t key, size_t value) {
    lua_newtable(L);
    for (size_t i = 0; i < list->count; i += width) {
        set_string(L, list->items[i + key], list->items[i + value]);
    }
    lua_setfield(L, -2, field);
}

static void push_policy_node(lua_State *L, const PolicyNode *node) {
    luaL_checkstack(L, SLOTS_PER_LEVEL, NULL);
    lua_createtable(L, (int)node->children.count, 4);
    set_symbol(L, "ns", node->ns);
    set_symbol(L, "tag", node->name);
    if (node->refers_to) {
        lua_pushinteger(L, (lua_Integer)node->refers_to);
        lua_setfield(L, -2, "refers_to");
    }
    set_string(L, "text", node->text);
    set_pairs(L, "attr", &node->attributes, 3, 1, 2);
    set_pairs(L, "attr_ns", &node->attributes, 3, 1, 0);
    set_pairs(L, "prefixes", &node->prefixes, 2, 0, 1);
    for (size_t i = 0; i < node->children.count; i++) {
        push_policy_node(L, node->children.items[i]);
        lua_rawseti(L, -2, (int)i + 1);
    }
}

// Adds to the list on top of the stack.
static void add_attached(lua_State *L, const Model *model, const void *subject, PolicyScope scope) {
    const PolicyNode *tree = subject ? map_get(&model->policies.attached[scope], subject, NULL) : NULL;
    if (tree) {
        lua_pushinteger(L, (lua_Integer)tree->tree_number);
        lua_rawseti(L, -2, (int)compat_rawlen(L, -2) + 1);
    }
}

static void push_attached(lua_State *L, const Model *model, const void *outer, const void *inner, PolicyScope scope) {
    lua_newtable(L);
    add_attached(L, model, outer, scope);
    add_attached(L, model, inner, scope);
}

static void push_operation_policies(lua_State *L, const Model *model, const Operation *operation) {
    static const char *const keys[POLICY_SCOPE_COUNT] = {"operation", "request", "response", "fault"};
    const Signature *signature = operation->signature;
    const Message *messages[POLICY_SCOPE_COUNT] = {[POLICY_OF_INPUT] = signature->messages[DIRECTION_REQUEST],
                                                   [POLICY_OF_OUTPUT] = signature->messages[DIRECTION_RESPONSE]};
    lua_createtable(L, 0, POLICY_SCOPE_COUNT);
    for (PolicyScope scope = POLICY_OF_SUBJECT; scope < POLICY_SCOPE_COUNT; scope++) {
        push_attached(L, model, signature, operation, scope);
        add_attached(L, model, messages[scope], POLICY_OF_SUBJECT);
        lua_setfield(L, -2, keys[scope]);
    }
}

static void push_port_policies(lua_State *L, const Model *model) {
    int count = 0;
    lua_newtable(L);
    for (size_t i = 0; i < model->services.count; i++) {
        const Service *service = model->services.items[i];
        for (size_t at = 0; at < service->ports.count; at++) {
            push_attached(L, model, service, service->ports.items[at], POLICY_OF_SUBJECT);
            lua_rawseti(L, -2, ++count);
        }
    }
}

static int export_policies(lua_State *L) {
    const Model *model = check_model(L, 1);
    lua_createtable(L, 0, 4);
    lua_newtable(L);
    for (size_t i = 0; i < model->policies.trees.count; i++) {
        push_policy_node(L, model->policies.trees.items[i]);
        lua_rawseti(L, -2, (int)i + 1);
    }
    lua_setfield(L, -2, "trees");
    set_symbol(L, "unplaced_attachment", model->policies.unplaced_attachment);
    push_port_policies(L, model);
    lua_setfield(L, -2, "ports");
    lua_newtable(L);
    for (size_t i = 0; i < model->bindings.count; i++) {
        const Binding *binding = model->bindings.items[i];
        push_attached(L, model, binding->port_type, binding, POLICY_OF_SUBJECT);
        lua_rawseti(L, -2, (int)i + 1);
    }
    lua_setfield(L, -2, "bindings");
    lua_newtable(L);
    for (size_t i = 0; i < model->operations.count; i++) {
        push_operation_policies(L, model, model->operations.items[i]);
        lua_rawseti(L, -2, (int)i);
    }
    lua_setfield(L, -2, "operations");
    return 1;
}

void policies_open(lua_State *L) {
    lua_pushcfunction(L, export_policies);
    lua_setfield(L, -2, "policies");
}
