// The Body. Stacks disagree on whether an element stands round a part, and on its name, so every form that has one
// meaning is read. The WSDL's own form is tried first, and any other gets a warning.
#include "soap/read.h"

typedef struct BodyReading {
    Decoder *decoder;
    Direction direction;
    const Layout *layout;
    const Shape *shape; // of the layout's content
    const XmlNode *body;
} BodyReading;

// How surely a child of the Body starts the message (SOAP 1.1, section 5.6).
typedef enum Standing {
    STANDING_NO_ROOT, // it says so
    STANDING_HAS_ID,
    STANDING_PLAIN, // nothing can refer to it
    STANDING_ROOT,  // it says so
} Standing;

static Standing standing_of(const Decoder *decoder, const XmlNode *node) {
    Standing standing = STANDING_PLAIN;
    XML_EACH_ATTRIBUTE (attribute, node) {
        bool is_encodings = vocabulary_is_encoding(vocabulary_of(attribute->name->ns));
        if (is_encodings && xml_named(attribute, "root")) {
            Text value = text_trim(xml_value(decoder->tree, attribute));
            return text_is(value, "1") || text_is(value, "true") ? STANDING_ROOT : STANDING_NO_ROOT;
        }
        if (xml_named(attribute, "id") && (is_encodings || !attribute->name->ns)) {
            standing = STANDING_HAS_ID;
        }
    }
    return standing;
}

const XmlNode *soap_first_entry(Decoder *decoder, const XmlNode *body) {
    const XmlNode *best = NULL;
    Standing best_standing = STANDING_NO_ROOT;
    XML_EACH_CHILD (child, body) {
        Standing standing = standing_of(decoder, child);
        if (!best || standing > best_standing) {
            best = child;
            best_standing = standing;
        }
    }
    return best;
}

static const XmlNode *only_child(const XmlNode *node) {
    return xml_has_children(node) && xml_after(xml_children(node)) == xml_after(node) ? xml_children(node) : NULL;
}

static bool is_field_of(const Shape *shape, const XmlNode *node) {
    return shape_field_by_name(shape, FIELD_ELEMENT, xml_qname(node)) ||
           shape_field_by_local(shape, FIELD_ELEMENT, node->name->local);
}

static bool starts_with_field_of(Decoder *decoder, const Type *type, const XmlNode *node) {
    return type->kind == TYPE_COMPLEX && xml_has_children(node) &&
           is_field_of(codec_shape(&decoder->codec, type), xml_children(node));
}

static bool has_text_alone(const Decoder *decoder, const XmlNode *node) {
    return !xml_has_children(node) && text_trim(xml_text(decoder->tree, node)).length > 0;
}

// Whether the element is called after the part, or after the part's element or type.
static bool is_called_after(const XmlNode *node, const Part *part) {
    const Symbol *local = node->name->local;
    return local == part->name || local == (part->element ? part->element->name.local : NULL) ||
           local == part->type->name.local;
}

// The part that the element is called after, by the name of the part or of its element; or NULL.
static const Field *part_named(const Shape *parts, const XmlNode *node) {
    const Field *field = shape_field_by_local(parts, FIELD_ELEMENT, node->name->local);
    for (const Field *part = parts->fields; !field && part->element; part++) {
        const Element *wrapped = part->element->wraps;
        field = part->key == node->name->local || (wrapped && wrapped->name.local == node->name->local) ? part : NULL;
    }
    return field;
}

// Whether it has the name that the wrapper would have in rpc style.
static bool is_called_after_operation(const BodyReading *reading, const XmlNode *node) {
    Text name = symbol_text(node->name->local);
    const Symbol *operation = reading->layout->operation_name;
    return text_starts_with(name, operation->text) &&
           text_is(text_after(name, operation->length), reading->direction == DIRECTION_RESPONSE ? "Response" : "");
}

static _Noreturn void fail_as_missing(const BodyReading *reading, QName wanted) {
    Codec *codec = &reading->decoder->codec;
    if (!xml_has_children(reading->body)) {
        codec_fail(codec, "expected the element " QNAME_FORMAT ", but the Body is empty", QNAME_PARTS(wanted));
    }
    codec_fail(codec, "expected the element " QNAME_FORMAT ", got " QNAME_FORMAT, QNAME_PARTS(wanted),
               QNAME_PARTS(xml_qname(xml_children(reading->body))));
}

// Whatever the root's type makes of it, the result is a table.
static void read_root(Decoder *decoder, const Element *element, const XmlNode *root) {
    lua_State *L = decoder->codec.L;
    decode_element(decoder, element, root);
    if (!lua_istable(L, -1)) {
        lua_createtable(L, 0, 1);
        lua_insert(L, -2);
        soap_set_value(decoder, -2, "_value");
    }
}

