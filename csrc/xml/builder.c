#include "xml/builder.h"

#include <errno.h>
#include <libxml/SAX2.h>
#include <libxml/dict.h>

#include "xml/spans.h"

// Each attribute comes from libxml2 as five strings.
enum {
    ATTRIBUTE_LOCAL,
    ATTRIBUTE_PREFIX,
    ATTRIBUTE_URI,
    ATTRIBUTE_START,
    ATTRIBUTE_END,
    ATTRIBUTE_STRINGS
};

static uint32_t current_line(const Builder *builder) {
    return builder->first_line + (uint32_t)xmlSAX2GetLineNumber(builder->parser);
}

size_t builder_position(const Builder *builder) {
    const xmlParserInput *input = builder->parser->input;
    return input->consumed + (size_t)(input->cur - input->base);
}

Text builder_backlog(const Builder *builder) {
    const xmlParserInput *input = builder->parser->input;
    return input && input->cur ? (Text){(const char *)input->cur, (size_t)(input->end - input->cur)} : text_of("");
}

bool builder_too_large(Builder *builder) {
    bool is_record = builder->tree != builder->document;
    return failure_set(builder->failure, FAILURE_LIMIT, "%s is larger than limits.message (%zu bytes)",
                       is_record ? "a record" : "the XML", builder->options.limits.bytes);
}

bool builder_too_many_attributes(Builder *builder) {
    return failure_set(builder->failure, FAILURE_LIMIT,
                       "an element has more attributes, or more namespaces in force, than limits.attributes (%u)",
                       builder->options.limits.attributes);
}

// Ends the parse. Unless another failure is recorded, memory ran out.
static void stop(Builder *builder) {
    failure_set_no_memory(builder->failure);
    if (builder->failure->line == 0) {
        builder->failure->line = current_line(builder);
    }
    xmlStopParser(builder->parser);
}

// libxml2's table of names stops growing, so that each further name costs more than the last.
static bool has_room_for_names(Builder *builder) {
    uint32_t limit = builder->options.limits.names;
    return (size_t)xmlDictSize(builder->parser->dict) <= builder->earlier_names + limit ||
           failure_set(builder->failure, FAILURE_LIMIT, "it has more different names than limits.names (%u)", limit);
}

// libxml2, which is not asked to replace entities, hands over each '&' of an attribute as "&#38;".
static bool add_value(Buffer *values, Text value) {
    for (const char *amp; (amp = memchr(value.data, '&', value.length));) {
        size_t before = (size_t)(amp - value.data);
        if (!buffer_add(values, (Text){value.data, before + 1})) {
            return false;
        }
        value = text_after(value, before);
        value = text_after(value, text_starts_with(value, "&#38;") ? 5 : 1);
    }
    return buffer_add(values, value);
}

// Gives true with NULL for no namespace.
static bool intern_namespace(Builder *builder, const xmlChar *uri, const Symbol **ns) {
    *ns = NULL;
    if (!uri || !uri[0]) {
        return true;
    }
    // Looked up by address, as a long URI may be shared by many names.
    if ((*ns = map_get(&builder->names, uri, NULL))) {
        return true;
    }
    Buffer *scratch = &builder->tree->values;
    size_t start = scratch->length;
    if (add_value(scratch, text_of((const char *)uri))) {
        *ns = symbols_intern(builder->options.symbols, text_after(buffer_text(scratch), start));
    }
    scratch->length = start;
    return *ns && map_put(&builder->names, &builder->document->arena, uri, NULL, *ns);
}

static const XmlName *add_name(Builder *builder, const void *space, const xmlChar *local, const xmlChar *uri) {
    Arena *arena = &builder->document->arena;
    XmlName *name = has_room_for_names(builder) ? arena_alloc(arena, sizeof *name) : NULL;
    if (!name || !intern_namespace(builder, uri, &name->ns)) {
        return NULL;
    }
    name->local = symbols_intern(builder->options.symbols, text_of((const char *)local));
    name->unbound = space == builder;
    return name->local && map_put(&builder->names, arena, space, local, name) ? name : NULL;
}

static inline const XmlName *name_of(Builder *builder, const xmlChar *local, const xmlChar *prefix,
                                     const xmlChar *uri) {
    const void *space = prefix && !uri ? (const void *)builder : uri;
    const XmlName *name = map_get(&builder->names, space, local);
    // A prefix that nothing declares is a name too, and may be new each time.
    if (name && (space != builder || has_room_for_names(builder))) {
        return name;
    }
    return add_name(builder, space, local, uri);
}

