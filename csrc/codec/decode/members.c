#include "codec/decode/members.h"

typedef enum MemberKind {
    MEMBER_RESERVED,
    MEMBER_NAMED,
    MEMBER_ITEM,
    MEMBER_NODE,
    MEMBER_ATTRIBUTE,
} MemberKind;

typedef struct Member {
    const XmlNode *node;
    const Symbol *key;
    union {
        QName name;         // of a named member
        const Field *field; // of an item
    };
    MemberKind kind;
    uint32_t next; // the index of the next with this key, or 0

    // In the first with a key: how many have it, and the index of the last. In the others, `count` is 0.
    uint32_t count, last;
} Member;

// The stack moves as it grows, so members are held by their index.
static Member *member_at(const Decoder *decoder, size_t index) {
    return BUFFER_ITEMS(decoder->codec.work->members, Member) + index;
}

static void add(Decoder *decoder, Member member) {
    Codec *codec = &decoder->codec;
    *(Member *)failure_need(codec->failure, buffer_extend(&codec->work->members, sizeof member)) = member;
}

void members_add_named(Decoder *decoder, QName name, const XmlNode *node) {
    add(decoder, (Member){.kind = MEMBER_NAMED, .node = node, .name = name});
}

void members_add_item(Decoder *decoder, const Field *field, const XmlNode *node) {
    add(decoder, (Member){.kind = MEMBER_ITEM, .node = node, .key = field->key, .field = field});
}

void members_add_node(Decoder *decoder, const XmlNode *node) {
    const Shape *any = codec_shape(&decoder->codec, decoder->codec.schema->any_type);
    add(decoder, (Member){.kind = MEMBER_NODE, .node = node, .key = any->fields[any->count - 1].key});
}

void members_add_undeclared(Decoder *decoder, const XmlNode *node) {
    if (decoder->codec.settings.plain) {
        members_add_named(decoder, xml_qname(node), node);
    } else {
        members_add_node(decoder, node);
    }
}

void members_add_attribute(Decoder *decoder, const XmlNode *attribute) {
    add(decoder, (Member){.kind = MEMBER_ATTRIBUTE, .node = attribute});
}

void members_reserve(Decoder *decoder, const Symbol *key) {
    add(decoder, (Member){.kind = MEMBER_RESERVED, .key = key});
}

// ---- Giving each member its key

// The members of one object, by index.
typedef struct Span {
    Decoder *decoder;
    const Members *members;
    size_t first, end;
} Span;

// The first member that has claimed this key, or NULL. `key_places` serves all objects, so what it says is checked.
static Member *holder_of(const Span *span, const Symbol *key) {
    const size_t *place = map_get(&span->decoder->key_places, NULL, key);
    Member *member = place && *place >= span->first && *place < span->end ? member_at(span->decoder, *place) : NULL;
    return member && member->count > 0 && member->key == key ? member : NULL;
}

static void claim(const Span *span, size_t index, const Symbol *key) {
    Member *holder = holder_of(span, key), *member = member_at(span->decoder, index);
    member->key = key;
    if (holder) {
        member_at(span->decoder, holder->last)->next = (uint32_t)index;
    } else {
        holder = member;
        *decode_place_of(span->decoder, key) = index;
    }
    holder->count++;
    holder->last = (uint32_t)index;
}

// Named members share a key with each other. An attribute shares it with nothing.
static bool is_taken(const Span *span, const Symbol *key, MemberKind kind) {
    const Shape *shape = span->members->shape;
    if ((key->text[0] == '_' && is_reserved_key(symbol_text(key))) || (shape && shape_field_by_key(shape, key))) {
        return true;
    }
    const Member *holder = shape && kind == MEMBER_NAMED ? NULL : holder_of(span, key);
    return holder && (kind == MEMBER_ATTRIBUTE || holder->kind == MEMBER_RESERVED);
}

// Interns the text on top of the stack, and pops it.
static const Symbol *pop_symbol(Codec *codec) {
    const Symbol *symbol = codec_symbol(codec, to_text(codec->L, -1));
    lua_pop(codec->L, 1);
    return symbol;
}

// "{namespace}local"
static const Symbol *full_key(Decoder *decoder, QName name) {
    Codec *codec = &decoder->codec;
    const Symbol *key = map_get(&decoder->full_keys, name.ns, name.local);
    if (!key) {
        decode_count_name_bytes(decoder, symbol_text(name.ns).length);
        lua_pushfstring(codec->L, "{%s}%s", symbol_text(name.ns).data, name.local->text);
        key = pop_symbol(codec);
        failure_check(codec->failure, map_put(&decoder->full_keys, &codec->work->passing, name.ns, name.local, key));
    }
    return key;
}

