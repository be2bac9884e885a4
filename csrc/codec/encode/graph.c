// References in a literal message. An object is written in full where it is first met, so a graph may be reordered.
//
// WCF gives it z:Id, and later uses z:Ref. Its types declare the two where the contract has IsReference; a serializer
// with preserveObjectReferences uses them undeclared, and decoding then marks the table. What a literal href led to is
// written at each use, which any reader understands, and gets `id` and `href` only to close a cycle.
#include <stdio.h>

#include "codec/encode/encode.h"
#include "schema/simple/number.h"

#define WCF_NAMESPACE "http://schemas.microsoft.com/2003/10/Serialization/"

// WCF reads each parameter and each header by itself, so a reference can't lead out of one.
typedef struct Scope {
    uint32_t number;
    const char *parameter;
} Scope;

typedef struct Object {
    const Symbol *id;
    Scope scope;
} Object;

// The attributes by which one kind of reference is written.
typedef struct Style {
    QName id, reference;
    const char *lead; // what stands before the id in a reference
    bool is_scoped;
} Style;

static Scope scope_here(const Encoder *encoder) {
    const Codec *codec = &encoder->codec;
    bool in_parameter = encoder->graph.has_parameters && codec->level > codec->first_level;
    return (Scope){encoder->graph.number, in_parameter ? codec->first_level[1].key : NULL};
}

// What the table gives for a declared attribute; NULL if it is not declared.
static FieldValue *given_attribute(const TableContents *contents, QName name) {
    const Field *field = shape_field_by_name(contents->shape, FIELD_ATTRIBUTE, name);
    return field ? &contents->fields[field - contents->shape->fields] : NULL;
}

static const Symbol *wcf_namespace_of(const Shape *shape) {
    for (uint32_t i = 0; i < shape->attribute_count; i++) {
        QName name = shape->fields[i].name;
        if (symbol_is(name.local, "Ref") && symbol_is(name.ns, WCF_NAMESPACE)) {
            return name.ns;
        }
    }
    return NULL;
}

// The id that the table has as a field, or NULL.
static const Symbol *own_id(Codec *codec, const TableContents *contents, const FieldValue *given) {
    if (!given || !given->at) {
        return NULL;
    }
    int top = lua_gettop(codec->L);
    int at = field_value_index(codec->L, contents, given);
    const Symbol *id = NULL;
    if (lua_type(codec->L, at) == LUA_TSTRING && xml_is_name(to_text(codec->L, at))) {
        id = codec_symbol(codec, to_text(codec->L, at));
    }
    lua_settop(codec->L, top);
    return id;
}

// The table's own id, unless another object has it, as when they came in two replies.
static const Symbol *claim_id(Encoder *encoder, const Symbol *id) {
    Codec *codec = &encoder->codec;
    Graph *graph = &encoder->graph;
    while (!id || map_get(&graph->taken_ids, NULL, id)) {
        char room[NUMBER_ROOM];
        id = codec_symbol(codec, (Text){room, (size_t)snprintf(room, sizeof room, "ref%u", ++graph->made_ids)});
    }
    failure_check(codec->failure, map_put(&graph->taken_ids, &codec->work->arena, NULL, id, id));
    return id;
}

// Gives true if it wrote a reference.
static bool write_id_or_reference(Encoder *encoder, const Style *style, const Type *type, TableContents *contents,
                                  int at) {
    Codec *codec = &encoder->codec;
    Writer *writer = &encoder->writer;
    Arena *arena = &codec->work->arena;
    const void *table = lua_topointer(codec->L, at);
    Scope scope = style->is_scoped ? scope_here(encoder) : (Scope){0};
    Object *object = map_get(&encoder->graph.objects, type, table);
    // A table that the survey never met came from an __index, and another may have had its address.
    if (object && object->scope.number == scope.number && object->scope.parameter == scope.parameter &&
        encode_use_of(encoder, at) != USE_ONCE) {
        writer_begin_attribute(writer, style->reference);
        writer_raw(writer, text_of(style->lead));
        writer_raw(writer, symbol_text(object->id));
        writer_end_attribute(writer);
        return true;
    }
    FieldValue *given = given_attribute(contents, style->id);
    const Symbol *own = own_id(codec, contents, given);
    if (!own && ((given && given->at) || encode_use_of(encoder, at) == USE_ONCE)) {
        return false;
    }
    object = failure_need(codec->failure, arena_alloc(arena, sizeof *object));
    *object = (Object){claim_id(encoder, own), scope};
    failure_check(codec->failure, map_put(&encoder->graph.objects, arena, type, table, object));
    writer_attribute(writer, style->id, symbol_text(object->id));
    if (given) {
        *given = (FieldValue){.is_omitted = true};
    }
    return false;
}

bool encode_object(Encoder *encoder, const Type *type, const Element *element, TableContents *contents, int at) {
    Codec *codec = &encoder->codec;
    const Symbol *declared_ns = wcf_namespace_of(contents->shape);
    bool is_wcf = declared_ns || contents->mark == MARKED_WCF_OBJECT;
    bool closes_cycle = contents->mark == MARKED_HREF_TARGET && encode_use_of(encoder, at) == USE_INSIDE_ITSELF;
    if (!element || !(is_wcf || closes_cycle)) {
        return false;
    }
    const Symbol *ns = is_wcf ? codec_symbol(codec, text_of(WCF_NAMESPACE)) : NULL;
    Style style = {.id = {ns, codec_symbol(codec, text_of(is_wcf ? "Id" : "id"))},
                   .reference = {ns, codec_symbol(codec, text_of(is_wcf ? "Ref" : "href"))},
                   .lead = is_wcf ? "" : "#",
                   .is_scoped = is_wcf};
    // The caller may also write a reference by hand.
    const FieldValue *by_hand = given_attribute(contents, style.reference);
    if ((by_hand && by_hand->at) || !write_id_or_reference(encoder, &style, type, contents, at)) {
        return false;
    }
    if (is_wcf && !declared_ns && element->nillable) {
        encode_nil(encoder, element);
    } else {
        writer_begin_content(&encoder->writer);
    }
    return true;
}
