#include "http/transfer.h"

#include <sys/socket.h>
#include <unistd.h>

#define OUT_OF_MEMORY "out of memory"
// In one step libcurl may read this much a hundred times over, which is then a stream's largest piece.
#define RECEIVE_SIZE (8 * 1024L)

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

// Runs before every request that libcurl sends, including the one that it would silently repeat when a kept
// connection dies without an answer.
static int on_request(void *context, char *remote_address, char *local_address, int remote_port, int local_port) {
    (void)remote_address, (void)local_address, (void)remote_port, (void)local_port;
    HttpTransfer *transfer = context;
    if (!transfer->may_send) {
        transfer->refusal = "the server closed the connection";
        return CURL_PREREQFUNC_ABORT;
    }
    transfer->may_send = false;
    transfer->was_sent = true;
    return CURL_PREREQFUNC_OK;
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
        transfer->head_is_complete = true;
        transfer->may_send = invites_another_request(transfer);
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

static CURLcode set_callbacks(HttpTransfer *transfer) {
    CURL *easy = transfer->easy;
    CURLcode code = CURLE_OK;
    HTTP_SET(code, easy, CURLOPT_PREREQFUNCTION, on_request);
    HTTP_SET(code, easy, CURLOPT_PREREQDATA, transfer);
    HTTP_SET(code, easy, CURLOPT_HEADERFUNCTION, on_header);
    HTTP_SET(code, easy, CURLOPT_HEADERDATA, transfer);
    HTTP_SET(code, easy, CURLOPT_WRITEFUNCTION, on_body);
    HTTP_SET(code, easy, CURLOPT_WRITEDATA, transfer);
    HTTP_SET(code, easy, CURLOPT_ERRORBUFFER, transfer->error);
    curl_multi_setopt(transfer->multi, CURLMOPT_SOCKETFUNCTION, on_socket);
    curl_multi_setopt(transfer->multi, CURLMOPT_SOCKETDATA, transfer);
    return code;
}

const char *http_transfer_open(HttpTransfer *transfer, const HttpSettings *settings) {
    *transfer = (HttpTransfer){.owner = getpid(), .connection = CURL_SOCKET_BAD, .state = HTTP_DONE};
    // The easy handle comes first, since making one initialises libcurl.
    CURL *easy = transfer->easy = curl_easy_init();
    transfer->multi = easy ? curl_multi_init() : NULL;
    if (!transfer->multi) {
        return OUT_OF_MEMORY;
    }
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

void http_transfer_close(HttpTransfer *transfer) {
    if (transfer->easy && transfer->owner != getpid()) {
        for (size_t i = 0; i < transfer->socket_count; i++) {
            disown(transfer->sockets[i].fd);
        }
        if (transfer->connection != CURL_SOCKET_BAD) {
            disown(transfer->connection);
        }
    }
    if (transfer->is_running) {
        curl_multi_remove_handle(transfer->multi, transfer->easy);
    }
    curl_easy_cleanup(transfer->easy);
    if (transfer->multi) {
        curl_multi_cleanup(transfer->multi);
    }
    curl_slist_free_all(transfer->headers);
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
    if (transfer->is_running) {
        long connects = 1;
        curl_easy_getinfo(transfer->easy, CURLINFO_NUM_CONNECTS, &connects);
        transfer->was_reused = connects == 0;
        curl_easy_getinfo(transfer->easy, CURLINFO_ACTIVESOCKET, &transfer->connection);
        curl_multi_remove_handle(transfer->multi, transfer->easy);
        transfer->is_running = false;
    }
}

static void act(HttpTransfer *transfer, curl_socket_t socket, int events) {
    int count = 0;
    transfer->state = HTTP_ACTIVE;
    CURLMcode code = curl_multi_socket_action(transfer->multi, socket, events, &count);
    if (code != CURLM_OK) {
        transfer->refusal = curl_multi_strerror(code);
        finish(transfer, CURLE_ABORTED_BY_CALLBACK);
    } else if (count == 0) {
        const CURLMsg *message = curl_multi_info_read(transfer->multi, &count);
        finish(transfer, message ? message->data.result : CURLE_OUT_OF_MEMORY);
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
    if (text_equal(lines, buffer_text(&transfer->lines))) {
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

static CURLcode set_method_and_body(CURL *easy, const char *method, Text body) {
    CURLcode code = CURLE_OK;
    bool is_head = strcmp(method, "HEAD") == 0;
    HTTP_SET(code, easy, CURLOPT_NOBODY, (long)is_head);
    if (body.data) {
        HTTP_SET(code, easy, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)body.length);
        HTTP_SET(code, easy, CURLOPT_POSTFIELDS, body.data);
    } else if (!is_head) {
        HTTP_SET(code, easy, CURLOPT_HTTPGET, 1L);
    }
    bool is_implied = is_head || strcmp(method, body.data ? "POST" : "GET") == 0;
    HTTP_SET(code, easy, CURLOPT_CUSTOMREQUEST, is_implied ? NULL : method);
    return code;
}

void http_transfer_start(HttpTransfer *transfer, const HttpRequest *request) {
    transfer->connection = CURL_SOCKET_BAD;
    transfer->refusal = NULL;
    transfer->has_body = request->body.length > 0;
    transfer->may_send = true;
    transfer->was_sent = transfer->head_is_complete = transfer->body_has_begun = false;
    transfer->head_bytes = transfer->head.length = transfer->body.length = 0;
    transfer->error[0] = '\0';

    CURLcode code = set_url(transfer, request->url);
    code = code ? code : set_headers(transfer, request->lines);
    code = code ? code : set_method_and_body(transfer->easy, request->method, request->body);
    HTTP_SET(code, transfer->easy, CURLOPT_CONNECTTIMEOUT_MS, http_milliseconds(request->connect_timeout));
    transfer->is_running = code == CURLE_OK && curl_multi_add_handle(transfer->multi, transfer->easy) == CURLM_OK;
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
