// What the Lua modules need to know of a model to choose a port and to drive a call.
#include "lua/model/load.h"
#include "schema/shape.h"

static void append(lua_State *L, int list) {
    lua_rawseti(L, list, (int)compat_rawlen(L, list) + 1);
}

void set_binding_traits(lua_State *L, const Binding *binding) {
    static const char *const protocols[] = {"soap11", "soap12", "http", NULL};
    static const char *const addressings[] = {NULL, "1.0", "2004/08"};
    set_string(L, "protocol", protocols[binding->protocol]);
    set_string(L, "transport", binding->transport);
    set_string(L, "verb", binding->verb);
    set_string(L, "charset", binding->charset);
    set_string(L, "addressing", addressings[binding->addressing]);
    set_flag(L, "mime", binding->mime);
}

// Also fills the table at `numbers` with each binding's place in the list, by its address.
static void push_bindings(lua_State *L, const Model *model, int numbers) {
    lua_createtable(L, (int)model->bindings.count, 0);
    for (size_t i = 0; i < model->bindings.count; i++) {
        const Binding *binding = model->bindings.items[i];
        lua_pushlightuserdata(L, model->bindings.items[i]);
        lua_pushinteger(L, (lua_Integer)i + 1);
        lua_rawset(L, numbers);
        lua_newtable(L);
        set_symbol(L, "name", binding->name.local);
        set_symbol(L, "namespace", binding->name.ns);
        set_binding_traits(L, binding);
        append(L, -2);
    }
}

static void push_ports(lua_State *L, const Model *model, int numbers) {
    lua_newtable(L);
    for (size_t i = 0; i < model->services.count; i++) {
        const Service *service = model->services.items[i];
        for (size_t at = 0; at < service->ports.count; at++) {
            const Port *port = service->ports.items[at];
            lua_newtable(L);
            set_symbol(L, "service", service->name.local);
            set_symbol(L, "name", port->name);
            set_string(L, "address", port->address);
            set_string(L, "problem", port->problem);
            lua_pushlightuserdata(L, (void *)port->binding);
            lua_rawget(L, numbers);
            lua_setfield(L, -2, "binding");
            append(L, -2);
        }
    }
}

// core.outline(model) gives { bindings, ports }.
static int outline(lua_State *L) {
    const Model *model = check_model(L, 1);
    lua_newtable(L);
    int numbers = lua_gettop(L);
    lua_createtable(L, 0, 2);
    push_bindings(L, model, numbers);
    lua_setfield(L, -2, "bindings");
    push_ports(L, model, numbers);
    lua_setfield(L, -2, "ports");
    return 1;
}

// core.operation_names(model, binding) gives three parallel lists: ids, names, and input names or false.
static int operation_names(lua_State *L) {
    const Binding *binding = check_item(L, 2, &check_model(L, 1)->bindings, 1);
    int count = (int)binding->operations.count;
    for (int i = 0; i < 3; i++) {
        lua_createtable(L, count, 0);
    }
    for (int i = 0; i < count; i++) {
        const Operation *operation = binding->operations.items[i];
        const Symbol *input = operation->signature->message_names[DIRECTION_REQUEST];
        lua_pushinteger(L, operation->id);
        lua_rawseti(L, -4, i + 1);
        push_text(L, symbol_text(operation->signature->name));
        lua_rawseti(L, -3, i + 1);
        if (input) {
            push_text(L, symbol_text(input));
        } else {
            lua_pushboolean(L, false);
        }
        lua_rawseti(L, -2, i + 1);
    }
    return 3;
}

// Pushes the request's keys in schema order: text, elements, attributes, attachments.
static void push_keys(lua_State *L, Model *model, const Layout *layout, Failure *failure) {
    const Shape *shape = shape_of(&model->schema, layout->content, failure);
    lua_newtable(L);
    if (shape->text) {
        lua_pushliteral(L, "_value");
        append(L, -2);
    }
    uint32_t named = shape->count - 1;
    for (uint32_t i = 0; i < named; i++) {
        push_text(L, symbol_text(shape->fields[(i + shape->attribute_count) % named].key));
        append(L, -2);
    }
    for (size_t i = 0; i < layout->attachments.count; i++) {
        const Attachment *attachment = layout->attachments.items[i];
        push_text(L, symbol_text(attachment->part->name));
        append(L, -2);
    }
}

// Pops a key and appends it to the list at `list`, if it is in the set at `waiting`, which it then leaves.
static void take_key(lua_State *L, int waiting, int list) {
    lua_pushvalue(L, -1);
    if (compat_rawget(L, waiting) != LUA_TNIL) {
        lua_pushvalue(L, -2);
        append(L, list);
    }
    lua_pop(L, 1);
    lua_pushnil(L);
    lua_rawset(L, waiting);
}

// Replaces the list of keys on top of the stack by one that starts with those in `order`.
static void reorder(lua_State *L, const List *order) {
    int keys = lua_gettop(L), waiting = keys + 1, ordered = keys + 2;
    int count = (int)compat_rawlen(L, keys);
    lua_createtable(L, 0, count);
    lua_createtable(L, count, 0);
    for (int i = 1; i <= count; i++) {
        lua_rawgeti(L, keys, i);
        lua_pushboolean(L, true);
        lua_rawset(L, waiting);
    }
    for (size_t i = 0; i < order->count; i++) {
        push_text(L, symbol_text(order->items[i]));
        take_key(L, waiting, ordered);
    }
    for (int i = 1; i <= count; i++) {
        lua_rawgeti(L, keys, i);
        take_key(L, waiting, ordered);
    }
    lua_replace(L, keys);
    lua_pop(L, 1);
}

