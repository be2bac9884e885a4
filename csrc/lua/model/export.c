#include "lua/model/export.h"

Exporter export_begin(lua_State *L) {
    Model *model = check_model(L, 1);
    luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
    return (Exporter){L, model, memset(lua_newuserdata(L, sizeof(Failure)), 0, sizeof(Failure))};
}

bool export_try(Exporter *exporter, void (*work)(Exporter *, const void *), const void *subject) {
    const int top = lua_gettop(exporter->L);
    if (setjmp(exporter->failure->exit)) {
        lua_settop(exporter->L, top);
        return false;
    }
    work(exporter, subject);
    return true;
}

void *check_item(lua_State *L, int index, const List *list, lua_Integer first) {
    lua_Integer number = luaL_checkinteger(L, index);
    luaL_argcheck(L, number >= first && (size_t)(number - first) < list->count, index, "out of range");
    return list->items[number - first];
}

void export_list(Exporter *exporter, const char *key, List list, ExportItem *push) {
    lua_createtable(exporter->L, (int)list.count, 0);
    for (size_t i = 0; i < list.count; i++) {
        push(exporter, list.items[i]);
        append(exporter->L);
    }
    lua_setfield(exporter->L, -2, key);
}

void export_port(lua_State *L, const Port *port) {
    lua_newtable(L);
    set_symbol(L, "name", port->name);
    set_string(L, "address", port->address);
    set_string(L, "problem", port->problem);
}

void export_binding(lua_State *L, const Binding *binding) {
    static const char *const protocols[] = {"soap11", "soap12", "http", NULL};
    static const char *const addressings[] = {NULL, "1.0", "2004/08"};
    lua_newtable(L);
    set_names(L, binding->name);
    set_string(L, "protocol", protocols[binding->protocol]);
    set_string(L, "transport", binding->transport);
    set_string(L, "verb", binding->verb);
    set_string(L, "charset", binding->charset);
    set_string(L, "addressing", addressings[binding->addressing]);
    set_flag(L, "mime", binding->mime);
}

void export_signature(lua_State *L, const Signature *signature) {
    lua_newtable(L);
    set_symbol(L, "name", signature->name);
    set_symbol(L, "input_name", signature->input_name);
    set_symbol(L, "output_name", signature->message_names[DIRECTION_RESPONSE]);
    set_string(L, "documentation", signature->documentation);
}

void export_operation(lua_State *L, const Operation *operation) {
    export_signature(L, operation->signature);
    set_string(L, "style", operation->rpc ? "rpc" : "document");
    set_string(L, "action", operation->action);
    set_string(L, "location", operation->location);
    set_string(L, "problem", operation->problem ? operation->problem : operation->no_request);
}

static void push_string(Exporter *exporter, const void *string) {
    lua_pushstring(exporter->L, string);
}

void export_message(Exporter *exporter, const Operation *operation, Direction direction, const char *part_key) {
    lua_State *L = exporter->L;
    const Layout *layout = operation->layouts[direction];
    lua_newtable(L);
    set_flag(L, "encoded", layout->encoded);
    export_action(L, operation, direction);
    lua_setfield(L, -2, "action");
    lua_newtable(L);
    for (size_t i = 0; i < layout->attachments.count; i++) {
        const Attachment *attachment = layout->attachments.items[i];
        lua_createtable(L, 0, 2);
        set_symbol(L, part_key, attachment->part->name);
        export_list(exporter, "content_types", attachment->content_types, push_string);
        append(L);
    }
    lua_setfield(L, -2, "attachments");
}
