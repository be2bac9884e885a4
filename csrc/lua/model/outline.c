// What the Lua modules need to know of a model to choose a port and to drive a call.
#include "lua/model/load.h"

// Also fills the table at `numbers` with each binding's place in the list, by its address.
static void push_bindings(lua_State *L, const Model *model, int numbers) {
    lua_createtable(L, (int)model->bindings.count, 0);
    for (size_t i = 0; i < model->bindings.count; i++) {
        lua_pushlightuserdata(L, model->bindings.items[i]);
        lua_pushinteger(L, (lua_Integer)i + 1);
        lua_rawset(L, numbers);
        export_binding(L, model->bindings.items[i]);
        append(L);
    }
}

static void push_ports(lua_State *L, const Model *model, int numbers) {
    lua_newtable(L);
    for (size_t i = 0; i < model->services.count; i++) {
        const Service *service = model->services.items[i];
        for (size_t at = 0; at < service->ports.count; at++) {
            const Port *port = service->ports.items[at];
            export_port(L, port);
            set_symbol(L, "service", service->name.local);
            lua_pushlightuserdata(L, (void *)port->binding);
            lua_rawget(L, numbers);
            lua_setfield(L, -2, "binding");
            append(L);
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
        const Symbol *input = operation->signature->input_name;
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

static void set_faults(lua_State *L, const Operation *operation) {
    lua_newtable(L);
    for (size_t i = 0; i < operation->faults.count; i++) {
        const Block *fault = operation->faults.items[i];
        lua_createtable(L, 0, 2);
        set_symbol(L, "name", fault->key);
        export_fault_action(L, operation, fault);
        lua_setfield(L, -2, "action");
        append(L);
    }
    lua_setfield(L, -2, "faults");
}

static void push_header_name(Exporter *exporter, const void *item) {
    const Block *header = item;
    push_qname(exporter->L, header->element->name);
}

static void push_header_key(Exporter *exporter, const void *item) {
    const Block *header = item;
    lua_pushstring(exporter->L, header->key->text);
}

// The element that a Body must start with, or NULL.
static const Element *first_element(const Layout *layout) {
    const Particle *particle = layout->content->extends ? NULL : layout->content->content;
    while (particle && particle->min > 0 && particle->kind == PARTICLE_SEQUENCE && particle->children.count > 0) {
        particle = particle->children.items[0];
    }
    return layout->root ? layout->root : particle && particle->min > 0 ? particle->element : NULL;
}

// Whether the first element that a type declares or inherits has a namespace. True if there is none.
static bool has_qualified_fields(const Type *type) {
    for (; type; type = type->base) {
        const Particle *particle = type->content;
        while (particle && particle->children.count > 0) {
            particle = particle->children.items[0];
        }
        if (particle && particle->element) {
            return particle->element->name.ns;
        }
    }
    return true;
}

static void set_message(Exporter *exporter, const char *key, const Operation *operation, Direction direction) {
    static const char *const forms[] = {NULL, "urlEncoded", "urlReplacement", "form", "mimeXml", "content"};
    lua_State *L = exporter->L;
    const Layout *layout = operation->layouts[direction];
    if (!layout || operation->problem) {
        return;
    }
    export_message(exporter, operation, direction, "name");
    const Element *first = first_element(layout);
    if (first) {
        set_qname(L, "element", first->name);
    }
    set_symbol(L, "part", layout->only_part ? layout->only_part->name : NULL);
    set_flag(L, "is_qualified", has_qualified_fields(layout->content));
    set_flag(L, "is_void", layout->is_void);
    set_flag(L, "by_part", layout->by_part);
    set_string(L, "http", forms[layout->http]);
    export_list(exporter, "headers", layout->headers, push_header_name);
    export_list(exporter, "header_keys", layout->headers, push_header_key);
    lua_setfield(L, -2, key);
}

// core.operation(model, id) gives a table of what there is to know about it. With a `problem` it can't be called, and
// has no messages but a notification's response.
static int operation_facts(lua_State *L) {
    lua_settop(L, 2);
    Exporter exporter = export_begin(L);
    const Operation *operation = check_item(L, 2, &exporter.model->operations, 0);
    export_operation(L, operation);
    // A request whose type can't be laid out is one more problem of its operation.
    if (!export_try(&exporter, export_parameters, operation)) {
        // The caller keeps these facts, and a lack of memory passes.
        if (failure_is_no_memory(exporter.failure)) {
            return luaL_error(L, "not enough memory");
        }
        set_string(L, "problem", exporter.failure->message);
        lua_newtable(L);
    }
    lua_setfield(L, -2, "parameters");
    set_faults(L, operation);
    set_message(&exporter, "request", operation, DIRECTION_REQUEST);
    set_message(&exporter, "response", operation, DIRECTION_RESPONSE);
    return 1;
}

void outline_open(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"outline", outline}, {"operation_names", operation_names}, {"operation", operation_facts}, {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
