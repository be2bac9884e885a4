#include "xml/rename.h"

#include "xml/escape.h"

typedef struct Rewriting {
    Buffer *out;
    Text text;
    const XmlTree *tree;
    const XmlSpan *spans;
    const XmlRenaming *renaming;
    Failure *failure;
    size_t copied;           // how much of the text has been dealt with
    size_t next_declaration; // elements are written in document order, which is the order of the declarations
} Rewriting;

static void add(const Rewriting *rewriting, Text text) {
    failure_check(rewriting->failure, buffer_add(rewriting->out, text));
    if (rewriting->out->length > rewriting->renaming->most_bytes) {
        failure_raise(rewriting->failure, FAILURE_LIMIT, "the XML is larger than limits.message (%zu bytes)",
                      rewriting->renaming->most_bytes);
    }
}

// Copies the text up to `end`, and goes on at `next`.
static void copy_until(Rewriting *rewriting, size_t end, size_t next) {
    add(rewriting, (Text){rewriting->text.data + rewriting->copied, end - rewriting->copied});
    rewriting->copied = next;
}

static const Symbol *renamed(const XmlRenaming *renaming, const Symbol *ns) {
    const void *other = map_get(&renaming->namespaces, NULL, ns);
    return !other ? ns : other == renaming ? NULL : other;
}

static void declare(const Rewriting *rewriting, const Symbol *prefix, const Symbol *ns) {
    add(rewriting, text_of(prefix ? " xmlns:" : " xmlns"));
    add(rewriting, symbol_text(prefix));
    add(rewriting, text_of("=\""));
    xml_escape(rewriting->out, symbol_text(ns), XML_IN_ATTRIBUTE, rewriting->failure);
    add(rewriting, text_of("\""));
}

// Writes the element's declarations of prefixes, and gives the default namespace that it asks for.
static const Symbol *write_prefixes(Rewriting *rewriting, size_t index, const Symbol *default_ns) {
    const XmlDeclaration *all = BUFFER_ITEMS(rewriting->tree->declarations, const XmlDeclaration);
    size_t count = BUFFER_COUNT(rewriting->tree->declarations, XmlDeclaration);
    for (size_t *at = &rewriting->next_declaration; *at < count && all[*at].element == index; (*at)++) {
        const Symbol *ns = all[*at].ns ? renamed(rewriting->renaming, all[*at].ns) : NULL;
        if (all[*at].prefix) {
            // A prefix can't stand for no namespace.
            declare(rewriting, all[*at].prefix, ns ? ns : all[*at].ns);
        } else {
            default_ns = ns;
        }
    }
    return default_ns;
}

static void write_attributes(const Rewriting *rewriting, const XmlNode *element, const XmlSpan *span) {
    Text rest = xml_written_attributes(rewriting->text, span);
    for (uint32_t i = 0; i < element->attributes; i++) {
        XmlWrittenAttribute written = xml_next_written_attribute(&rest);
        add(rewriting, text_of(" "));
        add(rewriting, written.name);
        add(rewriting, text_of("="));
        add(rewriting, (Text){written.value.data - 1, written.value.length + 2});
    }
}

// `outer_default` is the default namespace that is in force around the element, in what has been written.
static void write_element(Rewriting *rewriting, const XmlNode *element, uint32_t depth, const Symbol *outer_default) {
    const XmlRenaming *renaming = rewriting->renaming;
    size_t index = (size_t)(element - xml_root(rewriting->tree));
    const XmlSpan *span = &rewriting->spans[index];
    const XmlName *name = element->name;
    bool is_renamed = name->ns || (!name->unbound && depth >= renaming->shallowest && depth <= renaming->deepest);
    const Symbol *ns = is_renamed ? renamed(renaming, name->ns) : NULL;
    Text written = name->ns && !ns ? symbol_text(name->local) : xml_written_name(rewriting->text, span);
    bool is_empty_tag = span->last == span->tag_end;

    copy_until(rewriting, span->first + 1, span->tag_end - is_empty_tag);
    add(rewriting, written);
    const Symbol *default_ns = write_prefixes(rewriting, index, outer_default);
    default_ns = memchr(written.data, ':', written.length) ? default_ns : ns;
    if (default_ns != outer_default) {
        declare(rewriting, NULL, default_ns);
    }
    write_attributes(rewriting, element, span);
    XML_EACH_CHILD (child, element) {
        write_element(rewriting, child, depth + 1, default_ns);
    }
    if (!is_empty_tag) {
        copy_until(rewriting, xml_end_tag(rewriting->text, span) + strlen("</"), span->last);
        add(rewriting, written);
    }
}

bool xml_rename(Buffer *out, Text text, const XmlTree *tree, const Buffer *spans, const XmlRenaming *renaming,
                Failure *failure) {
    Rewriting rewriting = {out, text, tree, BUFFER_ITEMS(*spans, const XmlSpan), renaming, failure, 0, 0};
    if (setjmp(failure->exit)) {
        return false;
    }
    write_element(&rewriting, xml_root(tree), 1, NULL);
    copy_until(&rewriting, text.length, text.length);
    return true;
}
