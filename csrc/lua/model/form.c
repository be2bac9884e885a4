// What the HTTP binding must know of a request's types, to turn its XML into name=value pairs and back.
#include "lua/model/load.h"
#include "schema/shape.h"

static void push_name(lua_State *L, QName name) {
    lua_newtable(L);
    set_string(L, "tag", name.local ? name.local->text : "item");
    set_symbol(L, "ns", name.ns);
}

static void add_content(lua_State *L, Schema *schema, const Type *type, Failure *failure) {
    const Shape *shape = type->kind == TYPE_COMPLEX ? shape_of(schema, type, failure) : NULL;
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

static void push_part(lua_State *L, Schema *schema, const Field *part, Failure *failure) {
    const Element *wrapped = part->element->wraps;
    push_name(L, part->name);
    set_symbol(L, "name", part->key);
    if (wrapped) {
        push_name(L, wrapped->name);
        lua_setfield(L, -2, "wraps");
    }
    add_content(L, schema, wrapped ? wrapped->type : part->type, failure);
}

static void push_outline(lua_State *L, Schema *schema, const Layout *layout, Failure *failure) {
    const Shape *shape = shape_of(schema, layout->content, failure);
    lua_newtable(L);
    if (layout->root) {
        push_name(L, layout->root->name);
        lua_setfield(L, -2, "root");
    }
    int count = 0;
    for (uint32_t i = 0; i < shape->count; i++) {
        if (shape->fields[i].kind == FIELD_ELEMENT) {
            push_part(L, schema, &shape->fields[i], failure);
            lua_rawseti(L, -2, ++count);
        }
    }
}

// core.form_outline(model, id): a list of the request's parts, with `root` if an element holds them.
// Each element is { tag, ns, name, wraps = element }, and has either `item` (it is a list) or its fields in its list
// part.
static int form_outline(lua_State *L) {
    Model *model = check_model(L, 1);
    lua_Integer id = luaL_checkinteger(L, 2);
    luaL_argcheck(L, id >= 0 && (size_t)id < model->operations.count, 2, "no such operation");
    const Operation *operation = model->operations.items[id];
    luaL_argcheck(L, !operation->problem && !operation->no_request, 2, "the operation can't be used");
    // Not on the C stack, whose changed variables are lost in a longjmp.
    Failure *failure = memset(lua_newuserdata(L, sizeof *failure), 0, sizeof *failure);
    if (setjmp(failure->exit)) {
        return push_failure(L, failure, "load");
    }
    push_outline(L, &model->schema, operation->layouts[DIRECTION_REQUEST], failure);
    return 1;
}

void form_open(lua_State *L) {
    lua_pushcfunction(L, form_outline);
    lua_setfield(L, -2, "form_outline");
}
