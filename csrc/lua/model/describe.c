// core.describe: the whole model as plain tables.
#include "lua/model/describe.h"

#include "lua/model/load.h"

static void set_type(Exporter *exporter, const Type *type, const char *owner, const char *place) {
    describe_set_type((Describer *)exporter, type, owner, place);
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

static void push_element_id(Exporter *exporter, const void *item) {
    const Element *element = item;
    push_qname(exporter->L, element->name);
}

static void push_element(Exporter *exporter, const Element *element) {
    lua_State *L = exporter->L;
    push_named(L, element->name, element->documentation);
    set_type(exporter, element->type, element->name.local->text, NULL);
    set_string(L, "fixed", element->fixed);
    set_string(L, "default", element->default_value);
    set_flag(L, "nillable", element->nillable);
    set_flag(L, "abstract", element->abstract);
    if (element->substitutes.count > 0) {
        export_list(exporter, "substitutes", element->substitutes, push_element_id);
    }
}

static void set_elements(Exporter *exporter) {
    List elements = exporter->model->schema.element_list;
    lua_newtable(exporter->L);
    for (size_t i = 0; i < elements.count; i++) {
        const Element *element = elements.items[i];
        if (!is_standard(element->name)) {
            push_element(exporter, element);
            append(exporter->L);
        }
    }
    lua_setfield(exporter->L, -2, "elements");
}

static void push_part(Exporter *exporter, const void *item) {
    const Part *part = item;
    lua_newtable(exporter->L);
    set_symbol(exporter->L, "name", part->name);
    set_type(exporter, part->type, part->name->text, NULL);
    if (part->element) {
        set_qname(exporter->L, "element", part->element->name);
    }
}

static void push_message(Exporter *exporter, const void *item) {
    const Message *message = item;
    push_named(exporter->L, message->name, message->documentation);
    export_list(exporter, "parts", message->parts, push_part);
}

static void push_signature(Exporter *exporter, const void *item) {
    const Signature *signature = item;
    export_signature(exporter->L, signature);
    set_message(exporter->L, "input", signature->messages[DIRECTION_REQUEST]);
    set_message(exporter->L, "output", signature->messages[DIRECTION_RESPONSE]);
}

static void push_port_type(Exporter *exporter, const void *item) {
    const PortType *port_type = item;
    push_named(exporter->L, port_type->name, port_type->documentation);
    export_list(exporter, "operations", port_type->signatures, push_signature);
}

static void push_block(Exporter *exporter, const void *item) {
    const Block *block = item;
    lua_State *L = exporter->L;
    lua_newtable(L);
    set_symbol(L, "key", block->key);
    set_qname(L, "element", block->element->name);
    set_type(exporter, block->element->type, block->key->text, NULL);
    set_message(L, "message", block->message);
    set_flag(L, "encoded", block->encoded);
}

static void set_layout(Exporter *exporter, const char *key, const Operation *operation, Direction direction) {
    const Layout *layout = operation->layouts[direction];
    lua_State *L = exporter->L;
    if (!layout || operation->problem) {
        return;
    }
    const Symbol *owner = layout->message ? layout->message->name.local : operation->signature->name;
    export_message(exporter, operation, direction, "key");
    set_type(exporter, layout->content, owner->text, "parts");
    set_message(L, "message", layout->message);
    if (layout->root) {
        set_qname(L, "element", layout->root->name);
    }
    export_list(exporter, "headers", layout->headers, push_block);
    export_list(exporter, "header_faults", layout->header_faults, push_block);
    lua_setfield(L, -2, key);
}

void describe_push_operation(Exporter *exporter, const void *item) {
    const Operation *operation = item;
    lua_State *L = exporter->L;
    export_operation(L, operation);
    export_parameters(exporter, operation);
    lua_setfield(L, -2, "parameters");
    set_layout(exporter, "request", operation, DIRECTION_REQUEST);
    set_layout(exporter, "response", operation, DIRECTION_RESPONSE);
    export_list(exporter, "faults", operation->faults, push_block);
}

static void push_binding(Exporter *exporter, const void *item) {
    const Binding *binding = item;
    lua_State *L = exporter->L;
    export_binding(L, binding);
    set_qname(L, "id", binding->name);
    set_string(L, "documentation", binding->documentation);
    set_qname(L, "port_type", binding->port_type->name);
    export_list(exporter, "operations", binding->operations, describe_push_operation);
}

static void push_port(Exporter *exporter, const void *item) {
    const Port *port = item;
    export_port(exporter->L, port);
    if (port->binding) {
        set_qname(exporter->L, "binding", port->binding->name);
    }
    set_string(exporter->L, "documentation", port->documentation);
}

static void push_service(Exporter *exporter, const void *item) {
    const Service *service = item;
    push_named(exporter->L, service->name, service->documentation);
    export_list(exporter, "ports", service->ports, push_port);
}

void describe_push_overview(Exporter *exporter, const void *subject) {
    const Model *model = subject;
    lua_newtable(exporter->L);
    set_names(exporter->L, model->name);
    set_string(exporter->L, "documentation", model->documentation);
    export_list(exporter, "services", model->services, push_service);
}

static void push_description(Exporter *exporter, const void *subject) {
    Describer *describer = (Describer *)exporter;
    const Model *model = subject;
    lua_State *L = exporter->L;
    describe_types_start(describer);
    describe_types_enqueue_named(describer);
    describe_push_overview(exporter, model);
    // Elements go first, so that their anonymous types are named after them.
    set_elements(exporter);
    export_list(exporter, "messages", model->messages, push_message);
    export_list(exporter, "port_types", model->port_types, push_port_type);
    export_list(exporter, "bindings", model->bindings, push_binding);
    // Describing a type may add others to the queue.
    for (int at = 1; at < describer->queued; at += 2) {
        describe_push_queued(describer, at);
        lua_rawset(L, describer->types);
    }
    lua_pushvalue(L, describer->types);
    lua_setfield(L, -2, "types");
}

// core.describe(model)
static int describe(lua_State *L) {
    lua_settop(L, 1);
    Describer describer = {.exporter = export_begin(L)};
    Failure *failure = describer.exporter.failure;
    if (!export_try(&describer.exporter, push_description, describer.exporter.model)) {
        return push_failure(L, failure, "load");
    }
    return 1;
}

void describe_open(lua_State *L) {
    lua_pushcfunction(L, describe);
    lua_setfield(L, -2, "describe");
    describer_open(L);
}
