#include "xml/tree.h"

#include <stdlib.h>

static void each_buffer(XmlTree *tree, void (*apply)(Buffer *)) {
    apply(&tree->nodes);
    apply(&tree->text);
    apply(&tree->values);
    apply(&tree->lines);
    apply(&tree->declarations);
    apply(&tree->scopes);
}

void xml_tree_recycle(XmlTree *tree) {
    each_buffer(tree, buffer_recycle);
    arena_reset(&tree->arena);
}

void xml_tree_free(XmlTree *tree) {
    each_buffer(tree, buffer_free);
    arena_free(&tree->arena);
}

const XmlNode *xml_child(const XmlNode *element, const char *local) {
    XML_EACH_CHILD (child, element) {
        if (xml_named(child, local)) {
            return child;
        }
    }
    return NULL;
}

uint32_t xml_line(const XmlTree *tree, const XmlNode *element) {
    return tree->lines.length > 0 ? BUFFER_ITEMS(tree->lines, const uint32_t)[element - xml_root(tree)] : 0;
}

static int compare_declarations(const void *left, const void *right) {
    const XmlDeclaration *a = left;
    const XmlDeclaration *b = right;
    if (a->prefix != b->prefix) {
        return (uintptr_t)a->prefix < (uintptr_t)b->prefix ? -1 : 1;
    }
    return (a->element > b->element) - (a->element < b->element);
}

// From scope number `from` (1-based) outwards, the first whose element holds `element`; or 0.
static uint32_t enclosing(const XmlTree *tree, uint32_t from, const Symbol *prefix, uint32_t element) {
    const XmlDeclaration *scopes = BUFFER_ITEMS(tree->scopes, const XmlDeclaration);
    if (from > 0 && scopes[from - 1].prefix != prefix) {
        return 0;
    }
    while (from > 0 && element - scopes[from - 1].element >= xml_root(tree)[scopes[from - 1].element].size) {
        from = scopes[from - 1].outer;
    }
    return from;
}

static void index_scopes(XmlTree *tree, Failure *failure) {
    tree->scopes.length = 0;
    failure_check(failure, buffer_add(&tree->scopes, buffer_text(&tree->declarations)));
    XmlDeclaration *scopes = BUFFER_ITEMS(tree->scopes, XmlDeclaration);
    size_t count = BUFFER_COUNT(tree->scopes, XmlDeclaration);
    qsort(scopes, count, sizeof *scopes, compare_declarations);
    for (uint32_t i = 0; i < count; i++) {
        scopes[i].outer = enclosing(tree, i, scopes[i].prefix, scopes[i].element);
    }
}

static const XmlDeclaration *find_declaration(XmlTree *tree, uint32_t element, const Symbol *prefix, Failure *failure) {
    if (tree->scopes.length != tree->declarations.length) {
        index_scopes(tree, failure);
    }
    const XmlDeclaration *scopes = BUFFER_ITEMS(tree->scopes, const XmlDeclaration);
    const XmlDeclaration wanted = {.prefix = prefix, .element = element};
    uint32_t low = 0;
    uint32_t high = (uint32_t)BUFFER_COUNT(tree->scopes, XmlDeclaration);
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (compare_declarations(&scopes[middle], &wanted) <= 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    uint32_t found = enclosing(tree, low, prefix, element);
    if (found > 0) {
        return &scopes[found - 1];
    }
    return tree->outer ? find_declaration(tree->outer, tree->outer_element, prefix, failure) : NULL;
}

bool xml_resolve(XmlTree *tree, const XmlNode *element, Text text, QName *name, Failure *failure) {
    text = text_trim(text);
    const char *colon = text.length > 0 ? memchr(text.data, ':', text.length) : NULL;
    Text prefix = {text.data, colon ? (size_t)(colon - text.data) : 0};
    Text local = colon ? text_after(text, prefix.length + 1) : text;
    *name = (QName){NULL, failure_need(failure, symbols_intern(tree->symbols, local))};
    if (text_is(prefix, "xml")) {
        name->ns =
            failure_need(failure, symbols_intern(tree->symbols, text_of("http://www.w3.org/XML/1998/namespace")));
        return true;
    }
    const Symbol *symbol = colon ? symbols_find(tree->symbols, prefix) : NULL;
    if (colon && !symbol) {
        return false;
    }
    const XmlDeclaration *declaration = find_declaration(tree, (uint32_t)(element - xml_root(tree)), symbol, failure);
    name->ns = declaration ? declaration->ns : NULL;
    return declaration || !colon;
}
