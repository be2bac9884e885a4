#include "xmlsec/certificate.h"

#include <openssl/pem.h>
#include <openssl/x509v3.h>

enum {
    LONGEST_OID = 256,
    LONGEST_SERIAL = 256
};

// RFC 4514, section 3. Java refuses a name with any other keyword.
static const struct {
    int nid;
    const char *keyword;
} keywords[] = {
    {NID_commonName, "CN"},
    {NID_localityName, "L"},
    {NID_stateOrProvinceName, "ST"},
    {NID_organizationName, "O"},
    {NID_organizationalUnitName, "OU"},
    {NID_countryName, "C"},
    {NID_streetAddress, "STREET"},
    {NID_domainComponent, "DC"},
    {NID_userId, "UID"},
};

// Letters outside ASCII stay as UTF-8.
#define READABLE(flags) ((flags) & ~(unsigned long)ASN1_STRFLGS_ESC_MSB)

// RFC 4514, section 2.4: a type with no keyword is written as its OID, and its value as DER in hexadecimal.
static bool write_attribute(const X509_NAME_ENTRY *entry, BIO *output) {
    const ASN1_OBJECT *type = X509_NAME_ENTRY_get_object(entry);
    const ASN1_STRING *value = X509_NAME_ENTRY_get_data(entry);
    for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++) {
        if (keywords[i].nid == OBJ_obj2nid(type)) {
            return BIO_printf(output, "%s=", keywords[i].keyword) > 0 &&
                   ASN1_STRING_print_ex(output, value, READABLE(ASN1_STRFLGS_RFC2253)) >= 0;
        }
    }
    char oid[LONGEST_OID];
    return OBJ_obj2txt(oid, sizeof oid, type, 1) > 0 && BIO_printf(output, "%s=", oid) > 0 &&
           ASN1_STRING_print_ex(output, value, ASN1_STRFLGS_DUMP_ALL | ASN1_STRFLGS_DUMP_DER) >= 0;
}

// RFC 4514, section 2.1: from the last part to the first.
static bool write_name(const X509_NAME *name, BIO *output) {
    const X509_NAME_ENTRY *previous = NULL;
    for (int i = X509_NAME_entry_count(name) - 1; i >= 0; i--) {
        const X509_NAME_ENTRY *entry = X509_NAME_get_entry(name, i);
        if (previous && BIO_puts(output, X509_NAME_ENTRY_set(previous) == X509_NAME_ENTRY_set(entry) ? "+" : ",") < 1) {
            return false;
        }
        if (!write_attribute(entry, output)) {
            return false;
        }
        previous = entry;
    }
    return true;
}

static bool write_serial(const X509 *certificate, BIO *output) {
    BIGNUM *number = ASN1_INTEGER_to_BN(X509_get0_serialNumber(certificate), NULL);
    // Writing decimals takes the square of their number, and RFC 5280 allows only 20 bytes.
    char *digits = number && BN_num_bytes(number) <= LONGEST_SERIAL ? BN_bn2dec(number) : NULL;
    bool is_written = digits && BIO_puts(output, digits) > 0;
    OPENSSL_free(digits);
    BN_free(number);
    return is_written;
}

static bool write_subject_key_id(X509 *certificate, BIO *output) {
    const ASN1_OCTET_STRING *id = X509_get0_subject_key_id(certificate);
    return !id || BIO_write(output, ASN1_STRING_get0_data(id), ASN1_STRING_length(id)) == ASN1_STRING_length(id);
}

bool certificate_write_fact(X509 *certificate, CertificateFact fact, BIO *output) {
    switch (fact) {
    case FACT_DER:
        return i2d_X509_bio(output, certificate) == 1;
    case FACT_PEM:
        return PEM_write_bio_X509(output, certificate) == 1;
    case FACT_ISSUER:
        return write_name(X509_get_issuer_name(certificate), output);
    case FACT_SUBJECT:
        return X509_NAME_print_ex(output, X509_get_subject_name(certificate), 0, READABLE(XN_FLAG_RFC2253)) >= 0;
    case FACT_SUBJECT_BY_RFC:
        return write_name(X509_get_subject_name(certificate), output);
    case FACT_SERIAL:
        return write_serial(certificate, output);
    default:
        return write_subject_key_id(certificate, output);
    }
}

bool certificate_check(const Key *key, const Key *authority, time_t now, Failure *failure) {
    X509_STORE_CTX *context = X509_STORE_CTX_new();
    if (!context || X509_STORE_CTX_init(context, NULL, key->certificate, key->others) != 1) {
        X509_STORE_CTX_free(context);
        return failure_set_no_memory(failure);
    }
    X509_STORE_CTX_set0_trusted_stack(context, authority->others);
    X509_STORE_CTX_set_time(context, 0, now);
    // The authority need not be a root.
    X509_STORE_CTX_set_flags(context, X509_V_FLAG_PARTIAL_CHAIN);
    bool is_vouched_for = X509_verify_cert(context) == 1;
    const char *reason = X509_verify_cert_error_string(X509_STORE_CTX_get_error(context));
    X509_STORE_CTX_free(context);
    if (!is_vouched_for) {
        return failure_set(failure, FAILURE_DATA, "%s", reason);
    }
    return (X509_get_key_usage(key->certificate) & (KU_DIGITAL_SIGNATURE | KU_NON_REPUDIATION)) != 0 ||
           failure_set(failure, FAILURE_DATA, "its key usage doesn't allow signing");
}
