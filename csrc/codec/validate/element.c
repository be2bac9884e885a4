// One element: what its tag must meet, and the point to which a failure inside it comes back.
#include "codec/decode/fields.h"
#include "codec/validate/validate.h"

static void free_arena(void *arena) {
    arena_free(arena);
}

void validate_begin(Decoder *decoder, Validation *validation) {
    Codec *codec = &decoder->codec;
    Arena *arena = failure_need(codec->failure, arena_alloc(&codec->work->arena, sizeof *arena));
    failure_check(codec->failure, arena_own(&codec->work->arena, arena, free_arena));
    *validation = (Validation){.problems.node = xml_root(decoder->tree), .aligner = {arena, codec->failure, 0}};
    decoder->validation = validation;
    codec->problems = &validation->problems;
    codec->settings.strict = true;
    codec->settings.plain = false;
    codec->converters = 0;
}

void validate_guarded(Decoder *decoder, const XmlNode *node, void (*work)(void *), void *state) {
    Codec *codec = &decoder->codec;
    Validation *validation = decoder->validation;
    const Symbol *wrong_ns = validation->wrong_ns, *right_ns = validation->right_ns;
    const XmlNode *outer = problems_at(codec, node);
    Checkpoint start = output_checkpoint(decoder);
    if (!codec_try(codec->failure, work, state)) {
        if (codec->failure->kind != FAILURE_DATA) {
            failure_raise_recorded(codec->failure);
        }
        codec_tolerate(codec, "%s", codec->failure->message);
        output_rewind(decoder, &start);
        output_null(decoder);
    }
    problems_at(codec, outer);
    validation->wrong_ns = wrong_ns;
    validation->right_ns = right_ns;
}

void validate_namespace(Decoder *decoder, QName wanted, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    Validation *validation = decoder->validation;
    const XmlName *name = node->name;
    bool is_inherited = name->ns != wanted.ns && name->ns == validation->wrong_ns && wanted.ns == validation->right_ns;
    if (!name->unbound && (name->local != wanted.local || name->ns == wanted.ns)) {
        return;
    }
    const XmlNode *outer = problems_at(codec, node);
    if (name->unbound && !is_inherited) {
        codec_tolerate(codec, "the prefix of the element %s is not declared", name->local->text);
    } else if (!is_inherited) {
        codec_tolerate(codec, "the element %s is in %s%s; expected %s%s", name->local->text,
                       name->ns ? "the namespace " : "no namespace", symbol_text(name->ns).data,
                       wanted.ns ? "the namespace " : "no namespace", symbol_text(wanted.ns).data);
    }
    problems_at(codec, outer);
    if (name->ns != wanted.ns) {
        validation->wrong_ns = name->ns;
        validation->right_ns = wanted.ns;
    }
}

void validate_no_text(Decoder *decoder, const XmlNode *element) {
    const char *all = decoder->tree->text.data;
    uint32_t start = element->start;
    for (const XmlNode *child = xml_children(element);; child = xml_after(child)) {
        bool is_last = child == xml_after(element);
        Text text = text_trim((Text){all + start, (is_last ? element->end : child->start) - start});
        if (text.length > 0) {
            codec_tolerate(&decoder->codec, "expected elements, got the text \"%.*s\"", TEXT_EXCERPT(text));
        }
        if (text.length > 0 || is_last) {
            return;
        }
        start = child->end;
    }
}

static bool is_member(const Simple *type, const Simple *of_union) {
    for (size_t i = 0; i < of_union->members.count; i++) {
        const Simple *member = of_union->members.items[i];
        for (const Simple *step = type; step; step = step->base) {
            if (step == member) {
                return true;
            }
        }
        if (is_member(type, member)) {
            return true;
        }
    }
    return false;
}

// Whether an element of the declared type may have this xsi:type (XML Schema part 1, sections 3.4.6 and 3.14.6).
static bool may_stand_for(const Type *named, const Type *declared) {
    return declared->kind == TYPE_ANY || type_derives_from(named, declared) ||
           (declared->kind == TYPE_SIMPLE && named->simple &&
            (declared->simple == simple_builtin(0) || is_member(named->simple, declared->simple)));
}

static bool is_blocked(const Type *named, const Element *element) {
    unsigned blocks = element->blocks | element->type->blocks;
    for (const Type *step = named; step && step != element->type; step = step->base) {
        if (blocks & (step->extends ? BLOCKS_EXTENSION : BLOCKS_RESTRICTION)) {
            return true;
        }
    }
    return false;
}

static _Noreturn void fail_for_type(Codec *codec, const Type *declared, QName name, const char *problem) {
    Listing expected = {0};
    if (declared->name.local && !declared->abstract && declared->kind != TYPE_ANY) {
        listing_add(&expected, ", ", "", symbol_text(declared->name.local));
    }
    for (size_t i = 0; i < declared->derived.count && !type_is_builtin(declared); i++) {
        listing_add(&expected, ", ", "", symbol_text(((const Type *)declared->derived.items[i])->name.local));
    }
    codec_fail(codec, "its xsi:type " QNAME_FORMAT " %s%s%s", QNAME_PARTS(name), problem,
               expected.length > 0 ? "; expected " : "", listing_finish(&expected));
}

