#include "xmlsec/signature.h"

#include <libxml/valid.h>
#include <limits.h>
#include <stddef.h>

// xmlsec's other headers need this one first.
#include <xmlsec/xmlsec.h>

#include <xmlsec/openssl/crypto.h>
#include <xmlsec/openssl/evp.h>
#include <xmlsec/xmldsig.h>

#include "xmlsec/canonical.h"

enum {
    MAX_TRANSFORMS = 2 // each may cost a pass over the message
};

typedef enum KeyUse {
    WITH_ANY_KEY,
    WITH_CERTIFICATE,
    WITH_SECRET
} KeyUse;

// None of these runs a program or picks part of an element. An HMAC is never tried with a certificate, whose bytes
// anyone could use as the secret.
static const struct {
    xmlSecTransformId (*get)(void);
    KeyUse use;
} algorithms[] = {
    {xmlSecTransformExclC14NGetKlass, WITH_ANY_KEY},
    {xmlSecTransformExclC14NWithCommentsGetKlass, WITH_ANY_KEY},
    {xmlSecTransformInclC14NGetKlass, WITH_ANY_KEY},
    {xmlSecTransformInclC14NWithCommentsGetKlass, WITH_ANY_KEY},
    {xmlSecTransformInclC14N11GetKlass, WITH_ANY_KEY},
    {xmlSecTransformEnvelopedGetKlass, WITH_ANY_KEY},
    {token_transform, WITH_ANY_KEY},
    {xmlSecOpenSSLTransformSha1GetKlass, WITH_ANY_KEY},
    {xmlSecOpenSSLTransformSha256GetKlass, WITH_ANY_KEY},
    {xmlSecOpenSSLTransformSha384GetKlass, WITH_ANY_KEY},
    {xmlSecOpenSSLTransformSha512GetKlass, WITH_ANY_KEY},
    {xmlSecOpenSSLTransformRsaSha1GetKlass, WITH_CERTIFICATE},
    {xmlSecOpenSSLTransformRsaSha256GetKlass, WITH_CERTIFICATE},
    {xmlSecOpenSSLTransformRsaSha384GetKlass, WITH_CERTIFICATE},
    {xmlSecOpenSSLTransformRsaSha512GetKlass, WITH_CERTIFICATE},
    {xmlSecOpenSSLTransformEcdsaSha1GetKlass, WITH_CERTIFICATE},
    {xmlSecOpenSSLTransformEcdsaSha256GetKlass, WITH_CERTIFICATE},
    {xmlSecOpenSSLTransformEcdsaSha384GetKlass, WITH_CERTIFICATE},
    {xmlSecOpenSSLTransformEcdsaSha512GetKlass, WITH_CERTIFICATE},
    {xmlSecOpenSSLTransformHmacSha1GetKlass, WITH_SECRET},
    {xmlSecOpenSSLTransformHmacSha256GetKlass, WITH_SECRET},
    {xmlSecOpenSSLTransformHmacSha384GetKlass, WITH_SECRET},
    {xmlSecOpenSSLTransformHmacSha512GetKlass, WITH_SECRET},
};

#define ALGORITHM_COUNT (sizeof algorithms / sizeof *algorithms)

static bool fits_key(const Signature *signature, size_t i) {
    return algorithms[i].use != (signature->key ? WITH_SECRET : WITH_CERTIFICATE);
}

