// A Fault, in either version of SOAP. However odd it is, it is reported as a fault.
#include "soap/read.h"

// Toolkits mix the names of the two versions, and their case.
static const XmlNode *find_part(const XmlNode *parent, const char *name, const char *other_name) {
    if (!parent) {
        return NULL;
    }
    XML_EACH_CHILD (child, parent) {
        Text local = symbol_text(child->name->local);
        if (text_distance(local, text_of(name)) == 0 || text_distance(local, text_of(other_name)) == 0) {
            return child;
        }
    }
    return NULL;
}

static void set_text(Decoder *decoder, const char *key, const XmlNode *node) {
    if (node) {
        push_text(decoder->codec.L, text_trim(xml_text(decoder->tree, node)));
        lua_setfield(decoder->codec.L, -2, key);
    }
}

static QName read_code(Decoder *decoder, const XmlNode *holder) {
    const XmlNode *value = find_part(holder, "Value", "Value");
    value = value ? value : holder;
    Text text = xml_text(decoder->tree, value);
    if (find_part(value, "Subcode", "Subcode")) {
        text.length = xml_children(value)->start - value->start;
    }
    QName code;
    xml_resolve(decoder->tree, value, text, &code, decoder->codec.failure);
    return code;
}

static void set_codes(Decoder *decoder, const XmlNode *fault) {
    lua_State *L = decoder->codec.L;
    const XmlNode *holder = find_part(fault, "faultcode", "Code");
    if (holder) {
        QName code = read_code(decoder, holder);
        set_symbol(L, "code", code.local);
        set_symbol(L, "code_namespace", code.ns);
    }
    lua_newtable(L);
    for (int count = 1; (holder = find_part(holder, "Subcode", "Subcode")); count++) {
        output_name(decoder, read_code(decoder, holder));
        lua_rawseti(L, -2, count);
    }
    lua_setfield(L, -2, "subcodes");
}

static bool is_english(const Decoder *decoder, const XmlNode *text) {
    XML_EACH_ATTRIBUTE (attribute, text) {
        if (xml_named(attribute, "lang")) {
            return text_starts_with(xml_value(decoder->tree, attribute), "en");
        }
    }
    return false;
}

static const XmlNode *find_reason(const Decoder *decoder, const XmlNode *fault) {
    const XmlNode *reason = find_part(fault, "faultstring", "Reason");
    const XmlNode *first = find_part(reason, "Text", "Text");
    if (!first) {
        return reason;
    }
    XML_EACH_CHILD (text, reason) {
        if (is_english(decoder, text)) {
            return text;
        }
    }
    return first;
}

// Under SOAP encoding the accessor may have any name, and its xsi:type tells the fault.
static const Block *find_by_type(Decoder *decoder, const List *faults, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    Marks marks;
    decode_marks(decoder, node, &marks);
    if (!marks.type) {
        return NULL;
    }
    QName name;
    xml_resolve(decoder->tree, node, xml_value(decoder->tree, marks.type), &name, codec->failure);
    const Type *type = schema_type(codec->schema, name);
    const Block *found = NULL;
    for (size_t i = 0; type && type->kind == TYPE_COMPLEX && i < faults->count; i++) {
        const Block *block = faults->items[i];
        if (block->element->type == type ||
            (!found && block->element->type->kind == TYPE_COMPLEX && type_derives_from(type, block->element->type))) {
            found = block;
        }
    }
    return found;
}

typedef struct Search {
    Decoder *decoder;
    const XmlNode *node;
} Search;

static void follow(void *state) {
    Search *search = state;
    Source source;
    decode_source(search->decoder, search->node, &source);
    search->node = source.node;
}

// What the element refers to, or the element itself.
static const XmlNode *followed(Decoder *decoder, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    Search search = {decoder, node};
    codec->encoded = true;
    if (!codec_try(codec->failure, follow, &search) && codec->failure->kind != FAILURE_DATA) {
        failure_raise_recorded(codec->failure);
    }
    codec->failure->kind = FAILURE_NONE;
    codec->encoded = false;
    return search.node;
}

