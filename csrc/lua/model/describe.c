// core.describe: the whole model as plain tables.
#include "lua/model/describe.h"

#include "lua/model/load.h"

typedef void PushItem(Describer *describer, const void *item);

// Where core.describe keeps each operation's description by its id.
enum {
    OPERATIONS_BY_ID = 2
};

static void set_list(Describer *describer, const char *key, List list, PushItem *push) {
    lua_createtable(describer->L, (int)list.count, 0);
    for (size_t i = 0; i < list.count; i++) {
        push(describer, list.items[i]);
        append(describer->L);
    }
    lua_setfield(describer->L, -2, key);
}

static void push_named(lua_State *L, QName name, const char *documentation) {
    lua_newtable(L);
    set_qname(L, "id", name);
    set_names(L, name);
    set_string(L, "documentation", documentation);
}

static void set_message(lua_State *L, const char *key, const Message *message) {
    if (message) {
        set_qname(L, key, message->name);
    }
}

static void push_string(Describer *describer, const void *string) {
    lua_pushstring(describer->L, string);
}

static void push_element_id(Describer *describer, const void *item) {
    const Element *element = item;
    push_qname(describer->L, element->name);
}

static void push_element(Describer *describer, const Element *element) {
    lua_State *L = describer->L;
    push_named(L, element->name, element->documentation);
    describe_set_type(describer, element->type, element->name.local->text, NULL);
    set_string(L, "fixed", element->fixed);
    set_string(L, "default", element->default_value);
    set_flag(L, "nillable", element->nillable);
    set_flag(L, "abstract", element->abstract);
    if (element->substitutes.count > 0) {
        set_list(describer, "substitutes", element->substitutes, push_element_id);
    }
}

static void set_elements(Describer *describer) {
    List elements = describer->schema->element_list;
    lua_newtable(describer->L);
    for (size_t i = 0; i < elements.count; i++) {
        const Element *element = elements.items[i];
        if (!is_standard(element->name)) {
            push_element(describer, element);
            append(describer->L);
        }
    }
    lua_setfield(describer->L, -2, "elements");
}

static void push_part(Describer *describer, const void *item) {
    const Part *part = item;
    lua_newtable(describer->L);
    set_symbol(describer->L, "name", part->name);
    describe_set_type(describer, part->type, part->name->text, NULL);
    if (part->element) {
        set_qname(describer->L, "element", part->element->name);
    }
}

static void push_message(Describer *describer, const void *item) {
    const Message *message = item;
    push_named(describer->L, message->name, message->documentation);
    set_list(describer, "parts", message->parts, push_part);
}

static void push_operation_head(lua_State *L, const Signature *signature) {
    lua_newtable(L);
    set_symbol(L, "name", signature->name);
    set_symbol(L, "input_name", signature->message_names[DIRECTION_REQUEST]);
    set_symbol(L, "output_name", signature->message_names[DIRECTION_RESPONSE]);
    set_string(L, "documentation", signature->documentation);
}

static void push_signature(Describer *describer, const void *item) {
    const Signature *signature = item;
    push_operation_head(describer->L, signature);
    set_message(describer->L, "input", signature->messages[DIRECTION_REQUEST]);
    set_message(describer->L, "output", signature->messages[DIRECTION_RESPONSE]);
}

static void push_port_type(Describer *describer, const void *item) {
    const PortType *port_type = item;
    push_named(describer->L, port_type->name, port_type->documentation);
    set_list(describer, "operations", port_type->signatures, push_signature);
}

static void push_block(Describer *describer, const void *item) {
    const Block *block = item;
    lua_State *L = describer->L;
    lua_newtable(L);
    set_symbol(L, "key", block->key);
    set_qname(L, "element", block->element->name);
    describe_set_type(describer, block->element->type, block->key->text, NULL);
    set_message(L, "message", block->message);
    set_flag(L, "encoded", block->encoded);
}

static void push_attachment(Describer *describer, const void *item) {
    const Attachment *attachment = item;
    lua_newtable(describer->L);
    set_symbol(describer->L, "key", attachment->part->name);
    set_list(describer, "content_types", attachment->content_types, push_string);
}