// The local name, or else "{namespace}local". Even that is a field's key where two fields share a local name.
static const Symbol *element_key(const Span *span, QName name) {
    Codec *codec = &span->decoder->codec;
    if (!is_taken(span, name.local, MEMBER_NAMED)) {
        return name.local;
    }
    const Symbol *key = full_key(span->decoder, name);
    if (is_taken(span, key, MEMBER_NAMED)) {
        lua_pushfstring(codec->L, "%s#2", key->text);
        key = pop_symbol(codec);
    }
    return key;
}

// The first that is free of "local", "@local" and "@{namespace}local".
static const Symbol *attribute_key(const Span *span, QName name) {
    Codec *codec = &span->decoder->codec;
    const Symbol *key = name.local;
    for (int attempt = 0; attempt < 2 && is_taken(span, key, MEMBER_ATTRIBUTE); attempt++) {
        lua_pushfstring(codec->L, "@%s", (attempt == 0 ? name.local : full_key(span->decoder, name))->text);
        key = pop_symbol(codec);
    }
    return key;
}

// Elements have the first claim to a name.
static void give_keys(const Span *span) {
    for (size_t i = span->first; i < span->end; i++) {
        const Member *member = member_at(span->decoder, i);
        if (member->kind != MEMBER_ATTRIBUTE) {
            claim(span, i, member->kind == MEMBER_NAMED ? element_key(span, member->name) : member->key);
        }
    }
    for (size_t i = span->first; span->decoder->codec.settings.plain && i < span->end; i++) {
        const Member *member = member_at(span->decoder, i);
        if (member->kind == MEMBER_ATTRIBUTE) {
            claim(span, i, attribute_key(span, xml_qname(member->node)));
        }
    }
}

// ---- Writing them

typedef struct Undeclared {
    Decoder *decoder;
    const Element *global; // or NULL
    const XmlNode *node;
} Undeclared;

static void read_undeclared(void *state) {
    const Undeclared *element = state;
    if (element->global) {
        decode_element(element->decoder, element->global, element->node);
    } else {
        decode_item(element->decoder, element->decoder->codec.schema->any_type, NULL, element->node);
    }
}

// The exact form keeps such an element as a node whatever it holds, so the plain form must not fail on it either.
// Only the outermost one is tried in this way, or each level of nesting would double the work.
static void try_undeclared(Undeclared element) {
    Decoder *decoder = element.decoder;
    Codec *codec = &decoder->codec;
    Checkpoint start = output_checkpoint(decoder);
    decoder->types = TYPES_ON_TRIAL;
    bool is_read = codec_try(codec->failure, read_undeclared, &element);
    if (!is_read && codec->failure->kind == FAILURE_DATA && !codec->convert_failed) {
        codec_warn(codec, "%s; so <%s> is read with no types", codec->failure->message,
                   element.node->name->local->text);
        output_rewind(decoder, &start);
        decoder->types = TYPES_IGNORED;
        element.global = NULL;
        is_read = codec_try(codec->failure, read_undeclared, &element);
    }
    decoder->types = TYPES_BIND;
    if (!is_read) {
        failure_raise_recorded(codec->failure);
    }
}

static void write_named(Decoder *decoder, QName name, const XmlNode *node) {
    const Codec *codec = &decoder->codec;
    bool has_globals = codec->settings.plain && !codec->encoded && decoder->types != TYPES_IGNORED;
    Undeclared element = {decoder, has_globals ? schema_element(codec->schema, name) : NULL, node};
    if (has_globals && decoder->types == TYPES_BIND && !codec->settings.strict && (element.global || node->size > 1)) {
        try_undeclared(element);
    } else {
        read_undeclared(&element);
    }
}

static void write_value(Decoder *decoder, const Member *member, size_t index) {
    codec_enter(&decoder->codec, member->key->text, index);
    if (member->kind == MEMBER_NAMED) {
        write_named(decoder, member->name, member->node);
    } else if (member->kind == MEMBER_ITEM) {
        decode_element(decoder, member->field->element, member->node);
    } else if (member->kind == MEMBER_NODE) {
        decode_node(decoder, member->node);
    } else {
        output_string(decoder, xml_value(decoder->tree, member->node));
    }
    codec_leave(&decoder->codec);
}

// The members that have one key.
typedef struct Group {
    Decoder *decoder;
    size_t first;
} Group;