// Pushes a message that has just this part, whose value is the content of `node`.
static void read_lone_part(Decoder *decoder, const Field *part, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    lua_createtable(codec->L, 0, 1);
    codec_enter(codec, part->key->text, 0);
    decode_element(decoder, part->element, node);
    codec_leave(codec);
    soap_set_value(decoder, -2, part->key->text);
}

static void read_fields_of_body(const BodyReading *reading, const XmlNode *holder, bool by_position) {
    decode_fields(reading->decoder, reading->layout->content,
                  &(Source){.node = holder, .is_body = true, .by_position = by_position});
}

// Axis 1 writes its multiRef elements beside a literal message too.
static bool is_linked_to(Decoder *decoder, const XmlNode *node) {
    Marks marks;
    decode_marks(decoder, node, &marks);
    return marks.id && !marks.id->name->ns;
}

// Adds what else a literal Body holds to the table on top of the stack: to its `_any`, or in the plain form as keys.
static void keep_siblings(const BodyReading *reading, const XmlNode *root) {
    Codec *codec = &reading->decoder->codec;
    lua_State *L = codec->L;
    const XmlNode *body = reading->body;
    if (only_child(body)) {
        const char *text = reading->decoder->tree->text.data;
        if (text_trim((Text){text + body->start, root->start - body->start}).length > 0 ||
            text_trim((Text){text + root->end, body->end - root->end}).length > 0) {
            codec_warn(codec, "the text beside %s was passed over", root->name->local->text);
        }
        return;
    }
    if (reading->layout->encoded) {
        return;
    }
    Members members = {.table = lua_gettop(L), .shape = reading->shape};
    XML_EACH_CHILD (child, body) {
        if (child == root || is_linked_to(reading->decoder, child)) {
            continue;
        }
        codec_enter(codec, child->name->local->text, 0);
        codec_tolerate(codec, "the element " QNAME_FORMAT " is not part of the message", QNAME_PARTS(xml_qname(child)));
        codec_leave(codec);
        if (codec->settings.plain) {
            decode_member(reading->decoder, &members, xml_qname(child), child);
            continue;
        }
        if (compat_getfield(L, members.table, "_any") != LUA_TTABLE) {
            lua_pop(L, 1);
            lua_newtable(L);
        }
        soap_append_node(reading->decoder, lua_gettop(L), child);
        lua_setfield(L, members.table, "_any");
    }
}

// The child of the Body that has the root's local name, or NULL.
static const XmlNode *find_root(const BodyReading *reading) {
    const Layout *layout = reading->layout;
    XML_EACH_CHILD (child, reading->body) {
        if (child->name->local == layout->root->name.local &&
            (!layout->encoded || standing_of(reading->decoder, child) != STANDING_NO_ROOT)) {
            return child;
        }
    }
    return NULL;
}

// rpc style

// Whether the wrapper holds the value of its one part itself, with no accessor.
static bool lacks_accessor(const BodyReading *reading, const XmlNode *wrapper) {
    Decoder *decoder = reading->decoder;
    const Field *part = reading->shape->fields;
    if (reading->shape->count != 2) {
        return false;
    }
    if (!xml_has_children(wrapper)) {
        return part->type->simple && has_text_alone(decoder, wrapper);
    }
    const XmlNode *first = xml_children(wrapper);
    if (part_named(reading->shape, first) || !starts_with_field_of(decoder, part->type, wrapper)) {
        return false;
    }
    // An accessor of another name may happen to be called as a field is.
    Source source;
    decode_source(decoder, first, &source);
    return !only_child(wrapper) || !starts_with_field_of(decoder, part->type, source.node);
}

// Whether the Body's first entry is an accessor, and not a wrapper of another name.
static bool is_accessor(const BodyReading *reading, const XmlNode *entry) {
    const Field *part = part_named(reading->shape, entry);
    if (!part || !xml_has_children(entry)) {
        return part;
    }
    const Element *wrapped = part->element->wraps;
    if (part_named(reading->shape, xml_children(entry))) {
        return wrapped && xml_children(entry)->name->local == wrapped->name.local &&
               entry->name->local != wrapped->name.local;
    }
    Marks marks;
    decode_marks(reading->decoder, entry, &marks);
    return part->type->kind == TYPE_COMPLEX ? starts_with_field_of(reading->decoder, part->type, entry)
                                            : !part->type->simple && (marks.type || marks.array_type);
}

