// What the HTTP binding must know of a request's types, to turn its XML into name=value pairs and back.
#include "lua/model/load.h"
#include "schema/shape.h"

static void push_name(lua_State *L, QName name) {
    lua_newtable(L);
    set_string(L, "tag", name.local ? name.local->text : "item");
    set_symbol(L, "ns", name.ns);
}

static void add_content(Exporter *exporter, const Type *type) {
    lua_State *L = exporter->L;
    const Shape *shape =
        type->kind == TYPE_COMPLEX ? shape_of(&exporter->model->schema, type, exporter->failure) : NULL;
    if (type->kind == TYPE_ARRAY || (shape && shape->only)) {
        push_name(L, shape ? shape->only->name : type->item_name);
        lua_setfield(L, -2, "item");
        return;
    }
    int count = 0;
    for (uint32_t i = 0; shape && i < shape->count; i++) {
        if (shape->fields[i].kind == FIELD_ELEMENT) {
            push_name(L, shape->fields[i].name);
            lua_rawseti(L, -2, ++count);
        }
    }
}

static void push_part(Exporter *exporter, const Field *part) {
    lua_State *L = exporter->L;
    const Element *wrapped = part->element->wraps;
    push_name(L, part->name);
    set_symbol(L, "name", part->key);
    if (wrapped) {
        push_name(L, wrapped->name);
        lua_setfield(L, -2, "wraps");
    }
    add_content(exporter, wrapped ? wrapped->type : part->type);
}

static void push_outline(Exporter *exporter, const void *subject) {
    lua_State *L = exporter->L;
    const Layout *layout = subject;
    const Shape *shape = shape_of(&exporter->model->schema, layout->content, exporter->failure);
    lua_newtable(L);
    if (layout->root) {
        push_name(L, layout->root->name);
        lua_setfield(L, -2, "root");
    }
    int count = 0;
    for (uint32_t i = 0; i < shape->count; i++) {
        if (shape->fields[i].kind == FIELD_ELEMENT) {
            push_part(exporter, &shape->fields[i]);
            lua_rawseti(L, -2, ++count);
        }
    }
}

// core.form_outline(model, id): a list of the request's parts, with `root` if an element holds them.
// Each element is { tag, ns, name, wraps = element }, and has either `item` (it is a list) or its fields in its list
// part.
static int form_outline(lua_State *L) {
    lua_settop(L, 2);
    Exporter exporter = export_begin(L);
    const Operation *operation = check_item(L, 2, &exporter.model->operations, 0);
    luaL_argcheck(L, !operation->problem && !operation->no_request, 2, "the operation can't be used");
    bool is_made = export_try(&exporter, push_outline, operation->layouts[DIRECTION_REQUEST]);
    return is_made ? 1 : push_failure(L, exporter.failure, "load");
}

void form_open(lua_State *L) {
    lua_pushcfunction(L, form_outline);
    lua_setfield(L, -2, "form_outline");
}
