// Manners in someone else's process: its signals stay as it set them, and the programs that it starts get none of our
// descriptors.
#ifndef WSDL_HTTP_GUEST_H
#define WSDL_HTTP_GUEST_H

#include <curl/curl.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>

// Starts a thread that takes none of the host's signals.
bool guest_start_thread(pthread_t *thread, void *(*run)(void *), void *context);

// Keeps from the process any SIGPIPE that this thread causes between `block` and `unblock`.
typedef struct SigpipeBlock {
    sigset_t mask;
    bool was_pending; // the host's own, which is left for it
} SigpipeBlock;

void guest_block_sigpipe(SigpipeBlock *block);
void guest_unblock_sigpipe(const SigpipeBlock *block);

void guest_close_on_exec(int descriptor);

// libcurl wakes itself through pairs of descriptors that it never shows, and that older versions leave open across
// exec. New descriptors take the lowest free numbers, so those are noted before it makes a pair, and looked at after.
// A zeroed one expects nothing.
typedef struct ExpectedPair {
    bool is_expected;
    int ends[2];
} ExpectedPair;

void guest_expect_pair(ExpectedPair *pair);
void guest_close_pair_on_exec(ExpectedPair *pair);

// curl_multi_init, with its pair closed on exec.
CURLM *guest_new_multi(void);

#endif