static void set_layout(Describer *describer, const char *key, const Operation *operation, Direction direction) {
    const Layout *layout = operation->layouts[direction];
    lua_State *L = describer->L;
    if (!layout || operation->problem) {
        return;
    }
    const Symbol *owner = layout->message ? layout->message->name.local : operation->signature->name;
    lua_newtable(L);
    describe_set_type(describer, layout->content, owner->text, "parts");
    set_message(L, "message", layout->message);
    if (layout->root) {
        set_qname(L, "element", layout->root->name);
    }
    set_flag(L, "encoded", layout->encoded);
    push_action(L, operation, direction);
    lua_setfield(L, -2, "action");
    set_list(describer, "headers", layout->headers, push_block);
    set_list(describer, "header_faults", layout->header_faults, push_block);
    set_list(describer, "attachments", layout->attachments, push_attachment);
    lua_setfield(L, -2, key);
}

static void push_operation(Describer *describer, const void *item) {
    const Operation *operation = item;
    lua_State *L = describer->L;
    push_operation_head(L, operation->signature);
    set_string(L, "style", operation->rpc ? "rpc" : "document");
    set_string(L, "action", operation->action);
    set_string(L, "location", operation->location);
    set_string(L, "problem", operation->problem ? operation->problem : operation->no_request);
    if (operation->problem) {
        lua_newtable(L);
    } else {
        push_parameters(L, describer->model, operation, describer->failure);
    }
    lua_setfield(L, -2, "parameters");
    set_layout(describer, "request", operation, DIRECTION_REQUEST);
    set_layout(describer, "response", operation, DIRECTION_RESPONSE);
    set_list(describer, "faults", operation->faults, push_block);
    lua_pushvalue(L, -1);
    lua_rawseti(L, OPERATIONS_BY_ID, (int)operation->id);
}

static void push_binding(Describer *describer, const void *item) {
    const Binding *binding = item;
    lua_State *L = describer->L;
    push_named(L, binding->name, binding->documentation);
    set_qname(L, "port_type", binding->port_type->name);
    set_binding_traits(L, binding);
    set_list(describer, "operations", binding->operations, push_operation);
}

static void push_port(Describer *describer, const void *item) {
    const Port *port = item;
    lua_State *L = describer->L;
    lua_newtable(L);
    set_symbol(L, "name", port->name);
    if (port->binding) {
        set_qname(L, "binding", port->binding->name);
    }
    set_string(L, "address", port->address);
    set_string(L, "problem", port->problem);
    set_string(L, "documentation", port->documentation);
}

static void push_service(Describer *describer, const void *item) {
    const Service *service = item;
    push_named(describer->L, service->name, service->documentation);
    set_list(describer, "ports", service->ports, push_port);
}

static void push_description(Describer *describer) {
    const Model *model = describer->model;
    lua_State *L = describer->L;
    describe_types_start(describer);
    lua_newtable(L);
    set_names(L, model->name);
    set_string(L, "documentation", model->documentation);
    // Elements go first, so that their anonymous types are named after them.
    set_elements(describer);
    set_list(describer, "messages", model->messages, push_message);
    set_list(describer, "port_types", model->port_types, push_port_type);
    set_list(describer, "bindings", model->bindings, push_binding);
    set_list(describer, "services", model->services, push_service);
    describe_types_finish(describer);
    lua_pushvalue(L, describer->types);
    lua_setfield(L, -2, "types");
}

// core.describe(model): the description, and a table from each operation's id to its part of that.
static int describe(lua_State *L) {
    Model *model = check_model(L, 1);
    lua_settop(L, 1);
    lua_newtable(L);
    luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
    Failure failure = {0};
    if (setjmp(failure.exit)) {
        lua_settop(L, 1);
        return push_failure(L, &failure, "load");
    }
    push_description(&(Describer){.L = L, .model = model, .schema = &model->schema, .failure = &failure});
    lua_pushvalue(L, OPERATIONS_BY_ID);
    return 2;
}

void describe_open(lua_State *L) {
    lua_pushcfunction(L, describe);
    lua_setfield(L, -2, "describe");
}
