// HTTP exchanges on libcurl, one after another, over at most one connection. The caller drives it a step at a time and
// so decides how to wait. A request that may have reached the server is never sent again.
#ifndef WSDL_CURL_TRANSFER_H
#define WSDL_CURL_TRANSFER_H

#include <poll.h>
#include <sys/types.h>

#include "base/buffer.h"
#include "curl/settings.h"
#include "files/source.h"
#include "http/guest.h"
#include "http/limits.h"

// libcurl watches a name lookup, or a few attempts to connect, or the connection.
#define HTTP_MOST_SOCKETS 8

typedef enum HttpState {
    HTTP_QUIET,  // running, and the last step found nothing to do
    HTTP_ACTIVE, // running
    HTTP_DONE,
    HTTP_FAILED,
} HttpState;

typedef struct HttpRequest {
    const char *method;
    Text url;
    Text lines;             // headers as libcurl takes them, each ending in NUL
    Text body;              // none if `data` is NULL; borrowed until the exchange is over
    BodySource *source;     // in place of `body`, or NULL; borrowed in the same way, and at its start
    double connect_timeout; // seconds
    bool takes_cookies;     // whether those that come with a challenge go out with the answer to it
    bool expects_files;     // its response is read in larger pieces
} HttpRequest;

// A zeroed one is closed. It must not move while it is open.
typedef struct HttpTransfer {
    CURL *easy;
    CURLM *multi; // holds the connection
    pid_t owner;
    curl_socket_t connection; // the one kept from the last exchange, or CURL_SOCKET_BAD
    struct pollfd sockets[HTTP_MOST_SOCKETS];
    size_t socket_count;
    bool is_running;
    bool is_added; // to the multi handle
    bool may_raise_sigpipe;
    bool expects_files;
    DescriptorSnapshot before_lookup;
    Buffer url;   // these two are as libcurl last got them
    Buffer lines; // the request's headers, each ending in NUL
    struct curl_slist *headers;

    // The current exchange.
    HttpState state;
    CURLcode result;
    const char *refusal; // why one of our callbacks ended it
    double connect_deadline;
    bool may_be_looking_up; // a name, on a thread of libcurl's
    bool takes_cookies;
    BodySource *source;
    bool has_body;
    bool was_sent;
    bool may_send; // whether libcurl may begin another request
    bool was_reused;
    bool head_is_complete;
    bool body_has_begun;
    size_t head_bytes;
    Buffer cookies; // the Set-Cookie lines of the challenges
    Buffer head;    // the latest response's
    Buffer body;    // what has arrived, as it was sent; the caller empties it
    char error[CURL_ERROR_SIZE];
} HttpTransfer;

// Gives NULL or the cause of failure. Either way the transfer must be closed.
const char *http_transfer_open(HttpTransfer *transfer, const HttpSettings *settings);
// Never waits.
void http_transfer_close(HttpTransfer *transfer);

// Whether this process may start another exchange: the last is over, and its connection is gone or still sound.
bool http_transfer_is_reusable(const HttpTransfer *transfer);

void http_transfer_start(HttpTransfer *transfer, const HttpRequest *request);

// Milliseconds until it has work to do whatever its sockets say, but no more than `most`.
int http_transfer_patience(const HttpTransfer *transfer, int most);

// Waits up to `milliseconds` for work, and does one round of it, which takes in a bounded number of bytes.
void http_transfer_step(HttpTransfer *transfer, int milliseconds);

long http_transfer_status(const HttpTransfer *transfer);
const char *http_transfer_cause(const HttpTransfer *transfer);

#endif
