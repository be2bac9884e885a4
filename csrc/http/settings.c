#include "http/settings.h"

#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <strings.h>

#if LIBCURL_VERSION_NUM < 0x075000
#error "libcurl 7.80 or later is needed, for CURLOPT_PREREQFUNCTION"
#endif

long http_milliseconds(double seconds) {
    if (seconds >= INT_MAX / 1000) {
        return INT_MAX;
    }
    return seconds > 0 ? (long)(seconds * 1000) + 1 : 1;
}

// A program that the host starts must not hold our connections open.
static int close_on_exec(void *unused, curl_socket_t socket, curlsocktype purpose) {
    (void)unused;
    (void)purpose;
    fcntl(socket, F_SETFD, FD_CLOEXEC);
    return CURL_SOCKOPT_OK;
}

static CURLcode apply_connection(const HttpSettings *settings, HttpProtocols protocols, CURL *easy) {
    CURLcode code = CURLE_OK;
#if LIBCURL_VERSION_NUM >= 0x075500
    HTTP_SET(code, easy, CURLOPT_PROTOCOLS_STR, protocols == PROTOCOLS_SMTP ? "smtp,smtps" : "http,https");
#else
    long allowed = protocols == PROTOCOLS_SMTP ? CURLPROTO_SMTP | CURLPROTO_SMTPS : CURLPROTO_HTTP | CURLPROTO_HTTPS;
    HTTP_SET(code, easy, CURLOPT_PROTOCOLS, allowed);
#endif
#if LIBCURL_VERSION_NUM >= 0x075700
    // Otherwise giving up on a slow name lookup waits for its thread.
    HTTP_SET(code, easy, CURLOPT_QUICK_EXIT, 1L);
#endif
    HTTP_SET(code, easy, CURLOPT_NOSIGNAL, 1L);
    HTTP_SET(code, easy, CURLOPT_SOCKOPTFUNCTION, close_on_exec);
    HTTP_SET(code, easy, CURLOPT_CONNECTTIMEOUT_MS, http_milliseconds(settings->connect_timeout));
    HTTP_SET(code, easy, CURLOPT_FORBID_REUSE, (long)!settings->keepalive);
    // Empty strings keep http_proxy and no_proxy in the environment from having a say.
    HTTP_SET(code, easy, CURLOPT_PROXY, settings->proxy ? settings->proxy : "");
    HTTP_SET(code, easy, CURLOPT_NOPROXY, "");
    return code;
}

static bool is_pkcs12(const char *path) {
    const char *extension = strrchr(path, '.');
    return extension && (strcasecmp(extension, ".p12") == 0 || strcasecmp(extension, ".pfx") == 0);
}

static CURLcode apply_tls(const HttpSettings *settings, CURL *easy) {
    CURLcode code = CURLE_OK;
    HTTP_SET(code, easy, CURLOPT_SSL_VERIFYPEER, (long)settings->verify);
    HTTP_SET(code, easy, CURLOPT_SSL_VERIFYHOST, settings->verify ? 2L : 0L);
    if (settings->ca_file) {
        HTTP_SET(code, easy, CURLOPT_CAINFO, settings->ca_file);
        // The system's folder of authorities would be trusted as well. Not every TLS library has one to clear.
        curl_easy_setopt(easy, CURLOPT_CAPATH, (char *)NULL);
    }
    if (settings->cert_file) {
        HTTP_SET(code, easy, CURLOPT_SSLCERT, settings->cert_file);
        HTTP_SET(code, easy, CURLOPT_SSLCERTTYPE, is_pkcs12(settings->cert_file) ? "P12" : "PEM");
        HTTP_SET(code, easy, CURLOPT_SSLKEY, settings->key_file);
        // With none, OpenSSL asks on the terminal.
        HTTP_SET(code, easy, CURLOPT_KEYPASSWD, settings->key_password ? settings->key_password : "");
    }
    if (settings->ciphers) {
        HTTP_SET(code, easy, CURLOPT_SSL_CIPHER_LIST, settings->ciphers);
    }
    return code;
}

static unsigned long scheme_flag(const char *scheme) {
    if (strcmp(scheme, "digest") == 0) {
        return CURLAUTH_DIGEST;
    }
    return strcmp(scheme, "ntlm") == 0 ? CURLAUTH_NTLM : CURLAUTH_NEGOTIATE;
}

const char *http_settings_apply(const HttpSettings *settings, HttpProtocols protocols, CURL *easy) {
    if (settings->scheme && curl_easy_setopt(easy, CURLOPT_HTTPAUTH, scheme_flag(settings->scheme)) != CURLE_OK) {
        return "this libcurl was built without the scheme that auth.scheme names";
    }
    CURLcode code = apply_connection(settings, protocols, easy);
    code = code ? code : apply_tls(settings, easy);
    HTTP_SET(code, easy, CURLOPT_USERNAME, settings->user);
    HTTP_SET(code, easy, CURLOPT_PASSWORD, settings->password);
    return code ? curl_easy_strerror(code) : NULL;
}
