#include "xmlsec/canonical.h"

#include <libxml/c14n.h>

// A namespace node has no parent of its own, so libxml2 gives that beside it.
static int is_visible(void *element, xmlNode *node, xmlNode *parent) {
    return !element || element_contains(element, node && node->type != XML_NAMESPACE_DECL ? node : parent);
}

static int append(void *output, const char *bytes, int length) {
    return buffer_add(output, (Text){bytes, (size_t)length}) ? length : -1;
}

static bool declare_default_namespace(Buffer *output) {
    Text declaration = text_of(" xmlns=\"\"");
    size_t name_end = 0, length = output->length;
    while (name_end < length && output->data[name_end] != ' ' && output->data[name_end] != '>') {
        name_end++;
    }
    if (text_starts_with(text_after(buffer_text(output), name_end), " xmlns=")) {
        return true;
    }
    if (!buffer_extend(output, declaration.length)) {
        return false;
    }
    memmove(output->data + name_end + declaration.length, output->data + name_end, length - name_end);
    memcpy(output->data + name_end, declaration.data, declaration.length);
    return true;
}

bool canonical_write(xmlDoc *tree, xmlNode *element, CanonicalForm form, xmlChar **prefixes, Buffer *output,
                     Failure *failure) {
    xmlChar *only_default[] = {(xmlChar *)"#default", NULL};
    xmlOutputBuffer *writer = xmlOutputBufferCreateIO(append, NULL, output, NULL);
    if (!writer) {
        return failure_set_no_memory(failure);
    }
    Detached body = {0};
    body_detach_unless_needed(&body, tree, element);
    int mode = form == CANONICAL_INCLUSIVE ? XML_C14N_1_0 : XML_C14N_EXCLUSIVE_1_0;
    bool is_written = xmlC14NExecute(tree, is_visible, element, mode, form == CANONICAL_TOKEN ? only_default : prefixes,
                                     0, writer) >= 0;
    is_written = xmlOutputBufferClose(writer) >= 0 && is_written;
    body_reattach(&body);
    if (!is_written) {
        return failure_set(failure, FAILURE_DATA, "<%s> has no canonical form",
                           (element ? element : xmlDocGetRootElement(tree))->name);
    }
    return form != CANONICAL_TOKEN || declare_default_namespace(output) || failure_set_no_memory(failure);
}
