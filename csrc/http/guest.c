#include "http/guest.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

bool guest_start_thread(pthread_t *thread, void *(*run)(void *), void *context) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool ok = pthread_create(thread, NULL, run, context) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return ok;
}

static sigset_t only_sigpipe(void) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGPIPE);
    return set;
}

static bool sigpipe_is_pending(void) {
    sigset_t pending;
    return sigpending(&pending) == 0 && sigismember(&pending, SIGPIPE) == 1;
}

void guest_block_sigpipe(SigpipeBlock *block) {
    sigset_t sigpipe = only_sigpipe();
    pthread_sigmask(SIG_BLOCK, &sigpipe, &block->mask);
    block->was_pending = sigismember(&block->mask, SIGPIPE) == 1 && sigpipe_is_pending();
}

void guest_unblock_sigpipe(const SigpipeBlock *block) {
    if (!block->was_pending && sigpipe_is_pending()) {
        sigset_t sigpipe = only_sigpipe();
        int taken = 0;
        sigwait(&sigpipe, &taken);
    }
    pthread_sigmask(SIG_SETMASK, &block->mask, NULL);
}

void guest_close_on_exec(int descriptor) {
    fcntl(descriptor, F_SETFD, FD_CLOEXEC);
}

static bool is_inherited(int descriptor) {
    return fcntl(descriptor, F_GETFD) == 0;
}

void guest_note_descriptors(DescriptorSnapshot *before) {
    before->count = 0;
    int lowest[2] = {open("/", O_RDONLY | O_CLOEXEC), open("/", O_RDONLY | O_CLOEXEC)};
    int next = 0;
    for (size_t i = 0; i < 2 && lowest[i] >= 0; i++) {
        close(lowest[i]);
        next = lowest[i] - GUEST_WATCHED_BELOW > next ? lowest[i] - GUEST_WATCHED_BELOW : next;
        for (; next < lowest[i] + GUEST_WATCHED_ABOVE; next++) {
            if (!is_inherited(next)) {
                before->candidates[before->count++] = next;
            }
        }
    }
}

// Another thread may have taken the number meanwhile, for a file or a connection that is none of our business.
static bool is_end_of_pair(int descriptor) {
    struct stat status;
    struct sockaddr_storage address = {0};
    socklen_t length = sizeof address;
    if (getsockname(descriptor, (struct sockaddr *)&address, &length) == 0) {
        return address.ss_family == AF_UNIX;
    }
    return fstat(descriptor, &status) == 0 && S_ISFIFO(status.st_mode);
}

void guest_close_new_pairs_on_exec(DescriptorSnapshot *before) {
    for (int i = 0; i < before->count; i++) {
        int descriptor = before->candidates[i];
        if (is_inherited(descriptor) && is_end_of_pair(descriptor)) {
            guest_close_on_exec(descriptor);
        }
    }
    before->count = 0;
}
