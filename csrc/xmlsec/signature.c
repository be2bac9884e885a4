#include "xmlsec/signature.h"

// xmlsec's other headers need this one first.
#include <xmlsec/xmlsec.h>

#include <xmlsec/openssl/crypto.h>
#include <xmlsec/openssl/evp.h>
#include <xmlsec/xmldsig.h>

// These keep the work in step with the size of the message.
enum {
    MOST_TRANSFORMS = 2,
    MOST_PREFIXES = 64
};

// None of these runs a program, picks part of an element, or takes a public key for a shared secret.
static xmlSecTransformId (*const allowed[])(void) = {
    xmlSecTransformExclC14NGetKlass,
    xmlSecTransformExclC14NWithCommentsGetKlass,
    xmlSecTransformInclC14NGetKlass,
    xmlSecTransformInclC14NWithCommentsGetKlass,
    xmlSecTransformInclC14N11GetKlass,
    xmlSecTransformEnvelopedGetKlass,
    xmlSecOpenSSLTransformSha1GetKlass,
    xmlSecOpenSSLTransformSha256GetKlass,
    xmlSecOpenSSLTransformSha384GetKlass,
    xmlSecOpenSSLTransformSha512GetKlass,
    xmlSecOpenSSLTransformRsaSha1GetKlass,
    xmlSecOpenSSLTransformRsaSha256GetKlass,
    xmlSecOpenSSLTransformRsaSha384GetKlass,
    xmlSecOpenSSLTransformRsaSha512GetKlass,
    xmlSecOpenSSLTransformEcdsaSha1GetKlass,
    xmlSecOpenSSLTransformEcdsaSha256GetKlass,
    xmlSecOpenSSLTransformEcdsaSha384GetKlass,
    xmlSecOpenSSLTransformEcdsaSha512GetKlass,
    token_transform,
};

#define ALLOWED_COUNT (sizeof allowed / sizeof *allowed)

static bool is_allowed(Text algorithm) {
    for (size_t i = 0; i < ALLOWED_COUNT; i++) {
        if (name_is(allowed[i]()->href, algorithm.data)) {
            return true;
        }
    }
    return false;
}

// At least as many as xmlsec will see, which splits at each space.
static size_t count_prefixes(Text list) {
    size_t count = 1;
    for (size_t i = 0; i < list.length; i++) {
        count += is_space(list.data[i]);
    }
    return count;
}

static bool check_methods(xmlNode *signed_info, Failure *failure) {
    EACH_ELEMENT(element, signed_info) {
        Text algorithm = element_attribute(element, "Algorithm");
        if (algorithm.length > 0 && !is_allowed(algorithm)) {
            return failure_set(failure, FAILURE_DATA, "the signature uses \"%.*s\", which is not supported",
                               TEXT_EXCERPT(algorithm));
        }
        if (name_is(element->name, "Transforms") && xmlChildElementCount(element) > MOST_TRANSFORMS) {
            return failure_set(failure, FAILURE_DATA, "a signed reference has over %d transforms", MOST_TRANSFORMS);
        }
        if (count_prefixes(element_attribute(element, "PrefixList")) > MOST_PREFIXES) {
            return failure_set(failure, FAILURE_DATA, "the signature lists over %d prefixes", MOST_PREFIXES);
        }
    }
    return true;
}

static bool inspect(Signature *signature, Document *document, Failure *failure) {
    xmlNode *signed_info = element_child(signature->element, 1);
    if (!signed_info || !name_is(signed_info->name, "SignedInfo")) {
        return failure_set(failure, FAILURE_DATA, "the signature has no SignedInfo");
    }
    return check_methods(signed_info, failure) &&
           coverage_resolve(&signature->coverage, document, signed_info, failure) &&
           tokens_substitute(&signature->tokens, signed_info, &signature->coverage, failure);
}