static void write_group(void *state) {
    const Group *group = state;
    Decoder *decoder = group->decoder;
    Member member = *member_at(decoder, group->first);
    size_t count = member.count;
    if (member.kind == MEMBER_ITEM) {
        output_field_key(decoder, member.field);
    } else {
        output_name_key(decoder, (QName){NULL, member.key});
    }
    if (count == 1 && (member.kind == MEMBER_NAMED || member.kind == MEMBER_ATTRIBUTE)) {
        write_value(decoder, &member, 0);
        output_end_field(decoder);
        return;
    }
    output_begin_list(decoder, count);
    for (size_t index = 1; index <= count; index++, member = *member_at(decoder, member.next)) {
        write_value(decoder, &member, index);
        output_end_item(decoder, index);
    }
    output_end_list(decoder);
    output_end_member(decoder);
}

static void write_group_or_nodes(Group group) {
    Decoder *decoder = group.decoder;
    Failure *failure = decoder->codec.failure;
    Checkpoint start = output_checkpoint(decoder);
    if (codec_try(failure, write_group, &group)) {
        return;
    }
    if (failure->kind != FAILURE_DATA) {
        failure_raise_recorded(failure);
    }
    output_rewind(decoder, &start);
    for (size_t left = member_at(decoder, group.first)->count, at = group.first; left > 0; left--) {
        decode_append_node(decoder, member_at(decoder, at)->node);
        at = member_at(decoder, at)->next;
    }
}

// Lua takes an attachment's accessor out of the message's `_any`, so those nodes are Lua values even beside JSON.
static void write_nodes_beside_json(Group group) {
    Decoder *decoder = group.decoder;
    JsonOutput *json = output_suspend(decoder);
    lua_pushvalue(decoder->codec.L, decoder->json_result);
    write_group(&group);
    lua_pop(decoder->codec.L, 1);
    decoder->json = json;
}

// JSON has the prefixes that fields use only where the schema lets a caller send them back.
static void write_attrs(const Span *span) {
    Decoder *decoder = span->decoder;
    const Members *members = span->members;
    Buffer *prefixes = &decoder->codec.work->prefixes;
    if (members->first_prefix == SIZE_MAX) {
        return;
    }
    if (decoder->json && members->shape->any_attributes.count == 0) {
        prefixes->length = members->first_prefix;
    }
    size_t count = 0;
    for (size_t i = span->first; i < span->end; i++) {
        count += member_at(decoder, i)->kind == MEMBER_ATTRIBUTE;
    }
    if (count == 0 && prefixes->length == members->first_prefix) {
        return;
    }
    output_key(decoder, "_attrs");
    output_begin_object(decoder, 0, count);
    for (size_t i = span->first; i < span->end; i++) {
        if (member_at(decoder, i)->kind == MEMBER_ATTRIBUTE) {
            decode_loose_attribute(decoder, members->element, member_at(decoder, i)->node);
        }
    }
    decode_write_prefixes(decoder, members->first_prefix);
    output_end_object(decoder);
    output_end_member(decoder);
}

void members_write_waiting(Decoder *decoder, const Members *members) {
    Buffer *stack = &decoder->codec.work->members;
    bool is_root = decode_is_at_root(decoder);
    size_t first = members->first / sizeof(Member);
    for (size_t i = 0; is_root && i < first; i++) {
        add(decoder, *member_at(decoder, i));
    }
    Span span = {decoder, members, first, BUFFER_COUNT(*stack, Member)};
    give_keys(&span);
    for (size_t i = span.first; i < span.end; i++) {
        const Member *member = member_at(decoder, i);
        if (member->count == 0 || member->kind == MEMBER_RESERVED) {
            continue;
        }
        output_charge(decoder, MEMBER_WEIGHT);
        if (members->forgiving) {
            write_group_or_nodes((Group){decoder, i});
        } else if (member->kind == MEMBER_NODE && is_root && decoder->json && decoder->layout->attachments.count > 0) {
            write_nodes_beside_json((Group){decoder, i});
        } else {
            write_group(&(Group){decoder, i});
        }
    }
    if (!decoder->codec.settings.plain) {
        write_attrs(&span);
    }
    stack->length = is_root ? 0 : members->first;
}

void decode_loose_struct(Decoder *decoder, const Type *type, const Source *source, TableMark mark) {
    Codec *codec = &decoder->codec;
    output_begin_object(decoder, 0, 0);
    decode_share(decoder, source, type);
    output_mark(decoder, mark);
    output_label(decoder, source);
    decode_pass_over_extras(decoder, source);
    Members members = members_begin(decoder, codec_shape(codec, codec->schema->any_type), source->node);
    XML_EACH_CHILD (child, source->node) {
        members_add_named(decoder, (QName){NULL, child->name->local}, child);
    }
    // The prefixes that its values use are left to a table around it.
    members.first_prefix = SIZE_MAX;
    members_write(decoder, &members);
    output_end_object(decoder);
}
