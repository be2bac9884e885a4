#include "curl/mail.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "http/guest.h"

#define LONGEST_POLL_MS 1000

// The thread and the caller race to leave STAGE_CONNECTING.
typedef enum MailStage {
    STAGE_CONNECTING,
    STAGE_CONNECTED, // from here libcurl keeps to the timeout by itself
    STAGE_WITHDRAWN,
} MailStage;

struct MailJob {
    pthread_t thread;
    // Set by whichever of the thread and the caller lets go first; the other frees the job.
    atomic_bool has_one_owner;
    atomic_int stage;
    double connect_deadline;
    CURL *easy;
    CURLM *multi;
    CURLMcode multi_code;
    int running;
    DescriptorSnapshot before_lookup;
    struct curl_slist *recipients;
    CURLcode result;
    char error[CURL_ERROR_SIZE];
    size_t length;
    size_t offset;
    char body[];
};

static void free_job(MailJob *job) {
    curl_easy_cleanup(job->easy);
    if (job->multi) {
        curl_multi_cleanup(job->multi);
    }
    curl_slist_free_all(job->recipients);
    free(job);
}

static size_t on_read(char *room, size_t size, size_t count, void *context) {
    MailJob *job = context;
    size_t length = job->length - job->offset < size * count ? job->length - job->offset : size * count;
    memcpy(room, job->body + job->offset, length);
    job->offset += length;
    return length;
}

static int on_lookup(void *resolver, void *reserved, void *context) {
    (void)resolver, (void)reserved;
    guest_note_descriptors(&((MailJob *)context)->before_lookup);
    return 0;
}

// The host may start a program at any moment while this thread runs, so the socket is closed on exec from the start.
static curl_socket_t open_socket(void *context, curlsocktype purpose, struct curl_sockaddr *address) {
    (void)purpose;
    int stage = STAGE_CONNECTING;
    atomic_compare_exchange_strong(&((MailJob *)context)->stage, &stage, STAGE_CONNECTED);
    if (stage == STAGE_WITHDRAWN) {
        return CURL_SOCKET_BAD;
    }
#ifdef SOCK_CLOEXEC
    return socket(address->family, address->socktype | SOCK_CLOEXEC, address->protocol);
#else
    curl_socket_t opened = socket(address->family, address->socktype, address->protocol);
    guest_close_on_exec(opened);
    return opened;
#endif
}

static void advance(MailJob *job) {
    job->multi_code = job->multi_code ? job->multi_code : curl_multi_perform(job->multi, &job->running);
    guest_close_new_pairs_on_exec(&job->before_lookup);
}

// The first step, which starts the name lookup and never waits, is taken on the caller's thread. So the host can't
// start a program between the moment when libcurl opens the lookup's descriptors and when they are closed on exec.
static void begin(MailJob *job) {
    SigpipeBlock block;
    guest_block_sigpipe(&block);
    job->multi_code = curl_multi_add_handle(job->multi, job->easy);
    advance(job);
    guest_unblock_sigpipe(&block);
}

// As curl_easy_perform, whose multi handle we couldn't keep from child programs.
static CURLcode perform(MailJob *job) {
    while (job->multi_code == CURLM_OK && job->running > 0) {
        job->multi_code = curl_multi_poll(job->multi, NULL, 0, LONGEST_POLL_MS, NULL);
        advance(job);
    }
    int queued = 0;
    const CURLMsg *message = curl_multi_info_read(job->multi, &queued);
    CURLcode result = message ? message->data.result : CURLE_OUT_OF_MEMORY;
    curl_multi_remove_handle(job->multi, job->easy);
    // This may wait for QUIT to be answered, or for a name lookup to end.
    curl_multi_cleanup(job->multi);
    job->multi = NULL;
    return result;
}

static void *run(void *context) {
    MailJob *job = context;
    job->result = perform(job);
    if (atomic_exchange(&job->has_one_owner, true)) {
        free_job(job);
    }
    return NULL;
}

