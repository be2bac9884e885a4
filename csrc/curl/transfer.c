#include "curl/transfer.h"

#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "curl/cookies.h"

#define OUT_OF_MEMORY "out of memory"
// In one step libcurl may read this much a hundred times over, which is then a stream's largest piece.
#define RECEIVE_SIZE (8 * 1024L)
#define RECEIVE_SIZE_FOR_FILES (16 * 1024L)
// libcurl would wait for a name lookup that it gave up on, so its own time to connect runs out this much after ours.
#define CONNECT_MARGIN 0.05
// Before 7.87, OpenSSL writes to the socket itself, without MSG_NOSIGNAL.
#define FIRST_WITHOUT_SIGPIPE 0x075700

static int on_socket(CURL *easy, curl_socket_t socket, int what, void *context, void *unused) {
    (void)easy;
    (void)unused;
    HttpTransfer *transfer = context;
    size_t i = 0;
    while (i < transfer->socket_count && transfer->sockets[i].fd != socket) {
        i++;
    }
    if (what == CURL_POLL_REMOVE) {
        if (i < transfer->socket_count) {
            transfer->sockets[i] = transfer->sockets[--transfer->socket_count];
        }
        return 0;
    }
    if (i == HTTP_MOST_SOCKETS) {
        return -1;
    }
    short events = (what & CURL_POLL_IN ? POLLIN : 0) | (what & CURL_POLL_OUT ? POLLOUT : 0);
    transfer->sockets[i] = (struct pollfd){.fd = socket, .events = events};
    transfer->socket_count += i == transfer->socket_count;
    return 0;
}

static int on_lookup(void *resolver, void *reserved, void *context) {
    (void)resolver, (void)reserved;
    HttpTransfer *transfer = context;
    transfer->may_be_looking_up = true;
    guest_note_descriptors(&transfer->before_lookup);
    return 0;
}

// When a kept connection dies without an answer, libcurl silently repeats the request on a new one. It has no other
// to turn to, so refusing it the socket stops that in every version.
static int on_new_socket(void *context, curl_socket_t socket, curlsocktype purpose) {
    (void)purpose;
    HttpTransfer *transfer = context;
    guest_close_on_exec(socket);
    if (!transfer->may_send) {
        transfer->refusal = "the server closed the connection";
        return CURL_SOCKOPT_ERROR;
    }
    return CURL_SOCKOPT_OK;
}

static void note_request(HttpTransfer *transfer) {
    transfer->may_send = transfer->may_be_looking_up = false;
    transfer->was_sent = true;
}

#if LIBCURL_VERSION_NUM >= 0x075000
static int before_request(void *context, char *remote_address, char *local_address, int remote_port, int local_port) {
    (void)remote_address, (void)local_address, (void)remote_port, (void)local_port;
    HttpTransfer *transfer = context;
    if (!transfer->may_send) {
        transfer->refusal = "the server closed the connection";
        return CURL_PREREQFUNC_ABORT;
    }
    note_request(transfer);
    return CURL_PREREQFUNC_OK;
}
#endif

// Before 7.80, only libcurl's log tells that a request has begun to leave. A CONNECT is for the proxy alone.
static int on_log(CURL *easy, curl_infotype kind, char *data, size_t length, void *context) {
    (void)easy;
    if (kind == CURLINFO_HEADER_OUT && !text_starts_with((Text){data, length}, "CONNECT ")) {
        note_request(context);
    }
    return 0;
}

static CURLcode watch_requests(HttpTransfer *transfer) {
    CURLcode code = CURLE_OK;
#if LIBCURL_VERSION_NUM >= 0x075000
    if (curl_easy_setopt(transfer->easy, CURLOPT_PREREQFUNCTION, before_request) == CURLE_OK) {
        return curl_easy_setopt(transfer->easy, CURLOPT_PREREQDATA, transfer);
    }
#endif
    HTTP_SET(code, transfer->easy, CURLOPT_DEBUGFUNCTION, on_log);
    HTTP_SET(code, transfer->easy, CURLOPT_DEBUGDATA, transfer);
    HTTP_SET(code, transfer->easy, CURLOPT_VERBOSE, 1L);
    return code;
}

// Authentication takes several requests. The next is safe if this one was turned away, or was libcurl's empty probe.
static bool invites_another_request(const HttpTransfer *transfer) {
    long status = http_transfer_status(transfer);
    curl_off_t uploaded = 1;
    curl_easy_getinfo(transfer->easy, CURLINFO_SIZE_UPLOAD_T, &uploaded);
    return status == 401 || status == 407 || (status >= 200 && transfer->has_body && uploaded == 0);
}