const Block *soap_find_fault(Decoder *decoder, const Operation *operation, const XmlNode *node, Map *seen) {
    const Block *block = soap_find_block(&operation->faults, node);
    for (int direction = 0; !block && direction < 2; direction++) {
        block =
            operation->layouts[direction] ? soap_find_block(&operation->layouts[direction]->header_faults, node) : NULL;
    }
    // Many children may refer to one element, whose type is looked up once.
    const XmlNode *target = block ? NULL : followed(decoder, node);
    if (target && !map_get(seen, NULL, target)) {
        failure_check(decoder->codec.failure, map_put(seen, &decoder->codec.work->arena, NULL, target, target));
        block = find_by_type(decoder, &operation->faults, target);
    }
    return block;
}

// What stands beside a declared detail, such as Axis's host name, is kept: as nodes, or in the plain form by name.
static void set_other_detail(Decoder *decoder, const XmlNode *detail, const XmlNode *declared) {
    lua_State *L = decoder->codec.L;
    int count = 0;
    lua_newtable(L);
    Members members = members_begin(decoder, NULL, detail);
    members.forgiving = true;
    XML_EACH_CHILD (child, detail) {
        if (child == declared) {
            continue;
        }
        count++;
        if (decoder->codec.settings.plain) {
            members_add_undeclared(decoder, child);
        } else {
            decode_append_node(decoder, child);
        }
    }
    members_write(decoder, &members);
    if (count > 0) {
        lua_setfield(L, -2, "other_detail");
    } else {
        lua_pop(L, 1);
    }
}

// A gateway's hooks get the detail as a Lua value, and its caller as JSON. So that is set too, as `json_detail`, or
// else `json_detail_error`, the record of why JSON can't express it.
static void set_json_detail(Decoder *decoder, const Block *block, const XmlNode *node) {
    Codec *codec = &decoder->codec;
    if (!decoder->wants_json) {
        return;
    }
    Checkpoint start = output_checkpoint(decoder);
    JsonOutput json;
    output_begin_json(decoder, &json);
    if (soap_try_block(decoder, block, node)) {
        output_end_json(decoder);
        lua_setfield(codec->L, -2, "json_detail");
    } else {
        lua_settop(codec->L, start.top);
        lua_createtable(codec->L, 0, 2);
        set_string(codec->L, "message", codec->failure->message);
        codec_push_path(codec);
        lua_setfield(codec->L, -2, "path");
        lua_setfield(codec->L, -2, "json_detail_error");
    }
    output_rewind(decoder, &start);
}

static void set_detail(Decoder *decoder, const Operation *operation, const XmlNode *detail) {
    Codec *codec = &decoder->codec;
    Map seen = {0};
    XML_EACH_CHILD (child, detail) {
        const Block *block = soap_find_fault(decoder, operation, child, &seen);
        if (block) {
            set_symbol(codec->L, "name", block->key);
            if (!soap_read_block(decoder, block, child, true)) {
                break;
            }
            soap_set_value(decoder, -2, "detail");
            set_json_detail(decoder, block, child);
            set_other_detail(decoder, detail, child);
            return;
        }
    }
    if (!xml_has_children(detail) && text_trim(xml_text(decoder->tree, detail)).length == 0) {
        return;
    }
    const Block untyped = {.element = &(Element){.type = codec->schema->any_type}};
    bool is_read = soap_read_block(decoder, &untyped, detail, true);
    if (!is_read) {
        decode_node(decoder, detail);
    }
    lua_setfield(codec->L, -2, "detail");
    if (is_read) {
        set_json_detail(decoder, &untyped, detail);
    }
}

void soap_read_fault(Decoder *decoder, const Operation *operation, const Envelope *envelope) {
    Codec *codec = &decoder->codec;
    lua_State *L = codec->L;
    const XmlNode *fault = envelope->fault;
    codec->settings.strict = false;
    lua_createtable(L, 0, 8);
    set_string(L, "kind", "fault");
    set_string(L, "message", "");
    set_text(decoder, "message", find_reason(decoder, fault));
    set_codes(decoder, fault);
    set_text(decoder, "actor", find_part(fault, "Node", "Node"));
    set_text(decoder, "actor", find_part(fault, "faultactor", "Role"));
    const XmlNode *detail = find_part(fault, "detail", "Detail");
    if (detail) {
        set_detail(decoder, operation, detail);
    }
    soap_read_headers(decoder, operation, DIRECTION_RESPONSE, envelope->header, true);
    lua_setfield(L, -2, "soap_headers");
}
