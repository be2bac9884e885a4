// Preloaded, this makes the system and libcurl as awkward as they are elsewhere:
//   - a name that begins with "slow." is 127.0.0.1, but not before the file $SHIM_GO exists;
//   - with $SHIM_CHURN, a low descriptor is closed just before libcurl makes a pair, as another thread might do;
//   - with $SHIM_OLD_CURL, libcurl claims to be 7.74, lacks the later options, and writes without MSG_NOSIGNAL.
#define _GNU_SOURCE
#include <curl/curl.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <netdb.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#undef curl_easy_setopt
// An option's number, less its type, grows with the version that added it.
#define LAST_OPTION_OF_7_74 304

int getaddrinfo(const char *name, const char *service, const struct addrinfo *hints, struct addrinfo **found) {
    if (name && strncmp(name, "slow.", 5) == 0) {
        while (access(getenv("SHIM_GO"), F_OK) != 0) {
            usleep(2000);
        }
        name = "127.0.0.1";
    }
    __typeof__(getaddrinfo) *real = dlsym(RTLD_NEXT, "getaddrinfo");
    return real(name, service, hints, found);
}

static int spares[16];
static size_t spare_count;

__attribute__((constructor)) static void open_spares(void) {
    while (getenv("SHIM_CHURN") && spare_count < sizeof spares / sizeof *spares) {
        spares[spare_count++] = open("/", O_RDONLY | O_CLOEXEC);
    }
}

int socketpair(int domain, int type, int protocol, int ends[2]) {
    for (int i = 0; i < 2 && spare_count > 0; i++) {
        close(spares[--spare_count]);
    }
    __typeof__(socketpair) *real = dlsym(RTLD_NEXT, "socketpair");
    return real(domain, type, protocol, ends);
}

ssize_t send(int socket, const void *bytes, size_t length, int flags) {
    return sendto(socket, bytes, length, getenv("SHIM_OLD_CURL") ? flags & ~MSG_NOSIGNAL : flags, NULL, 0);
}

// Lua loads libcurl out of the sight of RTLD_NEXT.
static void *of_libcurl(const char *name) {
    return dlsym(dlopen("libcurl.so.4", RTLD_LAZY | RTLD_NOLOAD), name);
}

CURLcode curl_easy_setopt(CURL *easy, CURLoption option, ...) {
    va_list arguments;
    va_start(arguments, option);
    void *value = va_arg(arguments, void *);
    va_end(arguments);
    if (getenv("SHIM_OLD_CURL") && option % CURLOPTTYPE_OBJECTPOINT > LAST_OPTION_OF_7_74) {
        return CURLE_UNKNOWN_OPTION;
    }
    __typeof__(curl_easy_setopt) *real = of_libcurl("curl_easy_setopt");
    return real(easy, option, value);
}

curl_version_info_data *curl_version_info(CURLversion age) {
    static curl_version_info_data told;
    __typeof__(curl_version_info) *real = of_libcurl("curl_version_info");
    told = *real(age);
    told.version_num = getenv("SHIM_OLD_CURL") ? 0x074A00 : told.version_num;
    return &told;
}