static bool add_declarations(Builder *builder, uint32_t element, size_t count, const xmlChar **pairs) {
    for (size_t i = 0; i < count; i++) {
        const char *prefix = (const char *)pairs[2 * i];
        XmlDeclaration declaration = {.element = element};
        declaration.prefix = prefix ? symbols_intern(builder->options.symbols, text_of(prefix)) : NULL;
        if ((prefix && !declaration.prefix) || !intern_namespace(builder, pairs[2 * i + 1], &declaration.ns) ||
            !buffer_add(&builder->tree->declarations, (Text){(const char *)&declaration, sizeof declaration})) {
            return false;
        }
    }
    return has_room_for_names(builder);
}

static bool add_attributes(Builder *builder, XmlNode *nodes, size_t count, const xmlChar **strings) {
    Buffer *values = &builder->tree->values;
    for (size_t i = 0; i < count; i++, strings += ATTRIBUTE_STRINGS) {
        const XmlName *name =
            name_of(builder, strings[ATTRIBUTE_LOCAL], strings[ATTRIBUTE_PREFIX], strings[ATTRIBUTE_URI]);
        Text value = {(const char *)strings[ATTRIBUTE_START],
                      (size_t)(strings[ATTRIBUTE_END] - strings[ATTRIBUTE_START])};
        uint32_t start = (uint32_t)values->length;
        if (!name || !add_value(values, value)) {
            return false;
        }
        nodes[i] = (XmlNode){name, 1, 0, start, (uint32_t)values->length};
    }
    return true;
}

static bool add_lines(Builder *builder, size_t count) {
    uint32_t *lines = buffer_extend(&builder->tree->lines, count * sizeof *lines);
    uint32_t line = current_line(builder);
    for (size_t i = 0; lines && i < count; i++) {
        lines[i] = line;
    }
    return lines;
}

static Text href_among(size_t count, const xmlChar **strings) {
    for (; count > 0; count--, strings += ATTRIBUTE_STRINGS) {
        if (!strings[ATTRIBUTE_PREFIX] && xmlStrEqual(strings[ATTRIBUTE_LOCAL], (const xmlChar *)"href")) {
            return (Text){(const char *)strings[ATTRIBUTE_START],
                          (size_t)(strings[ATTRIBUTE_END] - strings[ATTRIBUTE_START])};
        }
    }
    return text_of("");
}

// Adds none if the record follows another of its name at once.
static bool add_placeholder(Builder *builder, const XmlName *name) {
    XmlTree *tree = builder->document;
    XmlRecords *records = builder->records;
    uint32_t parent = BUFFER_ITEMS(builder->open, OpenElement)[builder->depth - 1].node;
    size_t count = BUFFER_COUNT(tree->nodes, XmlNode);
    if (builder->placeholder_parent == parent && xml_root(tree)[count - 1].name == &records->placeholder &&
        xml_root(tree)[count - 2].name == name) {
        return true;
    }
    uint32_t text = (uint32_t)tree->text.length, values = (uint32_t)tree->values.length;
    const XmlNode nodes[] = {{name, 2, 1, text, text}, {&records->placeholder, 1, 0, values, values}};
    builder->placeholder_parent = parent;
    records->placeholders++;
    return buffer_add(&tree->nodes, (Text){(const char *)nodes, sizeof nodes});
}

// Switches to the tree of records if this element starts one. False if memory ran out.
static bool enter_path(Builder *builder, const XmlName *name, size_t attributes, const xmlChar **strings) {
    XmlRecords *records = builder->records;
    Buffer *text = &builder->document->text;
    uint32_t depth = builder->depth;
    if (builder->on_path == depth && depth < records->path_length) {
        const OpenElement *open = BUFFER_ITEMS(builder->open, OpenElement);
        const XmlName *parent = depth > 0 ? xml_root(builder->document)[open[depth - 1].node].name : NULL;
        builder->on_path += records->is_on_path(records, depth, parent, name, href_among(attributes, strings));
    }
    bool starts_record = builder->on_path == records->path_length && depth + 1 == records->path_length;
    if (starts_record) {
        // The indentation between records must not pile up.
        if (text_trim(text_after(buffer_text(text), builder->settled)).length == 0) {
            text->length = builder->settled;
        }
        builder->tree = &records->tree;
        builder->record_start = builder_position(builder);
    }
    builder->settled = text->length;
    return !starts_record || add_placeholder(builder, name);
}

static bool leave_path(Builder *builder) {
    XmlRecords *records = builder->records;
    builder->settled = builder->document->text.length;
    if (builder->on_path <= builder->depth || builder->on_path-- < records->path_length) {
        return true;
    }
    if (builder_position(builder) - builder->record_start > builder->options.limits.bytes) {
        return builder_too_large(builder);
    }
    builder->tree = builder->document;
    uint32_t parent = BUFFER_ITEMS(builder->open, OpenElement)[builder->depth - 1].node;
    return buffer_add(&records->parents, (Text){(const char *)&parent, sizeof parent});
}

