// For accept4.
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
#include "http/watcher.h"

#ifdef __linux__

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "http/clock.h"
#include "http/guest.h"

#define QUIET_MS 1000
// A line this short is written whole or not at all, so those of two threads never mix.
#define TICKETS_IN_LINE 64
#define TICKET_ROOM sizeof "4294967295 "
// The reader is given this many tickets for a turn of its loop; or more, so that slow turns don't starve the calls.
#define FEWEST_IN_TURN 4
#define SECONDS_FOR_TICKET 0.0005
// The ticket of the line itself, which is ready when either end has closed it.
#define HANG_UP 0

static bool make_folder(Watcher *watcher) {
    static const char *const parents[] = {"/tmp", "/dev/shm"};
    for (size_t i = 0; i < sizeof parents / sizeof *parents; i++) {
        (void)snprintf(watcher->folder, sizeof watcher->folder, "%s/lua-wsdl-XXXXXX", parents[i]);
        if (mkdtemp(watcher->folder)) {
            (void)snprintf(watcher->path, sizeof watcher->path, "%s/line", watcher->folder);
            return true;
        }
    }
    return false;
}

static void stop_listening(Watcher *watcher) {
    if (watcher->path[0]) {
        unlink(watcher->path);
        rmdir(watcher->folder);
    }
    if (watcher->listener >= 0) {
        close(watcher->listener);
    }
    watcher->path[0] = '\0';
    watcher->listener = -1;
}

bool watcher_open(Watcher *watcher) {
    *watcher = (Watcher){.is_open = true, .line = -1};
    watcher->events = epoll_create1(EPOLL_CLOEXEC);
    watcher->listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (watcher->events < 0 || watcher->listener < 0 || !make_folder(watcher)) {
        return false;
    }
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    (void)snprintf(address.sun_path, sizeof address.sun_path, "%s", watcher->path);
    return bind(watcher->listener, (struct sockaddr *)&address, sizeof address) == 0 &&
           listen(watcher->listener, 1) == 0;
}

// Waits for the reader's next turn, and gives the number of tickets for it; 0 if the line is closed.
static int await_turn(const Watcher *watcher) {
    double asked = http_now();
    char answer = 0;
    if (recv(watcher->line, &answer, 1, 0) != 1) {
        return 0;
    }
    double earned = (http_now() - asked) / SECONDS_FOR_TICKET;
    return earned < FEWEST_IN_TURN ? FEWEST_IN_TURN : earned < TICKETS_IN_LINE ? (int)earned : TICKETS_IN_LINE;
}

// Writes up to `allowed` tickets, and gives how many may follow; 0 once the line is closed.
static int pass_on_events(const Watcher *watcher, int allowed) {
    struct epoll_event events[TICKETS_IN_LINE];
    char text[TICKETS_IN_LINE * TICKET_ROOM + sizeof "?"];
    int count = epoll_wait(watcher->events, events, allowed, QUIET_MS);
    if (count < 0) {
        return errno == EINTR ? allowed : 0;
    }
    size_t length = 0;
    for (int i = 0; i < count; i++) {
        if (events[i].data.u32 == HANG_UP) {
            return 0;
        }
        length += (size_t)snprintf(text + length, TICKET_ROOM, "%u ", (unsigned)events[i].data.u32);
    }
    if (count == allowed) {
        text[length++] = '?';
    }
    text[length++] = '\n';
    if (send(watcher->line, text, length, MSG_NOSIGNAL) != (ssize_t)length) {
        return 0;
    }
    return count < allowed ? allowed - count : await_turn(watcher);
}

static void *run(void *context) {
    const Watcher *watcher = context;
    for (int allowed = FEWEST_IN_TURN; allowed > 0;) {
        allowed = pass_on_events(watcher, allowed);
    }
    shutdown(watcher->line, SHUT_RDWR);
    return NULL;
}

bool watcher_start(Watcher *watcher) {
    watcher->line = accept4(watcher->listener, NULL, NULL, SOCK_CLOEXEC);
    stop_listening(watcher);
    struct epoll_event hang_up = {.events = EPOLLRDHUP, .data.u32 = HANG_UP};
    watcher->has_thread = watcher->line >= 0 &&
                          epoll_ctl(watcher->events, EPOLL_CTL_ADD, watcher->line, &hang_up) == 0 &&
                          guest_start_thread(&watcher->thread, run, watcher);
    return watcher->has_thread;
}

bool watcher_watch(const Watcher *watcher, const struct pollfd *socket, uint32_t ticket) {
    uint32_t wanted = (socket->events & POLLIN ? EPOLLIN : 0) | (socket->events & POLLOUT ? EPOLLOUT : 0);
    struct epoll_event event = {.events = wanted | EPOLLONESHOT, .data.u32 = ticket};
    // The kernel forgets a socket when it is closed, so we need not know which ones it has.
    return epoll_ctl(watcher->events, EPOLL_CTL_MOD, socket->fd, &event) == 0 ||
           epoll_ctl(watcher->events, EPOLL_CTL_ADD, socket->fd, &event) == 0;
}

bool watcher_ring(const Watcher *watcher, uint32_t ticket) {
    char text[TICKET_ROOM];
    int length = snprintf(text, sizeof text, "%u\n", (unsigned)ticket);
    return send(watcher->line, text, (size_t)length, MSG_NOSIGNAL | MSG_DONTWAIT) == length;
}

void watcher_close(Watcher *watcher) {
    if (!watcher->is_open) {
        return;
    }
    stop_listening(watcher);
    if (watcher->has_thread) {
        shutdown(watcher->line, SHUT_RDWR);
        pthread_join(watcher->thread, NULL);
    }
    if (watcher->line >= 0) {
        close(watcher->line);
    }
    if (watcher->events >= 0) {
        close(watcher->events);
    }
    *watcher = (Watcher){0};
}

#endif