static size_t refuse(HttpTransfer *transfer, const char *cause) {
    transfer->refusal = cause;
    return 0;
}

static bool end_head(HttpTransfer *transfer) {
    transfer->head_is_complete = true;
    transfer->may_send = invites_another_request(transfer);
    if (!transfer->takes_cookies || http_transfer_status(transfer) != 401) {
        return true;
    }
    // libcurl has not yet begun its answer to the challenge, and reads the list anew for each request.
    transfer->lines.length = 0;
    return http_cookies_pass_on(buffer_text(&transfer->head), transfer->headers, &transfer->cookies);
}

static size_t on_header(char *data, size_t size, size_t count, void *context) {
    HttpTransfer *transfer = context;
    Text line = {data, size * count};
    transfer->head_bytes += line.length;
    if (transfer->head_bytes > HTTP_LONGEST_HEAD) {
        return refuse(transfer, "the head is too long");
    }
    if (transfer->head_is_complete) {
        // This is the status line of the next response, or a trailer.
        if (!transfer->body_has_begun && text_starts_with(line, "HTTP/")) {
            transfer->head_is_complete = false;
            transfer->head.length = 0;
        }
    } else if (text_is(line, "\r\n") || text_is(line, "\n")) {
        return end_head(transfer) ? line.length : refuse(transfer, OUT_OF_MEMORY);
    } else if (!buffer_add(&transfer->head, line)) {
        return refuse(transfer, OUT_OF_MEMORY);
    }
    return line.length;
}

// libcurl keeps to itself the bodies of the responses that it answers, so this is the final one's.
static size_t on_body(char *data, size_t size, size_t count, void *context) {
    HttpTransfer *transfer = context;
    transfer->body_has_begun = true;
    return buffer_add(&transfer->body, (Text){data, size * count}) ? size * count : refuse(transfer, OUT_OF_MEMORY);
}

// Whoever made the source is told by it why it failed.
static size_t on_read(char *room, size_t size, size_t count, void *context) {
    BodySource *source = ((HttpTransfer *)context)->source;
    size_t length = 0;
    return !source || source->read(source, room, size * count, &length) ? length : CURL_READFUNC_ABORT;
}

// Authentication sends the body again. Whether a request may begin at all is decided elsewhere, by `may_send`.
static int on_seek(void *context, curl_off_t offset, int origin) {
    BodySource *source = ((HttpTransfer *)context)->source;
    if (!source || offset != 0 || origin != SEEK_SET) {
        return CURL_SEEKFUNC_FAIL;
    }
    source->rewind(source);
    return CURL_SEEKFUNC_OK;
}

static CURLcode set_callbacks(HttpTransfer *transfer) {
    CURL *easy = transfer->easy;
    CURLcode code = watch_requests(transfer);
    HTTP_SET(code, easy, CURLOPT_RESOLVER_START_FUNCTION, on_lookup);
    HTTP_SET(code, easy, CURLOPT_RESOLVER_START_DATA, transfer);
    HTTP_SET(code, easy, CURLOPT_SOCKOPTFUNCTION, on_new_socket);
    HTTP_SET(code, easy, CURLOPT_SOCKOPTDATA, transfer);
    HTTP_SET(code, easy, CURLOPT_HEADERFUNCTION, on_header);
    HTTP_SET(code, easy, CURLOPT_HEADERDATA, transfer);
    HTTP_SET(code, easy, CURLOPT_WRITEFUNCTION, on_body);
    HTTP_SET(code, easy, CURLOPT_WRITEDATA, transfer);
    HTTP_SET(code, easy, CURLOPT_READFUNCTION, on_read);
    HTTP_SET(code, easy, CURLOPT_READDATA, transfer);
    HTTP_SET(code, easy, CURLOPT_SEEKFUNCTION, on_seek);
    HTTP_SET(code, easy, CURLOPT_SEEKDATA, transfer);
    HTTP_SET(code, easy, CURLOPT_ERRORBUFFER, transfer->error);
    curl_multi_setopt(transfer->multi, CURLMOPT_SOCKETFUNCTION, on_socket);
    curl_multi_setopt(transfer->multi, CURLMOPT_SOCKETDATA, transfer);
    return code;
}

