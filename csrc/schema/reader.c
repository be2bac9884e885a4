#include "schema/reader.h"

#include "schema/builtins.h"
#include "schema/catalog.h"

enum {
    MOST_WARNINGS = 1000,
    LONGEST_NAME = 1000,
    LEAST_BUDGET = 64 * 1024 * 1024 // a low limits.message is meant for messages, not for `reader_spend`
};

void reader_start(Reader *reader) {
    Schema *schema = reader->schema;
    symbols_init(&schema->symbols, &schema->arena, NULL);
    failure_check(&reader->failure, vocabulary_install(&schema->symbols, schema->standard));
    reader->options.symbols = &schema->symbols;
    reader->options.is_document = true;
    builtins_install(reader);
}

void reader_free(Reader *reader) {
    arena_free(&reader->scratch);
    *reader = (Reader){0};
}

static void free_tree(void *tree) {
    xml_tree_free(tree);
}

Document *reader_parse(Reader *reader, Text bytes, const XmlOptions *options, uint32_t number) {
    Document *document = reader_scratch(reader, sizeof *document);
    Source *source = reader_scratch(reader, sizeof *source);
    failure_check(&reader->failure, arena_own(&reader->scratch, &document->tree, free_tree));
    document->number = number;
    document->size = bytes.length;
    source->document = document;
    reader->source = source;
    if (!xml_read(&document->tree, bytes, options, &reader->failure)) {
        failure_raise_recorded(&reader->failure);
    }
    return document;
}

const char *reader_copy(Reader *reader, Text text) {
    return text.data ? failure_need(&reader->failure, arena_copy(&reader->schema->arena, text)) : NULL;
}

const char *reader_format(Reader *reader, const char *format, ...) {
    Failure line = {0};
    va_list arguments;
    va_start(arguments, format);
    failure_set_list(&line, FAILURE_DATA, format, arguments);
    va_end(arguments);
    return reader_copy(reader, text_of(line.message));
}

bool reader_first_time(Reader *reader, const void *first, const void *second) {
    if (map_get(&reader->seen, first, second)) {
        return false;
    }
    reader_put(reader, &reader->seen, first, second, reader);
    return true;
}

void reader_warn(Reader *reader, const XmlNode *node, const char *format, ...) {
    if (reader->warnings.count > MOST_WARNINGS) {
        return;
    }
    Failure line = {0};
    if (reader->warnings.count == MOST_WARNINGS) {
        failure_set(&line, FAILURE_DATA, "there are more than %d warnings; the rest are not listed", MOST_WARNINGS);
    }
    va_list arguments;
    va_start(arguments, format);
    failure_set_list(&line, FAILURE_DATA, format, arguments);
    va_end(arguments);

    size_t size = strlen(line.message) + 1;
    Warning *warning = reader_scratch(reader, sizeof *warning + size);
    warning->document = reader->source->document->number;
    warning->line = xml_line(reader_tree(reader), node);
    memcpy(warning->message, line.message, size);
    reader_note(reader, &reader->warnings, warning);
}

void reader_remark(Reader *reader, const XmlNode *node, const char *message) {
    size_t count = reader->warnings.count;
    // Remarks must not crowd out the warnings that do count.
    if (count < MOST_WARNINGS / 2) {
        reader_warn(reader, node, "%s", message);
        ((Warning *)reader->warnings.items[count])->is_remark = true;
    }
}

void reader_fail(Reader *reader, const XmlNode *node, FailureKind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    failure_set_list(&reader->failure, kind, format, arguments);
    va_end(arguments);
    reader->failure.line = xml_line(reader_tree(reader), node);
    failure_raise_recorded(&reader->failure);
}

void reader_spend(Reader *reader, const XmlNode *node, size_t bytes) {
    reader->copied += bytes;
    if (reader->copied > LEAST_BUDGET && reader->copied > reader->options.limits.bytes) {
        reader_fail(reader, node, FAILURE_LIMIT, "references multiply the definitions beyond limits.message");
    }
}

void reader_descend(Reader *reader, const XmlNode *node, uint32_t levels) {
    reader->depth += levels;
    reader->deepest = reader->depth > reader->deepest ? reader->depth : reader->deepest;
    if (reader->depth > reader->options.limits.depth) {
        reader_fail(reader, node, FAILURE_LIMIT, "definitions build on one another deeper than limits.depth (%u)",
                    reader->options.limits.depth);
    }
}

Text reader_foreign_attribute(const Reader *reader, const XmlNode *node, const char *name) {
    XML_EACH_ATTRIBUTE (attribute, node) {
        if (xml_named(attribute, name)) {
            return text_trim(xml_value(reader_tree(reader), attribute));
        }
    }
    return (Text){NULL, 0};
}

bool is_name(Text text) {
    if (text.length == 0 || text.length > LONGEST_NAME) {
        return false;
    }
    bool fits = true;
    for (size_t i = 0; i < text.length; i++) {
        unsigned char c = (unsigned char)text.data[i];
        fits &= (unsigned char)((c | 0x20) - 'a') < 26 || c == '_' || c >= 0x80 || is_digit((char)c) || c == '-' ||
                c == '.';
    }
    return fits;
}

// Such as PHP's App\Order or Java's Order$Line. A type's name is written only as an attribute's value, where these
// separators do no harm.
static bool is_class_name(Text text) {
    for (size_t at = 0; at < text.length; at++) {
        if (!is_name((Text){text.data + at, 1}) && !strchr("\\$+/", text.data[at])) {
            return false;
        }
    }
    return text.length > 0 && text.length <= LONGEST_NAME;
}

