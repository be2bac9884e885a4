// Starts xmlsec, and keeps it, libxml2 and OpenSSL from disturbing the rest of the process.
#ifndef WSDL_XMLSEC_LIBRARY_H
#define WSDL_XMLSEC_LIBRARY_H

#include <libxml/globals.h>
#include <libxml/xmlerror.h>
#include <stdbool.h>

// Any thread may call this, any number of times. False if xmlsec can't be used.
bool library_start(void);

// While one is open, this thread's libxml2 and xmlsec errors come here and not to stderr or to the host's handlers.
// Nothing may raise until it is closed.
typedef struct ErrorTrap {
    bool out_of_memory, relative_namespace; // what was reported meanwhile

    xmlGenericErrorFunc generic;
    xmlStructuredErrorFunc structured;
    void *generic_context, *structured_context;
} ErrorTrap;

void error_trap_open(ErrorTrap *trap);
void error_trap_close(const ErrorTrap *trap);

#endif