const char *http_transfer_open(HttpTransfer *transfer, const HttpSettings *settings) {
    *transfer = (HttpTransfer){.owner = getpid(), .connection = CURL_SOCKET_BAD, .state = HTTP_DONE};
    // The easy handle comes first, since making one initialises libcurl.
    CURL *easy = transfer->easy = curl_easy_init();
    transfer->multi = easy ? http_new_multi() : NULL;
    if (!transfer->multi) {
        return OUT_OF_MEMORY;
    }
    transfer->may_raise_sigpipe = curl_version_info(CURLVERSION_NOW)->version_num < FIRST_WITHOUT_SIGPIPE;
    curl_multi_setopt(transfer->multi, CURLMOPT_MAXCONNECTS, 1L);
    CURLcode code = set_callbacks(transfer);
    // In HTTP/1.1 an idle connection is silent, which is how a stale one is told.
    HTTP_SET(code, easy, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
    HTTP_SET(code, easy, CURLOPT_HTTP_CONTENT_DECODING, 0L);
    HTTP_SET(code, easy, CURLOPT_SUPPRESS_CONNECT_HEADERS, 1L);
    HTTP_SET(code, easy, CURLOPT_PATH_AS_IS, 1L);
    HTTP_SET(code, easy, CURLOPT_BUFFERSIZE, RECEIVE_SIZE);
    return code ? curl_easy_strerror(code) : http_settings_apply(settings, PROTOCOLS_HTTP, easy);
}

// Closing a TLS connection writes to it. A forked child must not, so its copy becomes a socket that leads nowhere.
static void disown(curl_socket_t inherited) {
    int nowhere = socket(AF_UNIX, SOCK_STREAM, 0);
    if (nowhere >= 0) {
        dup2(nowhere, inherited);
        close(nowhere);
    }
}

typedef struct Handles {
    CURL *easy;
    CURLM *multi;
    struct curl_slist *headers;
    bool is_added;
} Handles;

static void free_handles(const Handles *handles) {
    if (handles->is_added) {
        curl_multi_remove_handle(handles->multi, handles->easy);
    }
    curl_easy_cleanup(handles->easy);
    if (handles->multi) {
        curl_multi_cleanup(handles->multi);
    }
    curl_slist_free_all(handles->headers);
}

static void *free_handles_on_thread(void *handles) {
    free_handles(handles);
    free(handles);
    return NULL;
}

// Depending on its version, libcurl waits for a name lookup to end before it lets go of a handle, so a thread does the
// waiting. The handles must then no longer point to the transfer.
static bool free_handles_later(const Handles *handles) {
    curl_multi_setopt(handles->multi, CURLMOPT_SOCKETFUNCTION, (curl_socket_callback)NULL);
    curl_easy_setopt(handles->easy, CURLOPT_ERRORBUFFER, (char *)NULL);
    curl_easy_setopt(handles->easy, CURLOPT_VERBOSE, 0L);
    Handles *copy = malloc(sizeof *copy);
    pthread_t thread;
    if (!copy || !guest_start_thread(&thread, free_handles_on_thread, memcpy(copy, handles, sizeof *copy))) {
        free(copy);
        return false;
    }
    pthread_detach(thread);
    return true;
}

void http_transfer_close(HttpTransfer *transfer) {
    if (transfer->easy && transfer->owner != getpid()) {
        for (size_t i = 0; i < transfer->socket_count; i++) {
            disown(transfer->sockets[i].fd);
        }
        if (transfer->connection != CURL_SOCKET_BAD) {
            disown(transfer->connection);
        }
    }
    Handles handles = {transfer->easy, transfer->multi, transfer->headers, transfer->is_added};
    if (transfer->easy && !(transfer->may_be_looking_up && free_handles_later(&handles))) {
        SigpipeBlock block;
        guest_block_sigpipe(&block);
        free_handles(&handles);
        guest_unblock_sigpipe(&block);
    }
    buffer_free(&transfer->cookies);
    buffer_free(&transfer->url);
    buffer_free(&transfer->lines);
    buffer_free(&transfer->head);
    buffer_free(&transfer->body);
    *transfer = (HttpTransfer){0};
}

// libcurl's own check takes a connection with unread bytes for a live one, though they are the server's farewell: a
// TLS close_notify, or a 408.
bool http_transfer_is_reusable(const HttpTransfer *transfer) {
    struct pollfd kept = {.fd = transfer->connection, .events = POLLIN};
    return transfer->state == HTTP_DONE && transfer->owner == getpid() &&
           (transfer->connection == CURL_SOCKET_BAD || poll(&kept, 1, 0) == 0);
}

static void finish(HttpTransfer *transfer, CURLcode result) {
    if (result == CURLE_OK && (!transfer->head_is_complete || http_transfer_status(transfer) < 200)) {
        transfer->refusal = "the server closed the connection";
        result = CURLE_GOT_NOTHING;
    }
    transfer->result = result;
    transfer->state = result == CURLE_OK ? HTTP_DONE : HTTP_FAILED;
    transfer->is_running = false;
    // A transfer that has failed is only ever closed.
    if (result == CURLE_OK) {
        long connects = 1;
        curl_easy_getinfo(transfer->easy, CURLINFO_NUM_CONNECTS, &connects);
        transfer->was_reused = connects == 0;
        curl_easy_getinfo(transfer->easy, CURLINFO_ACTIVESOCKET, &transfer->connection);
        curl_multi_remove_handle(transfer->multi, transfer->easy);
        transfer->is_added = false;
    }
}

static void let_libcurl_work(HttpTransfer *transfer, curl_socket_t socket, int events) {
    int count = 0;
    transfer->state = HTTP_ACTIVE;
    CURLMcode code = curl_multi_socket_action(transfer->multi, socket, events, &count);
    guest_close_new_pairs_on_exec(&transfer->before_lookup);
    if (code != CURLM_OK) {
        transfer->refusal = curl_multi_strerror(code);
        finish(transfer, CURLE_ABORTED_BY_CALLBACK);
    } else if (count == 0) {
        const CURLMsg *message = curl_multi_info_read(transfer->multi, &count);
        finish(transfer, message ? message->data.result : CURLE_OUT_OF_MEMORY);
    }
}

static void act(HttpTransfer *transfer, curl_socket_t socket, int events) {
    if (!transfer->was_sent && http_now() >= transfer->connect_deadline) {
        finish(transfer, CURLE_OPERATION_TIMEDOUT);
    } else if (transfer->may_raise_sigpipe) {
        SigpipeBlock block;
        guest_block_sigpipe(&block);
        let_libcurl_work(transfer, socket, events);
        guest_unblock_sigpipe(&block);
    } else {
        let_libcurl_work(transfer, socket, events);
    }
}

static CURLcode set_url(HttpTransfer *transfer, Text url) {
    if (text_equal(url, buffer_text(&transfer->url))) {
        return CURLE_OK;
    }
    transfer->url.length = 0;
    if (!buffer_add(&transfer->url, url) || !buffer_reserve(&transfer->url, 1)) {
        return CURLE_OUT_OF_MEMORY;
    }
    transfer->url.data[url.length] = '\0';
    return curl_easy_setopt(transfer->easy, CURLOPT_URL, transfer->url.data);
}

static CURLcode set_headers(HttpTransfer *transfer, Text lines) {
    if (transfer->lines.length > 0 && text_equal(lines, buffer_text(&transfer->lines))) {
        return CURLE_OK;
    }
    curl_slist_free_all(transfer->headers);
    transfer->lines.length = 0;
    // libcurl would ask leave to send a large body, and wait a second for it.
    transfer->headers = curl_slist_append(NULL, "Expect:");
    bool ok = transfer->headers && buffer_add(&transfer->lines, lines);
    for (; ok && lines.length > 0; lines = text_after(lines, strlen(lines.data) + 1)) {
        ok = curl_slist_append(transfer->headers, lines.data) != NULL;
    }
    return ok ? curl_easy_setopt(transfer->easy, CURLOPT_HTTPHEADER, transfer->headers) : CURLE_OUT_OF_MEMORY;
}

static uint64_t body_size(const HttpRequest *request) {
    return request->source ? request->source->size : request->body.length;
}

static CURLcode set_method_and_body(CURL *easy, const HttpRequest *request) {
    CURLcode code = CURLE_OK;
    const char *method = request->method;
    bool has_body = request->body.data || request->source;
    bool is_head = strcmp(method, "HEAD") == 0;
    HTTP_SET(code, easy, CURLOPT_NOBODY, (long)is_head);
    if (has_body) {
        // With no fields, a POST takes its body from on_read.
        HTTP_SET(code, easy, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)body_size(request));
        HTTP_SET(code, easy, CURLOPT_POSTFIELDS, request->body.data);
    } else if (!is_head) {
        HTTP_SET(code, easy, CURLOPT_HTTPGET, 1L);
    }
    bool is_implied = is_head || strcmp(method, has_body ? "POST" : "GET") == 0;
    HTTP_SET(code, easy, CURLOPT_CUSTOMREQUEST, is_implied ? NULL : method);
    return code;
}