static bool within_limits(Builder *builder, uint32_t declarations, uint32_t attributes) {
    const XmlLimits *limits = &builder->options.limits;
    if (builder->depth >= limits->depth) {
        return failure_set(builder->failure, FAILURE_LIMIT, "elements are nested deeper than limits.depth (%u)",
                           limits->depth);
    }
    return (declarations <= limits->attributes && attributes <= limits->attributes) ||
           builder_too_many_attributes(builder);
}

static void on_start(void *context, const xmlChar *local, const xmlChar *prefix, const xmlChar *uri, int declared,
                     const xmlChar **declarations, int attributes, int defaulted, const xmlChar **strings) {
    (void)defaulted;
    Builder *builder = context;
    OpenElement *open = BUFFER_ITEMS(builder->open, OpenElement) + builder->depth;
    uint32_t in_force = (builder->depth > 0 ? open[-1].declarations : 0) + (uint32_t)declared;
    const XmlName *name = name_of(builder, local, prefix, uri);
    if (!name || !within_limits(builder, in_force, (uint32_t)attributes)) {
        stop(builder);
        return;
    }
    if (builder->records && !enter_path(builder, name, (size_t)attributes, strings)) {
        stop(builder);
        return;
    }
    XmlTree *tree = builder->tree;
    size_t count = 1 + (size_t)attributes;
    *open = (OpenElement){(uint32_t)BUFFER_COUNT(tree->nodes, XmlNode), in_force};
    XmlNode *node = buffer_extend(&tree->nodes, count * sizeof *node);
    if (!node || (declared && !add_declarations(builder, open->node, (size_t)declared, declarations)) ||
        (attributes && !add_attributes(builder, node + 1, (size_t)attributes, strings)) ||
        (builder->options.is_document && !add_lines(builder, count))) {
        tree->nodes.length = open->node * sizeof *node;
        stop(builder);
        return;
    }
    *node = (XmlNode){name, XML_STILL_OPEN, (uint32_t)attributes, (uint32_t)tree->text.length, 0};
    builder->depth++;
}

// Mostly a line break at most is left, and the parser ends as usual, fit for another document.
static void set_epilog_aside(Builder *builder) {
    Text rest = builder_backlog(builder);
    builder->has_ended = true;
    if (text_trim(rest).length == 0) {
        return;
    }
    if (!buffer_add(&builder->epilog, rest)) {
        failure_set_no_memory(builder->failure);
    }
    xmlStopParser(builder->parser);
}

static void on_end(void *context, const xmlChar *local, const xmlChar *prefix, const xmlChar *uri) {
    (void)local, (void)prefix, (void)uri;
    Builder *builder = context;
    if (builder->failure->kind != FAILURE_NONE) {
        return;
    }
    XmlTree *tree = builder->tree;
    uint32_t index = BUFFER_ITEMS(builder->open, OpenElement)[--builder->depth].node;
    XmlNode *node = BUFFER_ITEMS(tree->nodes, XmlNode) + index;
    node->size = (uint32_t)BUFFER_COUNT(tree->nodes, XmlNode) - index;
    node->end = (uint32_t)tree->text.length;
    if (builder->records && !leave_path(builder)) {
        stop(builder);
    } else if (builder->depth == 0 && builder->options.sets_epilog_aside) {
        set_epilog_aside(builder);
    }
}

static void on_spanned_start(void *context, const xmlChar *local, const xmlChar *prefix, const xmlChar *uri,
                             int declared, const xmlChar **declarations, int attributes, int defaulted,
                             const xmlChar **strings) {
    Builder *builder = context;
    XmlSpan *span = buffer_extend(builder->options.spans, (1 + (size_t)attributes) * sizeof *span);
    if (!span) {
        stop(builder);
        return;
    }
    *span = (XmlSpan){.tag_end = (uint32_t)builder_position(builder)};
    on_start(context, local, prefix, uri, declared, declarations, attributes, defaulted, strings);
}

static void on_spanned_end(void *context, const xmlChar *local, const xmlChar *prefix, const xmlChar *uri) {
    Builder *builder = context;
    if (builder->failure->kind == FAILURE_NONE) {
        uint32_t index = BUFFER_ITEMS(builder->open, OpenElement)[builder->depth - 1].node;
        BUFFER_ITEMS(*builder->options.spans, XmlSpan)[index].last = (uint32_t)builder_position(builder) - 1;
    }
    on_end(context, local, prefix, uri);
}

void builder_choose_callbacks(Builder *builder) {
    builder->parser->sax->startElementNs = builder->options.spans ? on_spanned_start : on_start;
    builder->parser->sax->endElementNs = builder->options.spans ? on_spanned_end : on_end;
}

// The parser goes on reading its input after a text callback, so it is not stopped from one.
static void on_text(void *context, const xmlChar *bytes, int length) {
    Builder *builder = context;
    if (!buffer_add(&builder->tree->text, (Text){(const char *)bytes, (size_t)length})) {
        failure_set_no_memory(builder->failure);
    }
}

