// Bare libcurl, posting a request's bytes over one connection and keeping the reply's.
#include <curl/curl.h>
#include <string.h>

#include "contender.h"

static CURL *handle;
static char reply[4096];
static size_t received;

static size_t keep(char *data, size_t size, size_t count, void *unused) {
    require(received + count < sizeof reply, "a small reply");
    memcpy(reply + received, data, count);
    received += count;
    return count;
}

static void post(void) {
    received = 0;
    require(curl_easy_perform(handle) == CURLE_OK, "posting");
}

int main(int argc, char **argv) {
    struct curl_slist *headers = curl_slist_append(NULL, "content-type: text/xml; charset=utf-8");
    headers = curl_slist_append(headers, "soapaction: \"urn:example:orders:Add\"");
    handle = curl_easy_init();
    curl_easy_setopt(handle, CURLOPT_URL, argv[3]);
    curl_easy_setopt(handle, CURLOPT_POSTFIELDS, read_file(argv[4]).data);
    curl_easy_setopt(handle, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, keep);
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    take_turns(post);
    const char *sum = strstr(reply, "<sum>");
    require(sum != NULL, "a sum in the reply");
    printf("%ld", strtol(sum + strlen("<sum>"), NULL, 10));
    return 0;
}
