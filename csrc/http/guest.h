// Manners in someone else's process: its signals stay as it set them, and the programs that it starts get none of our
// descriptors.
#ifndef WSDL_HTTP_GUEST_H
#define WSDL_HTTP_GUEST_H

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

// How many numbers are watched on each side of the two lowest free ones.
#define GUEST_WATCHED_BELOW 64
#define GUEST_WATCHED_ABOVE 32

// libcurl wakes itself through pairs of descriptors that it never shows, and that older versions leave open across
// exec. They are found by noting which descriptors a child would inherit before libcurl makes a pair, and again after.
// A new pair takes the lowest free numbers, but name lookups and clean-ups on other threads open and close descriptors
// meanwhile, so the numbers on both sides of those are watched too. A zeroed one has noted nothing.
typedef struct DescriptorSnapshot {
    int count;
    int candidates[2 * (GUEST_WATCHED_BELOW + GUEST_WATCHED_ABOVE)]; // those that were free, or closed on exec
} DescriptorSnapshot;

void guest_note_descriptors(DescriptorSnapshot *before);
// Forgets what was noted.
void guest_close_new_pairs_on_exec(DescriptorSnapshot *before);

#endif