// The element that holds the accessors, which may be the Body itself.
static const XmlNode *find_wrapper(const BodyReading *reading) {
    Codec *codec = &reading->decoder->codec;
    const XmlNode *wrapper = find_root(reading);
    if (wrapper) {
        return wrapper;
    }
    const char *wanted = reading->layout->root->name.local->text;
    const XmlNode *entry = soap_first_entry(reading->decoder, reading->body);
    if (reading->direction == DIRECTION_REQUEST || (!entry && reading->shape->count > 1)) {
        fail_as_missing(reading, reading->layout->root->name);
    }
    if (!entry || is_accessor(reading, entry)) {
        codec_warn(codec, "the wrapper %s is missing; the Body was read in its place", wanted);
        return reading->body;
    }
    // SOAP 1.1, section 7.1, gives the name of a reply's wrapper no meaning.
    codec_warn(codec, "the element " QNAME_FORMAT " was taken for the wrapper %s", QNAME_PARTS(xml_qname(entry)),
               wanted);
    return entry;
}

static void read_rpc(const BodyReading *reading) {
    Decoder *decoder = reading->decoder;
    const XmlNode *wrapper = find_wrapper(reading);
    if (wrapper == reading->body) {
        read_fields_of_body(reading, wrapper, true);
        return;
    }
    Source source;
    decode_source(decoder, wrapper, &source);
    if (lacks_accessor(reading, source.node)) {
        const Field *part = reading->shape->fields;
        codec_tolerate(&decoder->codec, "the part %s has no element of its own, and is the content of %s",
                       part->key->text, wrapper->name->local->text);
        read_lone_part(decoder, part, source.node);
    } else {
        decode_fields(decoder, reading->layout->content, &(Source){.node = source.node, .by_position = true});
    }
    keep_siblings(reading, wrapper);
}

// document style

static bool holds_only_fields(const Shape *shape, const XmlNode *node) {
    XML_EACH_CHILD (child, node) {
        if (!is_field_of(shape, child)) {
            return false;
        }
    }
    return xml_has_children(node);
}

// One part, which is an element of a complex type.
static void read_document_element(const BodyReading *reading) {
    Codec *codec = &reading->decoder->codec;
    const Layout *layout = reading->layout;
    QName wanted = layout->root->name;
    const XmlNode *root = find_root(reading);
    if (root) {
        if (root->name->ns != wanted.ns && !layout->encoded) {
            codec_warn(codec, "the element " QNAME_FORMAT " was taken for " QNAME_FORMAT, QNAME_PARTS(xml_qname(root)),
                       QNAME_PARTS(wanted));
        }
        read_root(reading->decoder, layout->root, root);
        keep_siblings(reading, root);
        return;
    }
    // A server runs an operation only for its own element.
    if (reading->direction == DIRECTION_REQUEST) {
        fail_as_missing(reading, wanted);
    }
    const XmlNode *entry = only_child(reading->body);
    const XmlNode *inner = entry ? only_child(entry) : NULL;
    bool is_stand_in = entry && is_called_after(entry, layout->only_part);
    if (inner && inner->name->local == wanted.local && (is_stand_in || is_called_after_operation(reading, entry))) {
        codec_tolerate(codec, "the element %s stands inside %s", wanted.local->text, entry->name->local->text);
        read_root(reading->decoder, layout->root, inner);
    } else if (is_stand_in && (!is_field_of(reading->shape, entry) ||
                               starts_with_field_of(reading->decoder, layout->content, entry))) {
        codec_tolerate(codec, "the element %s stands in place of %s", entry->name->local->text, wanted.local->text);
        read_root(reading->decoder, layout->root, entry);
    } else if (holds_only_fields(reading->shape, reading->body)) {
        codec_tolerate(codec, "the element %s is missing, and its fields stand in the Body", wanted.local->text);
        read_fields_of_body(reading, reading->body, false);
    } else if (layout->is_void && !xml_has_children(reading->body) &&
               !has_text_alone(reading->decoder, reading->body)) {
        codec_warn(codec, "it is empty; as the element %s holds nothing, that was taken for success",
                   wanted.local->text);
        lua_newtable(codec->L);
    } else {
        fail_as_missing(reading, wanted);
    }
}