static Text without_prefix(Text text) {
    const char *colon = text.length > 0 ? memchr(text.data, ':', text.length) : NULL;
    return colon ? text_after(text, (size_t)(colon + 1 - text.data)) : text;
}

const Symbol *reader_name(Reader *reader, const XmlNode *node) {
    Text name = reader_attribute(reader, node, "name");
    if (is_name(name)) {
        return reader_intern(reader, name);
    }
    const char *tag = node->name->local->text;
    QName prefixed = is_name(without_prefix(name)) ? reader_reference(reader, node, name).name : (QName){0};
    if (prefixed.ns && prefixed.ns == reader->source->ns) {
        reader_warn(reader, node, "the name \"%.*s\" has a prefix; it is read without", TEXT_EXCERPT(name));
        return prefixed.local;
    }
    if ((xml_named(node, "complexType") || xml_named(node, "simpleType")) && is_class_name(name)) {
        reader_warn(reader, node, "the name \"%.*s\" is not allowed in XML; the type keeps it", TEXT_EXCERPT(name));
        return reader_intern(reader, name);
    }
    if (name.length == 0) {
        reader_warn(reader, node, "<%s> has no name; it is ignored", tag);
    } else {
        reader_warn(reader, node, "the name \"%.*s\" is not allowed in XML; this <%s> is ignored", TEXT_EXCERPT(name),
                    tag);
    }
    return NULL;
}

// Several <documentation> elements become paragraphs.
static const char *join_documentation(Reader *reader, const XmlNode *parent) {
    const XmlTree *tree = reader_tree(reader);
    size_t size = 0;
    XML_EACH_CHILD (child, parent) {
        size += xml_named(child, "documentation") ? text_trim(xml_text(tree, child)).length + 2 : 0;
    }
    char *joined = size > 2 ? reader_new(reader, size) : NULL;
    size_t length = 0;
    XML_EACH_CHILD (child, parent) {
        Text text = joined && xml_named(child, "documentation") ? text_trim(xml_text(tree, child)) : (Text){0};
        if (text.length > 0) {
            size_t gap = length > 0 ? 2 : 0;
            memset(joined + length, '\n', gap);
            memcpy(joined + length + gap, text.data, text.length);
            length += gap + text.length;
        }
    }
    return length > 0 ? joined : NULL;
}

const char *reader_documentation(Reader *reader, const XmlNode *node) {
    if (!xml_has_children(node)) {
        return NULL;
    }
    return join_documentation(reader, xml_named(xml_children(node), "annotation") ? xml_children(node) : node);
}

// Prefixes in values are passed over, since two copies of one definition often differ in nothing else.
static bool says_the_same(const XmlTree *tree, const XmlNode *node, const XmlTree *other_tree, const XmlNode *other) {
    const XmlNode *end = xml_after(node);
    for (; node < end; other = xml_children(other), node = xml_children(node)) {
        if (node->size != other->size || node->attributes != other->attributes ||
            node->name->local != other->name->local) {
            return false;
        }
        for (uint32_t i = 1; i <= node->attributes; i++) {
            Text value = without_prefix(xml_value(tree, node + i));
            if (node[i].name->local != other[i].name->local ||
                !text_equal(value, without_prefix(xml_value(other_tree, other + i)))) {
                return false;
            }
        }
    }
    return true;
}

void reader_warn_of_duplicate(Reader *reader, const XmlNode *node, const Source *source, const XmlNode *earlier) {
    const XmlTree *tree = &source->document->tree;
    if (reader->source->document->number > 0 && !says_the_same(reader_tree(reader), node, tree, earlier)) {
        Text name = reader_attribute(reader, node, "name");
        reader_warn(reader, node, "%s \"%.*s\" is defined already, at line %u%s; the first definition is used",
                    node->name->local->text, TEXT_EXCERPT(name), xml_line(tree, earlier),
                    source->document == reader->source->document ? "" : " of another document");
    }
}

void reader_check_spelling(Reader *reader, const XmlNode *node, const Symbol *ns) {
    const Symbol *standard = reader->schema->standard[vocabulary_of(ns)];
    // Both of xmime's namespaces are in good standing.
    if (standard && ns != standard && vocabulary_of(ns) != VOCABULARY_XMIME && reader_first_time(reader, ns, NULL)) {
        reader_warn(reader, node, "%s is not the standard URI; it is read as %s", ns->text, standard->text);
    }
}

Reference reader_reference(Reader *reader, const XmlNode *node, Text written) {
    Reference reference = {node, written.data ? written : text_of(""), {NULL, NULL}, false};
    reference.unbound = !xml_resolve(reader_tree(reader), node, reference.written, &reference.name, &reader->failure);
    if (!reference.name.ns && !reference.unbound && reader->source->chameleon) {
        reference.name.ns = reader->source->ns;
    }
    reader_check_spelling(reader, node, reference.name.ns);
    return reference;
}

void *reader_guess(const Reader *reader, const Map *catalog, const Reference *reference) {
    bool several = false;
    void *own = catalog_find(reader->schema, catalog, (QName){reader->source->ns, reference->name.local});
    return own ? own : catalog_only(catalog, reference->name.local, &several);
}

void reader_warn_of_guess(Reader *reader, const Reference *reference, const char *what, QName taken) {
    const char *flaw = reference->unbound                                           ? "has an undeclared prefix"
                       : reference->written.length == reference->name.local->length ? "lacks a prefix"
                                                                                    : "has the wrong prefix";
    if (reader_first_time(reader, what, reader_intern(reader, reference->written))) {
        reader_warn(reader, reference->node, "the reference to %s \"%.*s\" %s; " QNAME_FORMAT " is assumed", what,
                    TEXT_EXCERPT(reference->written), flaw, QNAME_PARTS(taken));
    }
}
