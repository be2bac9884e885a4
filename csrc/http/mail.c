#include "http/mail.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

struct MailJob {
    pthread_t thread;
    // Set by whichever of the thread and the caller lets go first; the other frees the job.
    atomic_bool has_one_owner;
    CURL *easy;
    struct curl_slist *recipients;
    CURLcode result;
    char error[CURL_ERROR_SIZE];
    size_t length;
    size_t offset;
    char body[];
};

static void free_job(MailJob *job) {
    curl_easy_cleanup(job->easy);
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

static void *run(void *context) {
    MailJob *job = context;
    job->result = curl_easy_perform(job->easy);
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
    // So that QUIT is said on the thread too.
    HTTP_SET(code, easy, CURLOPT_FORBID_REUSE, 1L);
    HTTP_SET(code, easy, CURLOPT_HTTPPROXYTUNNEL, 1L);
    HTTP_SET(code, easy, CURLOPT_UPLOAD, 1L);
    HTTP_SET(code, easy, CURLOPT_READFUNCTION, on_read);
    HTTP_SET(code, easy, CURLOPT_READDATA, job);
    HTTP_SET(code, easy, CURLOPT_ERRORBUFFER, job->error);
    return code;
}

// The host's signals must go to its own threads.
static bool spawn(MailJob *job) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool ok = pthread_create(&job->thread, NULL, run, job) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return ok;
}

static const char *launch(MailJob *job, const HttpSettings *settings, const MailMessage *message) {
    job->easy = curl_easy_init();
    const char *cause = job->easy ? http_settings_apply(settings, PROTOCOLS_SMTP, job->easy) : "out of memory";
    if (cause) {
        return cause;
    }
    CURLcode code = describe(job, message);
    if (code != CURLE_OK) {
        return curl_easy_strerror(code);
    }
    return spawn(job) ? NULL : "no thread could be started";
}

MailJob *mail_start(const HttpSettings *settings, const MailMessage *message, const char **cause) {
    MailJob *job = calloc(1, sizeof *job + message->body.length);
    if (!job) {
        *cause = "out of memory";
        return NULL;
    }
    atomic_init(&job->has_one_owner, false);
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
    if (!atomic_load(&job->has_one_owner)) {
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
