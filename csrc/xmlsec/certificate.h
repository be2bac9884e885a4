// What a certificate says, and whether an authority vouches for it. Call these under an ErrorTrap.
#ifndef WSDL_XMLSEC_CERTIFICATE_H
#define WSDL_XMLSEC_CERTIFICATE_H

#include <time.h>

#include "xmlsec/key.h"

typedef enum CertificateFact {
    FACT_DER,
    FACT_PEM,
    FACT_ISSUER,         // as RFC 4514 writes it, which every reader knows
    FACT_SUBJECT,        // with OpenSSL's further keywords, such as emailAddress, for people to read
    FACT_SUBJECT_BY_RFC, // as the issuer is written
    FACT_SERIAL,         // in decimal
    FACT_SUBJECT_KEY_ID, // empty if it has none
    CERTIFICATE_FACT_COUNT
} CertificateFact;

// False if memory runs out, or the certificate is damaged.
bool certificate_write_fact(X509 *certificate, CertificateFact fact, BIO *output);

// Whether a chain leads from the key's certificate to one of the authority's, all in date, and it may be used to sign.
bool certificate_check(const Key *key, const Key *authority, time_t now, Failure *failure);

#endif