// libxml2's push parser leaves the line ends in CDATA as they came.
static void on_cdata(void *context, const xmlChar *bytes, int length) {
    Builder *builder = context;
    Buffer *text = &builder->tree->text;
    if (!buffer_reserve(text, (size_t)length)) {
        failure_set_no_memory(builder->failure);
        return;
    }
    bool after_cr = builder->after_cr;
    for (Text rest = {(const char *)bytes, (size_t)length}; rest.length > 0;) {
        rest = text_after(rest, after_cr && rest.data[0] == '\n');
        const char *cr = memchr(rest.data, '\r', rest.length);
        size_t size = cr ? (size_t)(cr - rest.data) + 1 : rest.length;
        memcpy(text->data + text->length, rest.data, size);
        text->length += size;
        rest = text_after(rest, size);
        if ((after_cr = cr)) {
            text->data[text->length - 1] = '\n';
        }
    }
    const xmlParserInput *input = builder->parser->input;
    bool goes_on = bytes >= input->base && bytes + length < input->end && bytes[length] == '\n';
    builder->after_cr = after_cr && goes_on;
}

static void on_instruction(void *context, const xmlChar *target, const xmlChar *data) {
    (void)target, (void)data;
    if (!has_room_for_names(context)) {
        stop(context);
    }
}

static void on_doctype(void *context, const xmlChar *name, const xmlChar *public_id, const xmlChar *system_id) {
    (void)name, (void)public_id, (void)system_id;
    Builder *builder = context;
    failure_set(builder->failure, FAILURE_DATA,
                builder->options.is_document ? "the DOCTYPE is not well-formed"
                                             : "a DOCTYPE is not allowed in a SOAP message");
    stop(builder);
}

static const char *advice_for(const Builder *builder, int code) {
    if (code == XML_ERR_TAG_NOT_FINISHED || (code == XML_ERR_DOCUMENT_END && builder->depth > 0)) {
        return "the XML ends before its elements do, so it was cut short";
    }
    if (code == XML_ERR_DOCUMENT_EMPTY || (code == XML_ERR_DOCUMENT_END && builder->document->nodes.length == 0)) {
        return "there is no XML element in it";
    }
    return NULL;
}

#if LIBXML_VERSION >= 21200
static void on_error(void *context, const xmlError *error) {
#else
static void on_error(void *context, xmlError *error) {
#endif
    Builder *builder = context;
    Failure *failure = builder->failure;
    // Before 2.13, libxml2 reports a name that it had no memory for as a flaw of the document, such as an empty
    // namespace, and reads on.
    bool lacks_memory = error->code == XML_ERR_NO_MEMORY || errno == ENOMEM;
    // Undeclared prefixes and odd namespace URIs are read past.
    bool is_fatal = error->level == XML_ERR_FATAL || lacks_memory || error->code == XML_NS_ERR_ATTRIBUTE_REDEFINED ||
                    error->code == XML_WAR_UNDECLARED_ENTITY;
    if (!is_fatal || failure->kind != FAILURE_NONE) {
        return;
    }
    failure->line = builder->first_line + (uint32_t)error->line;
    Text message = text_trim(text_of(error->message ? error->message : "unknown"));
    const char *advice = advice_for(builder, error->code);
    if (lacks_memory) {
        failure_set_no_memory(failure);
    } else if (text_find(message, "UTF-8") || error->code == XML_ERR_INVALID_ENCODING) {
        failure_advise(failure, "replace_illegal",
                       "the bytes are not UTF-8, and no byte-order mark, header or declaration names another character "
                       "set; the option replace_illegal = true reads those as U+FFFD");
    } else if (advice) {
        failure_set(failure, FAILURE_DATA, "%s", advice);
    } else if (error->code == XML_ERR_INVALID_CHAR) {
        failure_advise(
            failure, "replace_illegal",
            "it holds a character that XML forbids (%.*s); the option replace_illegal = true reads those as U+FFFD",
            TEXT_EXCERPT(message));
    } else {
        failure_set(failure, FAILURE_DATA, "the XML is not well-formed: %.*s%s", TEXT_EXCERPT(message),
                    error->code == XML_ERR_UNDECLARED_ENTITY ? " (a DOCTYPE's entities are never expanded)" : "");
    }
}

void builder_install(xmlSAXHandler *handler) {
    *handler = (xmlSAXHandler){
        .initialized = XML_SAX2_MAGIC,
        .startElementNs = on_start,
        .endElementNs = on_end,
        .characters = on_text,
        .ignorableWhitespace = on_text,
        .cdataBlock = on_cdata,
        .processingInstruction = on_instruction,
        .internalSubset = on_doctype,
        .serror = on_error,
    };
}
