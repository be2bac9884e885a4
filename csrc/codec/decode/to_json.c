// The short way from XML to JSON, for most of a reply: fields in the schema's order, and nothing to warn of.
// Anything unusual or wrong is left to decode_element and json_write_value, which have the rules and the messages.
#include "codec/json/json.h"
#include "schema/simple/number.h"
#include "json/write.h"

typedef struct Transcoder {
    Decoder *decoder;
    JsonWriter writer;
    const XmlNode *reached; // the element that was begun last
    bool keeps_prefixes;    // the innermost object has `_attrs` for the prefixes that its strings use
} Transcoder;

// Each of these gives false for what must go the long way.

static bool write_integer(JsonWriter *writer, const Simple *type, Text text) {
    int64_t value = 0;
    if (integer_read(text, &value) != INTEGER_FITS || value < type->least || value > type->most) {
        return false;
    }
    char room[NUMBER_ROOM];
    Text digits = {room, integer_write(value, room)};
    return json_form(type) == FORM_WIDE ? json_write_string(writer, digits) : json_write_literal(writer, digits);
}

static bool write_double(JsonWriter *writer, Text text) {
    double value = 0;
    char room[NUMBER_ROOM];
    return double_read(text, &value) && value - value == 0 &&
           json_write_literal(writer, (Text){room, double_write(value, room)});
}

static bool write_boolean(JsonWriter *writer, Text text) {
    bool truth = text_is(text, "true") || text_is(text, "1");
    return (truth || text_is(text, "false") || text_is(text, "0")) &&
           json_write_literal(writer, truth ? text_of("true") : text_of("false"));
}

static bool write_text(Transcoder *transcoder, const Type *type, Text text) {
    JsonWriter *writer = &transcoder->writer;
    const Simple *simple = type->simple;
    if (simple->primitive == PRIMITIVE_STRING) {
        return !type->is_swaref && !(transcoder->keeps_prefixes && memchr(text.data, ':', text.length)) &&
               json_write_string(writer, codec_normalize(&transcoder->decoder->codec, simple, text));
    }
    text = text_trim(text);
    switch (json_form(simple)) {
    case FORM_BOOLEAN:
        return write_boolean(writer, text);
    case FORM_INTEGER:
    case FORM_WIDE:
        return write_integer(writer, simple, text);
    case FORM_DECIMAL:
        return decimal_is_valid(text) && json_write_string(writer, text);
    case FORM_DOUBLE:
        return write_double(writer, text);
    case FORM_TIME:
        return text.length > 0 && json_write_string(writer, text);
    default:
        return false;
    }
}

static bool has_name(const XmlNode *node, const Field *field) {
    return node->name->local == field->name.local && node->name->ns == field->name.ns && !node->name->unbound;
}

// An attribute in a namespace, and href, may speak to the reader.
static bool write_attributes(Transcoder *transcoder, const Shape *shape, const XmlNode *node) {
    uint32_t written = 0;
    for (const Field *field = shape->fields; field < shape->fields + shape->attribute_count; field++) {
        const XmlNode *attribute = node + 1;
        while (attribute < xml_children(node) && !has_name(attribute, field)) {
            attribute++;
        }
        if (attribute == xml_children(node)) {
            if (field->min > 0) {
                return false;
            }
            continue;
        }
        if (field->name.ns || xml_named(attribute, "href") ||
            !json_write_key(&transcoder->writer, symbol_text(field->key)) ||
            !write_text(transcoder, field->type, xml_value(transcoder->decoder->tree, attribute))) {
            return false;
        }
        written++;
    }
    return written == node->attributes;
}

static bool write_element(Transcoder *transcoder, const Element *element, const XmlNode *node);

// The children of an element, as far as they have been written.
typedef struct Children {
    const XmlNode *next, *end;
    uint32_t text_start; // of the gap before `next`
} Children;

static bool is_blank(const Transcoder *transcoder, uint32_t start, uint32_t end) {
    return start == end || text_trim((Text){transcoder->decoder->tree->text.data + start, end - start}).length == 0;
}

static bool next_is(const Children *children, const Field *field) {
    return children->next < children->end && has_name(children->next, field);
}

static bool write_occurrences(Transcoder *transcoder, const Field *field, Children *children) {
    if (field->repeats && !json_write_opening(&transcoder->writer, '[')) {
        return false;
    }
    uint32_t count = 0;
    for (; count < field->max && next_is(children, field); count++) {
        const XmlNode *child = children->next;
        if (!is_blank(transcoder, children->text_start, child->start) ||
            !write_element(transcoder, field->element, child)) {
            return false;
        }
        children->text_start = child->end;
        children->next = xml_after(child);
    }
    return count >= field->min && (!field->repeats || json_write_closing(&transcoder->writer, ']'));
}