void http_transfer_start(HttpTransfer *transfer, const HttpRequest *request) {
    transfer->connection = CURL_SOCKET_BAD;
    transfer->refusal = NULL;
    transfer->source = request->source;
    transfer->has_body = body_size(request) > 0;
    transfer->may_send = true;
    transfer->was_sent = transfer->head_is_complete = transfer->body_has_begun = false;
    transfer->head_bytes = transfer->head.length = transfer->body.length = transfer->cookies.length = 0;
    transfer->takes_cookies = request->takes_cookies;
    transfer->connect_deadline = http_now() + request->connect_timeout;
    transfer->error[0] = '\0';

    CURLcode code = set_url(transfer, request->url);
    code = code ? code : set_headers(transfer, request->lines);
    code = code ? code : set_method_and_body(transfer->easy, request);
    if (request->expects_files != transfer->expects_files) {
        transfer->expects_files = request->expects_files;
        HTTP_SET(code, transfer->easy, CURLOPT_BUFFERSIZE,
                 request->expects_files ? RECEIVE_SIZE_FOR_FILES : RECEIVE_SIZE);
    }
    HTTP_SET(code, transfer->easy, CURLOPT_CONNECTTIMEOUT_MS,
             http_milliseconds(request->connect_timeout + CONNECT_MARGIN));
    transfer->is_running = code == CURLE_OK && curl_multi_add_handle(transfer->multi, transfer->easy) == CURLM_OK;
    transfer->is_added = transfer->is_running;
    if (transfer->is_running) {
        act(transfer, CURL_SOCKET_TIMEOUT, 0);
    } else {
        finish(transfer, code ? code : CURLE_OUT_OF_MEMORY);
    }
}