static bool set_key(xmlSecDSigCtx *context, EVP_PKEY *key) {
    context->signKey = xmlSecKeyCreate();
    if (!context->signKey || EVP_PKEY_up_ref(key) != 1) {
        return false;
    }
    xmlSecKeyData *value = xmlSecOpenSSLEvpKeyAdopt(key);
    if (!value) {
        EVP_PKEY_free(key);
        return false;
    }
    return xmlSecKeySetValue(context->signKey, value) == 0;
}

// With a key set and no key manager, xmlsec looks for no other key.
static xmlSecDSigCtx *new_context(EVP_PKEY *key, Failure *failure) {
    xmlSecDSigCtx *context = xmlSecDSigCtxCreate(NULL);
    bool is_ready = context && set_key(context, key);
    for (size_t i = 0; is_ready && i < ALLOWED_COUNT; i++) {
        is_ready = xmlSecDSigCtxEnableReferenceTransform(context, allowed[i]()) == 0 &&
                   xmlSecDSigCtxEnableSignatureTransform(context, allowed[i]()) == 0;
    }
    if (!is_ready) {
        if (context) {
            xmlSecDSigCtxDestroy(context);
        }
        failure_set_no_memory(failure);
        return NULL;
    }
    context->flags |= XMLSEC_DSIG_FLAGS_IGNORE_MANIFESTS;
    context->enabledReferenceUris = xmlSecTransformUriTypeSameDocument;
    return context;
}

bool signature_make(Signature *signature, Document *document, Failure *failure) {
    xmlSecDSigCtx *context =
        inspect(signature, document, failure) ? new_context(signature->key->private_key, failure) : NULL;
    if (!context) {
        return false;
    }
    bool is_made = xmlSecDSigCtxSign(context, signature->element) == 0;
    xmlSecDSigCtxDestroy(context);
    return is_made || failure_set(failure, FAILURE_DATA, "xmlsec could not sign with this key and algorithm");
}

static bool explain_mismatch(xmlSecDSigCtx *context, const Coverage *coverage, Failure *failure) {
    for (xmlSecSize i = 0; i < xmlSecPtrListGetSize(&context->signedInfoReferences) && i < coverage->count; i++) {
        const xmlSecDSigReferenceCtx *reference = xmlSecPtrListGetItem(&context->signedInfoReferences, i);
        if (reference && reference->status == xmlSecDSigStatusInvalid) {
            const xmlNode *element = coverage->elements[i];
            return element
                       ? failure_set(failure, FAILURE_DATA,
                                     "<%s> was changed after it was signed: its digest doesn't match", element->name)
                       : failure_set(failure, FAILURE_DATA, "the signature covers another certificate than ours");
        }
    }
    return failure_set(failure, FAILURE_DATA,
                       "the signature was not made with the key of a certificate that security.verify trusts, "
                       "or is damaged");
}

static bool keep_signed_info(Signature *signature, xmlSecDSigCtx *context, Failure *failure) {
    xmlSecBuffer *bytes = xmlSecDSigCtxGetPreSignBuffer(context);
    return (bytes && buffer_add(&signature->signed_info,
                                (Text){(const char *)xmlSecBufferGetData(bytes), xmlSecBufferGetSize(bytes)})) ||
           failure_set_no_memory(failure);
}

bool signature_verify(Signature *signature, Document *document, Failure *failure) {
    xmlSecDSigCtx *context = inspect(signature, document, failure)
                                 ? new_context(X509_get0_pubkey(signature->key->certificate), failure)
                                 : NULL;
    if (!context) {
        return false;
    }
    context->flags |= XMLSEC_DSIG_FLAGS_STORE_SIGNATURE;
    bool holds = xmlSecDSigCtxVerify(context, signature->element) == 0 && context->status == xmlSecDSigStatusSucceeded;
    holds = holds ? keep_signed_info(signature, context, failure)
                  : explain_mismatch(context, &signature->coverage, failure);
    xmlSecDSigCtxDestroy(context);
    return holds;
}

void signature_free(Signature *signature) {
    tokens_free(&signature->tokens);
    buffer_free(&signature->signed_info);
    *signature = (Signature){0};
}