static bool write_children(Transcoder *transcoder, const Shape *shape, const XmlNode *node) {
    Children children = {xml_children(node), xml_after(node), node->start};
    for (const Field *field = shape->fields + shape->attribute_count; field->kind != FIELD_WILDCARD; field++) {
        bool is_due = field->repeats || next_is(&children, field);
        if (is_due ? !json_write_key(&transcoder->writer, symbol_text(field->key)) ||
                         !write_occurrences(transcoder, field, &children)
                   : field->min > 0) {
            return false;
        }
    }
    return children.next == children.end && shape->fields[shape->count - 1].min == 0 &&
           is_blank(transcoder, children.text_start, node->end);
}

static bool write_content(Transcoder *transcoder, const Type *type, const XmlNode *node) {
    return !xml_has_children(node) && write_text(transcoder, type, xml_text(transcoder->decoder->tree, node));
}

static bool write_fields(Transcoder *transcoder, const Type *type, const XmlNode *node) {
    Codec *codec = &transcoder->decoder->codec;
    JsonWriter *writer = &transcoder->writer;
    const Shape *shape = codec_shape(codec, type);
    if (shape->bare) {
        return node->attributes == 0 && write_content(transcoder, type, node);
    }
    bool is_regular = shape->flat && !shape->mixed && !shape->order_matters && !(codec->settings.plain && shape->only);
    bool outer_keeps_prefixes = transcoder->keeps_prefixes;
    transcoder->keeps_prefixes = shape->any_attributes.count > 0;
    bool is_written = is_regular && json_write_opening(writer, '{') && write_attributes(transcoder, shape, node) &&
                      (shape->text ? json_write_key(writer, text_of("_value")) && write_content(transcoder, type, node)
                                   : write_children(transcoder, shape, node)) &&
                      json_write_closing(writer, '}');
    transcoder->keeps_prefixes = outer_keeps_prefixes;
    return is_written;
}

static bool is_just_nil(const Transcoder *transcoder, const XmlNode *node) {
    const XmlNode *attribute = node + 1;
    return node->size == 2 && node->attributes == 1 && node->start == node->end &&
           vocabulary_of(attribute->name->ns) == VOCABULARY_XSI && xml_named(attribute, "nil") &&
           text_is(xml_value(transcoder->decoder->tree, attribute), "true");
}

static bool write_element(Transcoder *transcoder, const Element *element, const XmlNode *node) {
    const Type *type = element->type;
    transcoder->reached = node;
    if (element->wraps || (node->start == node->end && (element->fixed || element->default_value))) {
        return false;
    }
    if (node->size == 1 && type->kind == TYPE_SIMPLE) {
        return write_text(transcoder, type, xml_text(transcoder->decoder->tree, node));
    }
    if (is_just_nil(transcoder, node)) {
        return element->nillable && json_write_literal(&transcoder->writer, text_of("null"));
    }
    return type->kind == TYPE_COMPLEX && !type->abstract && vocabulary_of(type->name.ns) == VOCABULARY_OTHER &&
           write_fields(transcoder, type, node);
}

void json_push_text(lua_State *L, Text json) {
    Literal *literal = lua_newuserdata(L, sizeof *literal + json.length);
    literal->length = json.length;
    memcpy(literal->bytes, json.data, json.length);
    luaL_setmetatable(L, JSON_TEXT_CLASS);
}

bool json_decode_element(Decoder *decoder, const Element *element, const XmlNode *node, const XmlNode **obstacle) {
    Codec *codec = &decoder->codec;
    // An element that holds the last obstacle is not tried, or each level of a deep one would read it all again.
    bool holds_obstacle = *obstacle && node <= *obstacle && *obstacle < xml_after(node);
    if (!xml_has_children(node) || holds_obstacle || codec->level == codec->first_level || codec->encoded ||
        codec->settings.strict || codec->converters) {
        return false;
    }
    Buffer *json = &codec->work->out;
    json->length = 0;
    Transcoder transcoder = {
        .decoder = decoder,
        .writer = {json, codec->failure, .most_bytes = codec->settings.limits.bytes, .most_depth = SIZE_MAX},
    };
    if (!write_element(&transcoder, element, node)) {
        codec->failure->kind = FAILURE_NONE;
        *obstacle = transcoder.reached;
        return false;
    }
    json_push_text(codec->L, buffer_text(json));
    return true;
}
