// What the user's options mean for a libcurl handle, whether it speaks HTTP or SMTP.
#ifndef WSDL_CURL_SETTINGS_H
#define WSDL_CURL_SETTINGS_H

#include <curl/curl.h>
#include <stdbool.h>

#include "base/text.h"
#include "http/clock.h"

// The strings are borrowed, and NULL where unset.
typedef struct HttpSettings {
    bool verify;
    const char *proxy;
    const char *scheme; // "digest", "ntlm" or "negotiate"
    const char *user;
    const char *password;
    const char *ca_file;
    const char *cert_file;
    const char *key_file;
    Text cert; // these two are the bytes, in place of a file
    Text key;
    const char *key_password;
    const char *ciphers;
} HttpSettings;

typedef enum HttpProtocols {
    PROTOCOLS_HTTP,
    PROTOCOLS_SMTP
} HttpProtocols;

// Sets an option unless an earlier one has failed, and keeps the first failure in `code`.
#define HTTP_SET(code, easy, option, value) ((code) = (code) ? (code) : curl_easy_setopt(easy, option, value))

// Gives NULL, or a constant text that says what can't be done. libcurl copies the strings.
const char *http_settings_apply(const HttpSettings *settings, HttpProtocols protocols, CURL *easy);

// curl_multi_init, with the descriptors that it opens closed on exec.
CURLM *http_new_multi(void);

#endif
