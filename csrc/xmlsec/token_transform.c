#include "xmlsec/token_transform.h"

#include "xmlsec/canonical.h"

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
            if (token->element && token->canonical.length == 0 &&
                !canonical_write(token->element->doc, token->element, CANONICAL_TOKEN, NULL, &token->canonical,
                                 failure)) {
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
