// For CURLOPT_PROTOCOLS, which is all that libcurl has before 7.85.
#define CURL_DISABLE_DEPRECATION
#include "curl/settings.h"

#include <strings.h>

#include "http/guest.h"

CURLM *http_new_multi(void) {
    DescriptorSnapshot before;
    guest_note_descriptors(&before);
    CURLM *multi = curl_multi_init();
    guest_close_new_pairs_on_exec(&before);
    return multi;
}

static CURLcode allow_only(HttpProtocols protocols, CURL *easy) {
#if LIBCURL_VERSION_NUM >= 0x075500
    CURLcode code =
        curl_easy_setopt(easy, CURLOPT_PROTOCOLS_STR, protocols == PROTOCOLS_SMTP ? "smtp,smtps" : "http,https");
    if (code != CURLE_UNKNOWN_OPTION) {
        return code;
    }
#endif
    long allowed = protocols == PROTOCOLS_SMTP ? CURLPROTO_SMTP | CURLPROTO_SMTPS : CURLPROTO_HTTP | CURLPROTO_HTTPS;
    return curl_easy_setopt(easy, CURLOPT_PROTOCOLS, allowed);
}

static CURLcode apply_proxy(const char *proxy, CURL *easy) {
    CURLcode code = CURLE_OK;
    // Empty strings keep http_proxy and no_proxy in the environment from having a say.
    HTTP_SET(code, easy, CURLOPT_PROXY, proxy ? proxy : "");
    HTTP_SET(code, easy, CURLOPT_NOPROXY, "");
    if (proxy) {
        // Given a choice, libcurl waits for the proxy's challenge (RFC 9110, section 11.7.1) and takes the safest of
        // the schemes offered. Negotiate would come first, and has no use for a password.
        HTTP_SET(code, easy, CURLOPT_PROXYAUTH, CURLAUTH_BASIC | CURLAUTH_DIGEST | CURLAUTH_NTLM);
    }
    return code;
}

// libcurl has each TLS option twice.
typedef struct TlsOptions {
    CURLoption verify_peer, verify_host, ca_file, ciphers;
    CURLoption cert_type, cert_file, cert, key_file, key, key_password;
} TlsOptions;

static const TlsOptions for_server = {
    CURLOPT_SSL_VERIFYPEER, CURLOPT_SSL_VERIFYHOST, CURLOPT_CAINFO, CURLOPT_SSL_CIPHER_LIST, CURLOPT_SSLCERTTYPE,
    CURLOPT_SSLCERT,        CURLOPT_SSLCERT_BLOB,   CURLOPT_SSLKEY, CURLOPT_SSLKEY_BLOB,     CURLOPT_KEYPASSWD,
};

static const TlsOptions for_proxy = {
    CURLOPT_PROXY_SSL_VERIFYPEER,  CURLOPT_PROXY_SSL_VERIFYHOST, CURLOPT_PROXY_CAINFO,
    CURLOPT_PROXY_SSL_CIPHER_LIST, CURLOPT_PROXY_SSLCERTTYPE,    CURLOPT_PROXY_SSLCERT,
    CURLOPT_PROXY_SSLCERT_BLOB,    CURLOPT_PROXY_SSLKEY,         CURLOPT_PROXY_SSLKEY_BLOB,
    CURLOPT_PROXY_KEYPASSWD,
};

static bool is_pkcs12(const HttpSettings *settings) {
    if (settings->cert.data) {
        return !text_find(settings->cert, "-----BEGIN ");
    }
    const char *extension = strrchr(settings->cert_file, '.');
    return extension && (strcasecmp(extension, ".p12") == 0 || strcasecmp(extension, ".pfx") == 0);
}

static CURLcode set_bytes_or_file(CURL *easy, CURLoption for_bytes, Text bytes, CURLoption for_file, const char *file) {
    struct curl_blob blob = {(void *)bytes.data, bytes.length, CURL_BLOB_COPY};
    return bytes.data ? curl_easy_setopt(easy, for_bytes, &blob) : curl_easy_setopt(easy, for_file, file);
}

static CURLcode apply_tls(const HttpSettings *settings, const TlsOptions *option, CURL *easy) {
    CURLcode code = CURLE_OK;
    HTTP_SET(code, easy, option->verify_peer, (long)settings->verify);
    HTTP_SET(code, easy, option->verify_host, settings->verify ? 2L : 0L);
    if (settings->ca_file) {
        HTTP_SET(code, easy, option->ca_file, settings->ca_file);
    }
    if (settings->cert_file || settings->cert.data) {
        HTTP_SET(code, easy, option->cert_type, is_pkcs12(settings) ? "P12" : "PEM");
        code =
            code ? code : set_bytes_or_file(easy, option->cert, settings->cert, option->cert_file, settings->cert_file);
        // libcurl 7.74 looks for a key beside the certificate only in a file.
        bool is_key_apart = settings->key.data || settings->key_file || is_pkcs12(settings);
        Text key = is_key_apart ? settings->key : settings->cert;
        code = code ? code : set_bytes_or_file(easy, option->key, key, option->key_file, settings->key_file);
        // With none, OpenSSL asks on the terminal.
        HTTP_SET(code, easy, option->key_password, settings->key_password ? settings->key_password : "");
    }
    if (settings->ciphers) {
        HTTP_SET(code, easy, option->ciphers, settings->ciphers);
    }
    return code;
}

// Given Digest or NTLM alone, libcurl first sends an empty body, and takes a refusal of that for the final answer, so
// the real request would never leave. CURLAUTH_ONLY makes it send the real request and wait to be challenged.
static unsigned long scheme_flag(const char *scheme) {
    if (strcmp(scheme, "negotiate") == 0) {
        return CURLAUTH_NEGOTIATE;
    }
    return CURLAUTH_ONLY | (strcmp(scheme, "ntlm") == 0 ? CURLAUTH_NTLM : CURLAUTH_DIGEST);
}

const char *http_settings_apply(const HttpSettings *settings, HttpProtocols protocols, CURL *easy) {
    if (settings->scheme && curl_easy_setopt(easy, CURLOPT_HTTPAUTH, scheme_flag(settings->scheme)) != CURLE_OK) {
        return "this libcurl was built without the scheme that auth.scheme names";
    }
    CURLcode code = allow_only(protocols, easy);
    code = code ? code : apply_proxy(settings->proxy, easy);
    code = code ? code : apply_tls(settings, &for_server, easy);
    if (settings->proxy && strncasecmp(settings->proxy, "https:", strlen("https:")) == 0) {
        code = code ? code : apply_tls(settings, &for_proxy, easy);
    }
    if (settings->ca_file) {
        // The system's folder of authorities would be trusted as well, as it still is for a proxy, whose certificate
        // need not come from the service's authority. Not every TLS library has a folder to clear.
        curl_easy_setopt(easy, CURLOPT_CAPATH, (char *)NULL);
    }
    // A handle ends with its connection, so it would hardly ever resume a TLS session. And libcurl 7.88 frees a block
    // twice if memory runs out while it stores one.
    curl_easy_setopt(easy, CURLOPT_SSL_SESSIONID_CACHE, 0L);
    HTTP_SET(code, easy, CURLOPT_NOSIGNAL, 1L);
    HTTP_SET(code, easy, CURLOPT_USERNAME, settings->user);
    HTTP_SET(code, easy, CURLOPT_PASSWORD, settings->password);
    return code ? curl_easy_strerror(code) : NULL;
}