// One part of a complex type, whose fields are the Body's children by WSDL 1.1, section 3.5.
static void read_document_type(const BodyReading *reading) {
    Decoder *decoder = reading->decoder;
    const Layout *layout = reading->layout;
    const XmlNode *entry = only_child(reading->body);
    bool is_asked_for = entry && decoder->codec.settings.part_names == PART_NAMES_ALWAYS &&
                        entry->name->local == layout->other_form->root->name.local;
    bool has_fields = entry && starts_with_field_of(decoder, layout->content, entry);
    bool is_wrapped = false;
    if (entry && is_field_of(reading->shape, entry)) {
        is_wrapped = is_asked_for && has_fields;
    } else if (entry) {
        bool is_named = is_called_after(entry, layout->only_part);
        is_wrapped =
            reading->shape->wildcards.count > 0 ? is_asked_for || (is_named && has_fields) : is_named || has_fields;
    }
    if (!is_wrapped) {
        read_fields_of_body(reading, reading->body, false);
        return;
    }
    if (!is_asked_for) {
        codec_tolerate(&decoder->codec, "the fields stand inside %s, as with xml.part_names = true",
                       entry->name->local->text);
    }
    read_root(decoder, &(Element){.type = layout->content}, entry);
}

// Whether the children are all the parts in their order, and some go by the part's name and not the element's.
static bool has_part_names(const Shape *parts, const XmlNode *holder) {
    const Field *part = parts->fields;
    bool differs = false;
    XML_EACH_CHILD (child, holder) {
        if (!part->element || (child->name->local != part->key && child->name->local != part->name.local)) {
            return false;
        }
        differs |= child->name->local != part->name.local;
        part++;
    }
    return differs && !part->element;
}

// Several parts, or one that is not of a complex type. Each has an element.
static void read_document_parts(const BodyReading *reading) {
    Decoder *decoder = reading->decoder;
    Codec *codec = &decoder->codec;
    const Shape *parts = reading->shape;
    const Part *only = reading->layout->only_part;
    const XmlNode *holder = reading->body;
    const XmlNode *entry = only_child(holder);
    if (entry && !part_named(parts, entry) && is_called_after_operation(reading, entry) && xml_has_children(entry) &&
        part_named(parts, xml_children(entry))) {
        codec_tolerate(codec, "the parts stand inside %s, as in rpc style", entry->name->local->text);
        holder = entry;
    }
    if (only && !only->element && only->type->simple && has_text_alone(decoder, holder)) {
        codec_warn(codec, "its text was taken for the part %s", only->name->text);
        read_lone_part(decoder, parts->fields, holder);
        return;
    }
    if (only && entry == only_child(holder) && entry && !is_field_of(parts, entry) && is_called_after(entry, only)) {
        codec_tolerate(codec, "the element %s stands in place of %s", entry->name->local->text,
                       parts->fields->name.local->text);
        const XmlNode *inner = only_child(entry);
        read_lone_part(decoder, parts->fields, inner && is_field_of(parts, inner) ? inner : entry);
        return;
    }
    bool by_position = has_part_names(parts, holder);
    if (by_position) {
        codec_tolerate(codec, "the parts go by their own names, and not by their elements'");
    }
    // A Body that holds only what the WSDL lacks is the answer to something else.
    bool some_part_came = by_position || parts->count == 1;
    XML_EACH_CHILD (child, holder) {
        some_part_came = some_part_came || is_field_of(parts, child);
    }
    if (!some_part_came) {
        codec_fail(codec, "expected the element " QNAME_FORMAT ", but the Body has %s",
                   QNAME_PARTS(parts->fields->name),
                   xml_has_children(holder) ? xml_children(holder)->name->local->text : "none");
    }
    read_fields_of_body(reading, holder, by_position);
}

// With no Body to hold it, the document's root is the one part.
static void read_bare(Decoder *decoder, const Layout *layout, const Shape *shape) {
    const XmlNode *root = xml_root(decoder->tree);
    const Element *part = layout->by_part ? shape->fields->element : NULL;
    const Element *expected = part ? part : layout->root;
    if (expected && root->name->local != expected->name.local && expected->type->kind != TYPE_ANY) {
        codec_fail(&decoder->codec, "expected the element " QNAME_FORMAT ", got " QNAME_FORMAT,
                   QNAME_PARTS(expected->name), QNAME_PARTS(xml_qname(root)));
    }
    if (part) {
        read_lone_part(decoder, shape->fields, root);
    } else {
        read_root(decoder, expected ? expected : &(Element){.type = layout->content}, root);
    }
}

void soap_read_body(Decoder *decoder, const Layout *layout, Direction direction, const XmlNode *body) {
    Codec *codec = &decoder->codec;
    const BodyReading reading = {decoder, direction, layout, codec_shape(codec, layout->content), body};
    codec->encoded = layout->encoded;
    decoder->layout = layout;
    if (!body) {
        read_bare(decoder, layout, reading.shape);
    } else if (layout->rpc) {
        read_rpc(&reading);
    } else if (layout->root) {
        read_document_element(&reading);
    } else if (layout->by_part) {
        read_document_parts(&reading);
    } else {
        read_document_type(&reading);
    }
    decoder->layout = NULL;
    codec->encoded = false;
}