// The type that the element has. Raises if its xsi:type leaves that open, since the content would then seem wrong too.
static const Type *check_type(Decoder *decoder, const Element *element, Source *source) {
    Codec *codec = &decoder->codec;
    const Type *declared = element->type;
    if (!source->marks.type || codec->encoded || declared->kind >= TYPE_ARRAY) {
        return declared;
    }
    Text written = text_trim(xml_value(decoder->tree, source->marks.type));
    QName name;
    bool is_bound = xml_resolve(decoder->tree, source->node, written, &name, codec->failure);
    decode_type_name(decoder, source);
    const Type *named = source->named;
    if (!is_bound && !(named && may_stand_for(named, declared))) {
        codec_fail(codec, "the prefix of its xsi:type \"%.*s\" is not declared", TEXT_EXCERPT(written));
    } else if (!named) {
        fail_for_type(codec, declared, name, "is unknown");
    } else if (!may_stand_for(named, declared)) {
        fail_for_type(codec, declared, name, "doesn't derive from the declared type");
    } else if (is_blocked(named, element)) {
        codec_tolerate(codec, "its xsi:type " QNAME_FORMAT " is derived in a way that the schema blocks here",
                       QNAME_PARTS(name));
    } else if (!is_bound || (!name.ns && named->name.ns)) {
        codec_tolerate(codec, "its xsi:type \"%.*s\" %s; expected " QNAME_FORMAT, TEXT_EXCERPT(written),
                       is_bound ? "is in no namespace" : "has a prefix that is not declared", QNAME_PARTS(named->name));
    }
    return named;
}

// The decoder reads no further than xsi:nil, but the type still holds for the attributes.
static void check_nil(Decoder *decoder, const Type *type, const Source *source) {
    Codec *codec = &decoder->codec;
    Text text = xml_text(decoder->tree, source->node);
    if (text.length > 0 && !xml_has_children(source->node) && text_trim(text).length == 0) {
        codec_tolerate(codec, "it is nil, but has white space in it; expected nothing");
    }
    if (type->kind != TYPE_COMPLEX || !source->element->nillable) {
        return;
    }
    const Shape *shape = codec_shape(codec, type);
    if (type->abstract) {
        codec_tolerate(codec, "the type " QNAME_FORMAT " is abstract, so even a nil needs an xsi:type",
                       QNAME_PARTS(type->name));
    }
    if (!source->marks.has_data) {
        decode_attributes(decoder, source,
                          &(Matches){.shape = shape, .counts = codec_slots(codec, shape->count * sizeof(uint32_t))});
    }
}

typedef struct Visit {
    Decoder *decoder;
    const Element *element;
    const Type *implied;
    const XmlNode *node;
} Visit;

// What several references lead to has its problems once.
static bool was_visited(Decoder *decoder, const Type *type, const Source *source) {
    Map *visited = &decoder->validation->visited;
    if (!source->marks.id || source->marks.nil) {
        return false;
    }
    bool was = map_get(visited, type, source->node);
    failure_check(decoder->codec.failure, map_put(visited, &decoder->codec.work->arena, type, source->node, visited));
    return was;
}

static void visit(void *state) {
    const Visit *visit = state;
    Decoder *decoder = visit->decoder;
    Codec *codec = &decoder->codec;
    Element element = *visit->element;
    Source source;
    validate_namespace(decoder, codec->encoded ? xml_qname(visit->node) : element.name, visit->node);
    decode_source(decoder, visit->node, &source);
    if (was_visited(decoder, element.type, &source)) {
        output_null(decoder);
        return;
    }
    source.element = &element;
    problems_at(codec, source.node);
    if (element.abstract) {
        codec_fail(codec, "the element " QNAME_FORMAT " is abstract; expected one that substitutes for it",
                   QNAME_PARTS(element.name));
    }
    const Type *type = check_type(decoder, &element, &source);
    validate_marks(decoder, type, &source);
    if (source.marks.nil && !codec->encoded && !source.marks.wcf_reference) {
        check_nil(decoder, type, &source);
    }
    element.type = type;
    decode_declared(decoder, &element, visit->implied, visit->node);
}

void validate_element(Decoder *decoder, const Element *element, const Type *implied, const XmlNode *node) {
    if (element->wraps) {
        element = element->wraps;
        node = decode_unwrap(element, node);
    }
    // A reference may lead to an earlier element, but then it is the rare message that has so many problems.
    if (problems_reach(&decoder->validation->problems, node)) {
        validate_guarded(decoder, node, visit, &(Visit){decoder, element, implied, node});
    } else {
        output_null(decoder);
    }
}

// An element with neither a declaration nor a type can't be wrong, but what it holds may be declared.
static void look_inside(Decoder *decoder, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    const Shape *anything = codec_shape(codec, codec->schema->any_type);
    const XmlNode *outer = problems_at(codec, node);
    validate_namespace(decoder, xml_qname(node), node);
    XML_EACH_ATTRIBUTE (attribute, node) {
        validate_undeclared_attribute(decoder, anything, node, attribute);
    }
    XML_EACH_CHILD (child, node) {
        codec_enter(codec, child->name->local->text, 0);
        validate_undeclared(decoder, NULL, child);
        codec_leave(codec);
    }
    problems_at(codec, outer);
}

void validate_undeclared(Decoder *decoder, const Wildcard *wildcard, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    const Element *global = schema_element(codec->schema, xml_qname(node));
    if (wildcard && wildcard->is_skipped) {
        return;
    }
    if (!global && wildcard && wildcard->is_strict && !codec->encoded) {
        const XmlNode *outer = problems_at(codec, node);
        codec_tolerate(codec, "no schema declares the element " QNAME_FORMAT ", as its strict wildcard demands",
                       QNAME_PARTS(xml_qname(node)));
        problems_at(codec, outer);
        return;
    }
    Marks marks;
    decode_marks(decoder, node, &marks);
    codec_need_stack(codec, 0);
    if (!global && !marks.type && !codec->encoded) {
        look_inside(decoder, node);
        return;
    }
    validate_element(decoder, global ? global : &(Element){.type = codec->schema->any_type, .nillable = true}, NULL,
                     node);
    lua_pop(codec->L, 1);
}
