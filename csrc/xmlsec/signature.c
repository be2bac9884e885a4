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
    xmlSecTransformExclC14NGetKlass,           xmlSecTransformExclC14NWithCommentsGetKlass,
    xmlSecTransformInclC14NGetKlass,           xmlSecTransformInclC14NWithCommentsGetKlass,
    xmlSecTransformInclC14N11GetKlass,         xmlSecTransformEnvelopedGetKlass,
    xmlSecOpenSSLTransformSha1GetKlass,        xmlSecOpenSSLTransformSha256GetKlass,
    xmlSecOpenSSLTransformSha384GetKlass,      xmlSecOpenSSLTransformSha512GetKlass,
    xmlSecOpenSSLTransformRsaSha1GetKlass,     xmlSecOpenSSLTransformRsaSha256GetKlass,
    xmlSecOpenSSLTransformRsaSha384GetKlass,   xmlSecOpenSSLTransformRsaSha512GetKlass,
    xmlSecOpenSSLTransformEcdsaSha1GetKlass,   xmlSecOpenSSLTransformEcdsaSha256GetKlass,
    xmlSecOpenSSLTransformEcdsaSha384GetKlass, xmlSecOpenSSLTransformEcdsaSha512GetKlass,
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

static bool inspect(Document *document, xmlNode *signature, Coverage *coverage, Failure *failure) {
    xmlNode *signed_info = element_child(signature, 1);
    if (!signed_info || !name_is(signed_info->name, "SignedInfo")) {
        return failure_set(failure, FAILURE_DATA, "the signature has no SignedInfo");
    }
    return check_methods(signed_info, failure) && coverage_resolve(coverage, document, signed_info, failure);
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

bool signature_make(Document *document, xmlNode *signature, const Key *key, Failure *failure) {
    Coverage coverage;
    xmlSecDSigCtx *context =
        inspect(document, signature, &coverage, failure) ? new_context(key->private_key, failure) : NULL;
    if (!context) {
        return false;
    }
    bool is_made = xmlSecDSigCtxSign(context, signature) == 0;
    xmlSecDSigCtxDestroy(context);
    return is_made || failure_set(failure, FAILURE_DATA, "xmlsec could not sign with this key and algorithm");
}

static bool explain_mismatch(xmlSecDSigCtx *context, const Coverage *coverage, Failure *failure) {
    for (xmlSecSize i = 0; i < xmlSecPtrListGetSize(&context->signedInfoReferences) && i < coverage->count; i++) {
        const xmlSecDSigReferenceCtx *reference = xmlSecPtrListGetItem(&context->signedInfoReferences, i);
        if (reference && reference->status == xmlSecDSigStatusInvalid) {
            return failure_set(failure, FAILURE_DATA, "<%s> was changed after it was signed: its digest doesn't match",
                               coverage->elements[i]->name);
        }
    }
    return failure_set(failure, FAILURE_DATA,
                       "the signature was not made with the key of security.verify.cert_file, or is damaged");
}

bool signature_verify(Document *document, xmlNode *signature, const Key *key, Coverage *coverage, Failure *failure) {
    bool is_sound = inspect(document, signature, coverage, failure) && coverage_check(coverage, document, failure);
    xmlSecDSigCtx *context = is_sound ? new_context(X509_get0_pubkey(key->certificate), failure) : NULL;
    if (!context) {
        return false;
    }
    bool holds = (xmlSecDSigCtxVerify(context, signature) == 0 && context->status == xmlSecDSigStatusSucceeded) ||
                 explain_mismatch(context, coverage, failure);
    xmlSecDSigCtxDestroy(context);
    return holds;
}
