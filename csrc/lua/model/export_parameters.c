// The order of positional arguments.
#include "lua/model/export.h"
#include "schema/shape.h"

// Pushes the request's keys in schema order: text, elements, attributes, attachments.
static void push_keys(Exporter *exporter, const Layout *layout) {
    lua_State *L = exporter->L;
    const Shape *shape = shape_of(&exporter->model->schema, layout->content, exporter->failure);
    lua_newtable(L);
    if (shape->text) {
        lua_pushliteral(L, "_value");
        append(L);
    }
    uint32_t named = shape->count - 1;
    for (uint32_t i = 0; i < named; i++) {
        push_text(L, symbol_text(shape->fields[(i + shape->attribute_count) % named].key));
        append(L);
    }
    for (size_t i = 0; i < layout->attachments.count; i++) {
        const Attachment *attachment = layout->attachments.items[i];
        push_text(L, symbol_text(attachment->part->name));
        append(L);
    }
}

// Pops a key and appends it to the list at `list`, if it is in the set at `waiting`, which it then leaves.
static void take_key(lua_State *L, int waiting, int list) {
    lua_pushvalue(L, -1);
    if (compat_rawget(L, waiting) != LUA_TNIL) {
        lua_pushvalue(L, -2);
        lua_rawseti(L, list, (int)compat_rawlen(L, list) + 1);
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

void export_parameters(Exporter *exporter, const void *subject) {
    const Operation *operation = subject;
    if (operation->problem || operation->no_request) {
        lua_newtable(exporter->L);
        return;
    }
    const Layout *layout = operation->layouts[DIRECTION_REQUEST];
    push_keys(exporter, layout);
    if (layout->by_part && operation->signature->parameter_order.count > 0) {
        reorder(exporter->L, &operation->signature->parameter_order);
    }
}