static bool is_allowed(const Signature *signature, Text algorithm) {
    for (size_t i = 0; i < ALGORITHM_COUNT; i++) {
        if (fits_key(signature, i) && name_is(algorithms[i].get()->href, algorithm.data)) {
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

static bool check_methods(const Signature *signature, xmlNode *signed_info, Failure *failure) {
    EACH_ELEMENT(element, signed_info) {
        Text algorithm = element_attribute(element, "Algorithm");
        if (algorithm.length > 0 && !is_allowed(signature, algorithm)) {
            return failure_set(failure, FAILURE_DATA, "the signature uses \"%.*s\", which is not supported",
                               TEXT_EXCERPT(algorithm));
        }
        // A short HMAC can be guessed (CVE-2009-0217).
        if (name_is(element->name, "HMACOutputLength")) {
            return failure_set(failure, FAILURE_DATA,
                               "the signature has an HMACOutputLength, and a truncated HMAC is not supported");
        }
        if (name_is(element->name, "Transforms") && xmlChildElementCount(element) > MAX_TRANSFORMS) {
            return failure_set(failure, FAILURE_DATA, "a signed reference has over %d transforms", MAX_TRANSFORMS);
        }
        if (count_prefixes(element_attribute(element, "PrefixList")) > MAX_PREFIXES) {
            return failure_set(failure, FAILURE_DATA, "the signature lists over %d prefixes", MAX_PREFIXES);
        }
    }
    return true;
}

static bool inspect(Signature *signature, Document *document, Failure *failure) {
    xmlNode *signed_info = element_child(signature->element, 1);
    if (!signed_info || !name_is(signed_info->name, "SignedInfo")) {
        return failure_set(failure, FAILURE_DATA, "the signature has no SignedInfo");
    }
    return check_methods(signature, signed_info, failure) &&
           coverage_resolve(&signature->coverage, document, signed_info, signature->is_standalone, failure) &&
           tokens_substitute(&signature->tokens, signed_info, &signature->coverage, failure);
}

static xmlSecKeyData *new_public_key(const Key *key) {
    EVP_PKEY *public_key = X509_get0_pubkey(key->certificate);
    if (!public_key || EVP_PKEY_up_ref(public_key) != 1) {
        return NULL;
    }
    xmlSecKeyData *value = xmlSecOpenSSLEvpKeyAdopt(public_key);
    if (!value) {
        EVP_PKEY_free(public_key);
    }
    return value;
}

static xmlSecKeyData *new_hmac_key(Text secret) {
    xmlSecKeyData *value = secret.length <= INT_MAX ? xmlSecKeyDataCreate(xmlSecOpenSSLKeyDataHmacId) : NULL;
    if (value && xmlSecOpenSSLKeyDataHmacSet(value, (const xmlSecByte *)secret.data, (xmlSecSize)secret.length) < 0) {
        xmlSecKeyDataDestroy(value);
        return NULL;
    }
    return value;
}

static bool set_key(xmlSecDSigCtx *context, const Signature *signature) {
    context->signKey = xmlSecKeyCreate();
    if (!context->signKey) {
        return false;
    }
    xmlSecKeyData *value = signature->key ? new_public_key(signature->key) : new_hmac_key(signature->secret);
    return value && xmlSecKeySetValue(context->signKey, value) == 0;
}

// xmlsec calls this before it digests a reference. The target is looked up just as xmlsec is about to do it.
static int before_reference(xmlSecTransformCtx *transforms) {
    const xmlSecDSigReferenceCtx *reference =
        (const void *)((const char *)transforms - offsetof(xmlSecDSigReferenceCtx, transformCtx));
    Signature *signature = reference->dsigCtx->userData;
    xmlDoc *tree = signature->element->doc;
    const xmlAttr *id = reference->uri && reference->uri[0] == '#' ? xmlGetID(tree, reference->uri + 1) : NULL;
    body_detach_unless_needed(&signature->body, tree, id ? id->parent : NULL);
    return 0;
}

static int before_signed_info(xmlSecTransformCtx *transforms) {
    Signature *signature = transforms->userData;
    body_detach_unless_needed(&signature->body, signature->element->doc, signature->element);
    return 0;
}

// With a key set and no key manager, xmlsec looks for no other key.
static xmlSecDSigCtx *new_context(Signature *signature, Failure *failure) {
    xmlSecDSigCtx *context = xmlSecDSigCtxCreate(NULL);
    bool is_ready = context && set_key(context, signature);
    for (size_t i = 0; is_ready && i < ALGORITHM_COUNT; i++) {
        is_ready =
            !fits_key(signature, i) || (xmlSecDSigCtxEnableReferenceTransform(context, algorithms[i].get()) == 0 &&
                                        xmlSecDSigCtxEnableSignatureTransform(context, algorithms[i].get()) == 0);
    }
    if (!is_ready) {
        if (context) {
            xmlSecDSigCtxDestroy(context);
        }
        failure_set_no_memory(failure);
        return NULL;
    }
    context->flags |= XMLSEC_DSIG_FLAGS_IGNORE_MANIFESTS | XMLSEC_DSIG_FLAGS_STORE_SIGNATURE;
    context->enabledReferenceUris = xmlSecTransformUriTypeSameDocument;
    if (signature->is_standalone) {
        context->flags |= XMLSEC_DSIG_FLAGS_STORE_SIGNEDINFO_REFERENCES;
        context->enabledReferenceUris |= xmlSecTransformUriTypeEmpty;
    }
    context->userData = context->transformCtx.userData = signature;
    context->referencePreExecuteCallback = before_reference;
    context->transformCtx.preExecCallback = before_signed_info;
    return context;
}

static bool explain_mismatch(const Signature *signature, xmlSecDSigCtx *context, Failure *failure) {
    const Coverage *coverage = &signature->coverage;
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
    return failure_set(failure, FAILURE_DATA, "the signature was not made with %s, or is damaged",
                       signature->key ? "the key of a certificate that security.verify trusts"
                                      : "the shared key of the request");
}

static bool keep(Buffer *copy, xmlSecBuffer *bytes) {
    return bytes && buffer_add(copy, (Text){(const char *)xmlSecBufferGetData(bytes), xmlSecBufferGetSize(bytes)});
}

static bool keep_signed_bytes(Signature *signature, xmlSecDSigCtx *context, Failure *failure) {
    bool is_kept = keep(&signature->signed_info, xmlSecDSigCtxGetPreSignBuffer(context));
    for (xmlSecSize i = 0; is_kept && signature->is_standalone && i < signature->coverage.count; i++) {
        xmlSecDSigReferenceCtx *reference = xmlSecPtrListGetItem(&context->signedInfoReferences, i);
        is_kept = reference && keep(&signature->contents[i], xmlSecDSigReferenceCtxGetPreDigestBuffer(reference));
    }
    return is_kept || failure_set_no_memory(failure);
}

bool signature_verify(Signature *signature, Document *document, Failure *failure) {
    xmlSecDSigCtx *context = inspect(signature, document, failure) ? new_context(signature, failure) : NULL;
    if (!context) {
        return false;
    }
    bool holds = xmlSecDSigCtxVerify(context, signature->element) == 0 && context->status == xmlSecDSigStatusSucceeded;
    body_reattach(&signature->body);
    holds = holds ? keep_signed_bytes(signature, context, failure) : explain_mismatch(signature, context, failure);
    xmlSecDSigCtxDestroy(context);
    return holds;
}

void signature_free(Signature *signature) {
    tokens_free(&signature->tokens);
    buffer_free(&signature->signed_info);
    for (size_t i = 0; i < MAX_REFERENCES; i++) {
        buffer_free(&signature->contents[i]);
    }
    *signature = (Signature){0};
}