int http_transfer_patience(const HttpTransfer *transfer, int most) {
    long milliseconds = 0;
    if (transfer->is_running && transfer->body.length == 0) {
        curl_multi_timeout(transfer->multi, &milliseconds);
    }
    if (transfer->is_running && !transfer->was_sent) {
        double left = transfer->connect_deadline - http_now();
        long to_connect = left > 0 ? http_milliseconds(left) : 0;
        most = to_connect < most ? (int)to_connect : most;
    }
    return milliseconds >= 0 && milliseconds < most ? (int)milliseconds : most;
}

void http_transfer_step(HttpTransfer *transfer, int milliseconds) {
    if (!transfer->is_running || transfer->body.length > 0) {
        return;
    }
    transfer->state = HTTP_QUIET;
    // An action changes the transfer's list.
    struct pollfd sockets[HTTP_MOST_SOCKETS];
    size_t count = transfer->socket_count;
    memcpy(sockets, transfer->sockets, sizeof sockets);
    if (poll(sockets, count, http_transfer_patience(transfer, milliseconds)) <= 0) {
        if (http_transfer_patience(transfer, 1) == 0) {
            act(transfer, CURL_SOCKET_TIMEOUT, 0);
        }
        return;
    }
    for (size_t i = 0; i < count && transfer->is_running; i++) {
        // Reading finds out what a hang-up or an error is, after any bytes that came first.
        int events = (sockets[i].revents & ~POLLOUT ? CURL_CSELECT_IN : 0) |
                     (sockets[i].revents & POLLOUT ? CURL_CSELECT_OUT : 0);
        if (events) {
            act(transfer, sockets[i].fd, events);
        }
    }
}

long http_transfer_status(const HttpTransfer *transfer) {
    long status = 0;
    curl_easy_getinfo(transfer->easy, CURLINFO_RESPONSE_CODE, &status);
    return status;
}

const char *http_transfer_cause(const HttpTransfer *transfer) {
    if (transfer->refusal) {
        return transfer->refusal;
    }
    // libcurl takes anything without a status line for HTTP/0.9.
    if (transfer->result == CURLE_UNSUPPORTED_PROTOCOL && transfer->was_sent) {
        return "it does not speak HTTP/1";
    }
    return transfer->error[0] ? transfer->error : curl_easy_strerror(transfer->result);
}