static CURLcode describe(MailJob *job, const MailMessage *message) {
    for (Text rest = message->recipients; rest.length > 0; rest = text_after(rest, strlen(rest.data) + 1)) {
        struct curl_slist *longer = curl_slist_append(job->recipients, rest.data);
        if (!longer) {
            return CURLE_OUT_OF_MEMORY;
        }
        job->recipients = longer;
    }
    CURL *easy = job->easy;
    CURLcode code = CURLE_OK;
    HTTP_SET(code, easy, CURLOPT_URL, message->url);
    HTTP_SET(code, easy, CURLOPT_MAIL_FROM, message->from);
    HTTP_SET(code, easy, CURLOPT_MAIL_RCPT, job->recipients);
    HTTP_SET(code, easy, CURLOPT_USE_SSL, (long)(message->needs_tls ? CURLUSESSL_ALL : CURLUSESSL_TRY));
    HTTP_SET(code, easy, CURLOPT_TIMEOUT_MS, http_milliseconds(message->timeout));
    HTTP_SET(code, easy, CURLOPT_CONNECTTIMEOUT_MS, http_milliseconds(message->connect_timeout));
    HTTP_SET(code, easy, CURLOPT_RESOLVER_START_FUNCTION, on_lookup);
    HTTP_SET(code, easy, CURLOPT_RESOLVER_START_DATA, job);
    HTTP_SET(code, easy, CURLOPT_OPENSOCKETFUNCTION, open_socket);
    HTTP_SET(code, easy, CURLOPT_OPENSOCKETDATA, job);
    // So that QUIT is said on the thread too.
    HTTP_SET(code, easy, CURLOPT_FORBID_REUSE, 1L);
    HTTP_SET(code, easy, CURLOPT_HTTPPROXYTUNNEL, 1L);
    HTTP_SET(code, easy, CURLOPT_UPLOAD, 1L);
    HTTP_SET(code, easy, CURLOPT_READFUNCTION, on_read);
    HTTP_SET(code, easy, CURLOPT_READDATA, job);
    HTTP_SET(code, easy, CURLOPT_ERRORBUFFER, job->error);
    return code;
}

static const char *launch(MailJob *job, const HttpSettings *settings, const MailMessage *message) {
    job->easy = curl_easy_init();
    job->multi = job->easy ? http_new_multi() : NULL;
    const char *cause = job->multi ? http_settings_apply(settings, PROTOCOLS_SMTP, job->easy) : "out of memory";
    if (cause) {
        return cause;
    }
    CURLcode code = describe(job, message);
    if (code != CURLE_OK) {
        return curl_easy_strerror(code);
    }
    begin(job);
    return guest_start_thread(&job->thread, run, job) ? NULL : "no thread could be started";
}

MailJob *mail_start(const HttpSettings *settings, const MailMessage *message, const char **cause) {
    MailJob *job = calloc(1, sizeof *job + message->body.length);
    if (!job) {
        *cause = "out of memory";
        return NULL;
    }
    atomic_init(&job->has_one_owner, false);
    atomic_init(&job->stage, STAGE_CONNECTING);
    job->connect_deadline = http_now() + fmin(message->timeout, message->connect_timeout);
    job->length = message->body.length;
    memcpy(job->body, message->body.data, job->length);
    *cause = launch(job, settings, message);
    if (*cause) {
        free_job(job);
        return NULL;
    }
    return job;
}

bool mail_outcome(MailJob *job, MailOutcome *outcome) {
    int stage = STAGE_CONNECTING;
    bool is_over = atomic_load(&job->has_one_owner);
    if (!is_over && http_now() > job->connect_deadline) {
        atomic_compare_exchange_strong(&job->stage, &stage, STAGE_WITHDRAWN);
    }
    if (atomic_load(&job->stage) == STAGE_WITHDRAWN) {
        *outcome = (MailOutcome){.cause = "the name lookup timed out", .timed_out = true};
        return true;
    }
    if (!is_over) {
        return false;
    }
    const char *cause = job->error[0] ? job->error : curl_easy_strerror(job->result);
    *outcome = (MailOutcome){job->result ? cause : NULL, job->result == CURLE_OPERATION_TIMEDOUT, job->offset > 0};
    return true;
}

void mail_release(MailJob *job) {
    pthread_t thread = job->thread;
    if (atomic_exchange(&job->has_one_owner, true)) {
        pthread_join(thread, NULL);
        free_job(job);
    } else {
        pthread_detach(thread);
    }
}
