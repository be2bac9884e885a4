#include "xmlsec/token_transform.h"

#include <libxml/c14n.h>

#define STR_TRANSFORM "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#STR-Transform"

static xmlSecTransformDataType data_type(xmlSecTransform *transform, xmlSecTransformMode mode,
                                         xmlSecTransformCtx *context) {
    (void)transform;
    (void)context;
    return mode == xmlSecTransformModePush ? xmlSecTransformDataTypeXml : xmlSecTransformDataTypeBin;
}

// xmlsec gives a transform no argument but its ds:Transform element, so that is where its Token hangs.
static int push_token(xmlSecTransform *transform, xmlSecNodeSet *reference, xmlSecTransformCtx *context) {
    (void)reference;
    const Token *token = transform->hereNode ? transform->hereNode->_private : NULL;
    if (!token || !transform->next) {
        return -1;
    }
    transform->status = xmlSecTransformStatusFinished;
    return xmlSecTransformPushBin(transform->next, (const xmlSecByte *)token->canonical.data,
                                  (xmlSecSize)token->canonical.length, 1, context);
}

xmlSecTransformId token_transform(void) {
    static const struct _xmlSecTransformKlass klass = {
        .klassSize = sizeof(xmlSecTransformKlass),
        .objSize = sizeof(xmlSecTransform),
        .name = (const xmlChar *)"STR-Transform",
        .href = (const xmlChar *)STR_TRANSFORM,
        .usage = xmlSecTransformUsageDSigTransform,
        .getDataType = data_type,
        .pushXml = push_token,
    };
    return &klass;
}

// A namespace node has no parent of its own, so libxml2 gives that beside it.
static int is_within(void *root, xmlNode *node, xmlNode *parent) {
    const xmlNode *at = node && node->type != XML_NAMESPACE_DECL ? node : parent;
    while (at && at != root) {
        at = at->parent;
    }
    return at != NULL;
}

// Exclusive canonical form, except that the token's start tag always declares the default namespace.
static bool canonicalize(Token *token, Failure *failure) {
    xmlChar *prefixes[] = {(xmlChar *)"#default", NULL};
    xmlOutputBuffer *output = xmlAllocOutputBuffer(NULL);
    if (!output) {
        return failure_set_no_memory(failure);
    }
    bool is_made = xmlC14NExecute(token->element->doc, is_within, token->element, XML_C14N_EXCLUSIVE_1_0, prefixes, 0,
                                  output) >= 0;
    if (is_made) {
        Text whole = {(const char *)xmlOutputBufferGetContent(output), xmlOutputBufferGetSize(output)};
        Text name = {whole.data, strcspn(whole.data, " >")}, rest = text_after(whole, name.length);
        Text declaration = text_of(text_starts_with(rest, " xmlns=") ? "" : " xmlns=\"\"");
        is_made = (buffer_add(&token->canonical, name) && buffer_add(&token->canonical, declaration) &&
                   buffer_add(&token->canonical, rest)) ||
                  failure_set_no_memory(failure);
    }
    (void)xmlOutputBufferClose(output);
    return is_made || failure_set(failure, FAILURE_DATA, "<%s> has no canonical form", token->element->name);
}

static Token *token_named_by(Tokens *tokens, const xmlNode *reference) {
    for (size_t i = 0; i < tokens->count; i++) {
        if (tokens->items[i].reference == reference) {
            return &tokens->items[i];
        }
    }
    return NULL;
}

bool tokens_substitute(Tokens *tokens, xmlNode *signed_info, Coverage *coverage, Failure *failure) {
    xmlNode **covered = coverage->elements;
    EACH_CHILD(reference, signed_info) {
        if (!name_is(reference->name, "Reference")) {
            continue;
        }
        xmlNode *transform = element_child(element_child(reference, 1), 1);
        if (transform && text_is(element_attribute(transform, "Algorithm"), STR_TRANSFORM)) {
            Token *token = token_named_by(tokens, *covered);
            if (!token) {
                return failure_set(failure, FAILURE_DATA, "an STR-Transform of <%s> leads to no token that is known",
                                   (*covered)->name);
            }
            if (token->element && token->canonical.length == 0 && !canonicalize(token, failure)) {
                return false;
            }
            transform->_private = token;
            *covered = token->element;
        }
        covered++;
    }
    return true;
}

void tokens_free(Tokens *tokens) {
    for (size_t i = 0; i < tokens->count; i++) {
        buffer_free(&tokens->items[i].canonical);
    }
    tokens->count = 0;
}
