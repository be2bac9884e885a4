#include "xmlsec/library.h"

#include <libxml/parser.h>
#include <openssl/err.h>
#include <pthread.h>

// xmlsec's other headers need this one first.
#include <xmlsec/xmlsec.h>

#include <xmlsec/keysdata.h>
#include <xmlsec/openssl/crypto.h>
#include <xmlsec/transforms.h>

#include "xmlsec/token_transform.h"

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
    ErrorTrap *trap = context;
    trap->out_of_memory |= report->code == XML_ERR_NO_MEMORY;
    trap->relative_namespace |= report->code == XML_C14N_RELATIVE_NAMESPACE;
}

void error_trap_open(ErrorTrap *trap) {
    *trap = (ErrorTrap){.generic = xmlGenericError,
                        .structured = xmlStructuredError,
                        .generic_context = xmlGenericErrorContext,
                        .structured_context = xmlStructuredErrorContext};
    xmlSetGenericErrorFunc(NULL, ignore);
    xmlSetStructuredErrorFunc(trap, note);
}

void error_trap_close(const ErrorTrap *trap) {
    xmlSetGenericErrorFunc(trap->generic_context, trap->generic);
    xmlSetStructuredErrorFunc(trap->structured_context, trap->structured);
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
// Only its two tables of algorithms are needed. If the host has made them, they only gain the STR-Transform.
static void start(void) {
    ErrorTrap trap;
    xmlInitParser();
    error_trap_open(&trap);
    bool has_tables =
        xmlSecPtrListIsValid(xmlSecTransformIdsGet()) || (xmlSecKeyDataIdsInit() == 0 && xmlSecTransformIdsInit() == 0);
    if (has_tables && !is_started()) {
        (void)xmlSecOpenSSLInit();
    }
    if (has_tables) {
        (void)xmlSecTransformIdsRegister(token_transform());
    }
    error_trap_close(&trap);
}

bool library_start(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    return pthread_once(&once, start) == 0 && is_started();
}