void push_parameters(lua_State *L, Model *model, const Operation *operation, Failure *failure) {
    luaL_checkstack(L, 8, NULL);
    if (operation->problem || operation->no_request) {
        lua_newtable(L);
        return;
    }
    const Layout *layout = operation->layouts[DIRECTION_REQUEST];
    push_keys(L, model, layout, failure);
    if (layout->by_part && operation->signature->parameter_order.count > 0) {
        reorder(L, &operation->signature->parameter_order);
    }
}

// Pushes the start of a default action, up to the port type's name, and gives the delimiter.
static const char *push_action_stem(lua_State *L, const Binding *binding) {
    QName port_type = binding->port_type->name;
    Text ns = symbol_text(port_type.ns);
    const char *delimiter = binding->addressing != ADDRESSING_2004_08 && text_starts_with(ns, "urn:") ? ":" : "/";
    bool ends_in_slash = *delimiter == '/' && ns.length > 0 && ns.data[ns.length - 1] == '/';
    lua_pushfstring(L, "%s%s%s", ns.data, ends_in_slash ? "" : delimiter, port_type.local->text);
    return delimiter;
}

void push_action(lua_State *L, const Operation *operation, Direction direction) {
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

static void push_fault_action(lua_State *L, const Operation *operation, const Block *fault) {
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

static void push_faults(lua_State *L, const Operation *operation) {
    lua_newtable(L);
    for (size_t i = 0; i < operation->faults.count; i++) {
        const Block *fault = operation->faults.items[i];
        lua_createtable(L, 0, 2);
        set_symbol(L, "name", fault->key);
        push_fault_action(L, operation, fault);
        lua_setfield(L, -2, "action");
        append(L, -2);
    }
}

static void push_attachments(lua_State *L, const Layout *layout) {
    lua_newtable(L);
    for (size_t i = 0; i < layout->attachments.count; i++) {
        const Attachment *attachment = layout->attachments.items[i];
        lua_createtable(L, 0, 2);
        set_symbol(L, "name", attachment->part->name);
        lua_newtable(L);
        for (size_t at = 0; at < attachment->content_types.count; at++) {
            lua_pushstring(L, attachment->content_types.items[at]);
            append(L, -2);
        }
        lua_setfield(L, -2, "content_types");
        append(L, -2);
    }
}

static void push_header_names(lua_State *L, const Layout *layout) {
    lua_newtable(L);
    for (size_t i = 0; i < layout->headers.count; i++) {
        const Block *header = layout->headers.items[i];
        push_qname(L, header->element->name);
        append(L, -2);
    }
}

// The element that a Body must start with, or NULL.
static const Element *first_element(const Layout *layout) {
    const Particle *particle = layout->content->extends ? NULL : layout->content->content;
    while (particle && particle->min > 0 && particle->kind == PARTICLE_SEQUENCE && particle->children.count > 0) {
        particle = particle->children.items[0];
    }
    return layout->root ? layout->root : particle && particle->min > 0 ? particle->element : NULL;
}

static void push_message(lua_State *L, const Operation *operation, Direction direction) {
    static const char *const forms[] = {NULL, "urlEncoded", "urlReplacement", "form", "mimeXml", "content"};
    const Layout *layout = operation->layouts[direction];
    const Element *first = first_element(layout);
    lua_newtable(L);
    if (first) {
        push_qname(L, first->name);
        lua_setfield(L, -2, "element");
    }
    set_flag(L, "is_void", layout->is_void);
    set_flag(L, "by_part", layout->by_part);
    set_flag(L, "encoded", layout->encoded);
    set_string(L, "http", forms[layout->http]);
    push_action(L, operation, direction);
    lua_setfield(L, -2, "action");
    push_header_names(L, layout);
    lua_setfield(L, -2, "headers");
    push_attachments(L, layout);
    lua_setfield(L, -2, "attachments");
}

// A request whose type can't be laid out is one more problem of its operation.
static void set_parameters(lua_State *L, Model *model, const Operation *operation) {
    Failure failure = {0};
    if (setjmp(failure.exit)) {
        set_string(L, "problem", failure.message);
        lua_newtable(L);
    } else {
        push_parameters(L, model, operation, &failure);
    }
    lua_setfield(L, -2, "parameters");
}

// core.operation(model, id) gives a table of what there is to know about it. With a `problem` it can't be called, and
// has no messages but a notification's response.
static int operation_facts(lua_State *L) {
    Model *model = check_model(L, 1);
    const Operation *operation = check_item(L, 2, &model->operations, 0);
    const Signature *signature = operation->signature;
    lua_newtable(L);
    set_symbol(L, "name", signature->name);
    set_symbol(L, "input_name", signature->message_names[DIRECTION_REQUEST]);
    set_string(L, "style", operation->rpc ? "rpc" : "document");
    set_string(L, "action", operation->action);
    set_string(L, "location", operation->location);
    set_string(L, "documentation", signature->documentation);
    set_string(L, "problem", operation->problem ? operation->problem : operation->no_request);
    set_parameters(L, model, operation);
    push_faults(L, operation);
    lua_setfield(L, -2, "faults");
    for (Direction direction = DIRECTION_REQUEST; direction <= DIRECTION_RESPONSE; direction++) {
        if (!operation->problem && operation->layouts[direction]) {
            push_message(L, operation, direction);
            lua_setfield(L, -2, direction == DIRECTION_REQUEST ? "request" : "response");
        }
    }
    return 1;
}

void outline_open(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"outline", outline}, {"operation_names", operation_names}, {"operation", operation_facts}, {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
