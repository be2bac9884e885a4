// The default action pattern is that of WS-Addressing 1.0 Metadata, section 4.4.4.
#include "lua/model/export.h"

// Pushes the start of a default action, up to the port type's name, and gives the delimiter.
static const char *push_action_stem(lua_State *L, const Binding *binding) {
    QName port_type = binding->port_type->name;
    Text ns = symbol_text(port_type.ns);
    const char *delimiter = binding->addressing != ADDRESSING_2004_08 && text_starts_with(ns, "urn:") ? ":" : "/";
    bool ends_in_slash = *delimiter == '/' && ns.length > 0 && ns.data[ns.length - 1] == '/';
    lua_pushfstring(L, "%s%s%s", ns.data, ends_in_slash ? "" : delimiter, port_type.local->text);
    return delimiter;
}

void export_action(lua_State *L, const Operation *operation, Direction direction) {
    const Signature *signature = operation->signature;
    const char *action = operation->layouts[direction]->action;
    action = action || direction == DIRECTION_RESPONSE ? action : operation->action;
    if (action && *action) {
        lua_pushstring(L, action);
        return;
    }
    const Symbol *name = signature->message_names[direction];
    const char *suffix = name || !signature->messages[!direction] ? ""
                         : direction == DIRECTION_REQUEST         ? "Request"
                                                                  : "Response";
    const char *delimiter = push_action_stem(L, operation->binding);
    lua_pushfstring(L, "%s%s%s", delimiter, (name ? name : signature->name)->text, suffix);
    lua_concat(L, 2);
}

void export_fault_action(lua_State *L, const Operation *operation, const Block *fault) {
    if (fault->action) {
        lua_pushstring(L, fault->action);
    } else if (operation->binding->addressing == ADDRESSING_2004_08) {
        lua_pushliteral(L, "http://schemas.xmlsoap.org/ws/2004/08/addressing/fault");
    } else {
        const char *delimiter = push_action_stem(L, operation->binding);
        lua_pushfstring(L, "%s%s%sFault%s%s", delimiter, operation->signature->name->text, delimiter, delimiter,
                        fault->key->text);
        lua_concat(L, 2);
    }
}
