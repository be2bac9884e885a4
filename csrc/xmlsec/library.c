#include "xmlsec/library.h"

#include <libxml/parser.h>
#include <openssl/err.h>
#include <pthread.h>

// xmlsec's other headers need this one first.
#include <xmlsec/xmlsec.h>

#include <xmlsec/keysdata.h>
#include <xmlsec/openssl/crypto.h>
#include <xmlsec/transforms.h>

#if LIBXML_VERSION >= 21200
typedef const xmlError Report;
#else
typedef xmlError Report;
#endif

static void ignore(void *context, const char *format, ...) {
    (void)context;
    (void)format;
}

static void note(void *context, Report *report) {
    Hush *hush = context;
    hush->out_of_memory |= report->code == XML_ERR_NO_MEMORY;
    hush->relative_namespace |= report->code == XML_C14N_RELATIVE_NAMESPACE;
}

void hush_open(Hush *hush) {
    *hush = (Hush){.generic = xmlGenericError,
                   .structured = xmlStructuredError,
                   .generic_context = xmlGenericErrorContext,
                   .structured_context = xmlStructuredErrorContext};
    xmlSetGenericErrorFunc(NULL, ignore);
    xmlSetStructuredErrorFunc(hush, note);
}

void hush_close(const Hush *hush) {
    xmlSetGenericErrorFunc(hush->generic_context, hush->generic);
    xmlSetStructuredErrorFunc(hush->structured_context, hush->structured);
    xmlResetLastError();
    // nginx logs an alert for whatever it finds in OpenSSL's queue.
    ERR_clear_error();
}

static bool is_started(void) {
    xmlSecPtrListPtr transforms = xmlSecTransformIdsGet();
    return xmlSecPtrListIsValid(transforms) &&
           xmlSecTransformIdListFind(transforms, xmlSecOpenSSLTransformRsaSha256Id) == 1;
}

// xmlSecInit would also replace libxml2's entity loader, reseed rand(), and register readers for files and URLs.
// Only its two tables of algorithms are needed, and they are left alone if the host has made them.
static void start(void) {
    Hush hush;
    xmlInitParser();
    hush_open(&hush);
    bool has_tables =
        xmlSecPtrListIsValid(xmlSecTransformIdsGet()) || (xmlSecKeyDataIdsInit() == 0 && xmlSecTransformIdsInit() == 0);
    if (has_tables && !is_started()) {
        (void)xmlSecOpenSSLInit();
    }
    hush_close(&hush);
}

bool library_start(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    return pthread_once(&once, start) == 0 && is_started();
}
