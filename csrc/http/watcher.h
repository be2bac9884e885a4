// Turns events on libcurl's sockets, which nginx can't watch, into lines on a Unix socket, which it can. A thread waits
// for the events, and writes the tickets of those that came as one line of numbers. After a second without any, it
// writes an empty line. This needs Linux.
//
// A line that ends in "?" is the last until the reader has sent a byte back. That is a turn of nginx's loop later, so a
// thousand answers that come at once don't hold up the worker's other requests.
#ifndef WSDL_HTTP_WATCHER_H
#define WSDL_HTTP_WATCHER_H

#include <poll.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

// A zeroed one is closed. It must not move while it is open.
typedef struct Watcher {
    bool is_open;
    bool has_thread;
    pthread_t thread;
    int events;   // the epoll instance
    int listener; // until the reader has connected
    int line;     // to the reader
    char folder[32];
    char path[40];
} Watcher;

// Listens at `path`, in a folder that no other user can enter. Whether or not it fails, the watcher must be closed.
bool watcher_open(Watcher *watcher);

// Takes the reader's connection, which must have been made, removes the folder, and starts the thread.
bool watcher_start(Watcher *watcher);

// Has `ticket`, which is not 0, written once when the socket is ready, in place of the socket's last ticket.
bool watcher_watch(const Watcher *watcher, const struct pollfd *socket, uint32_t ticket);

// Writes `ticket`, which may be any number, now.
bool watcher_ring(const Watcher *watcher, uint32_t ticket);

void watcher_close(Watcher *watcher);

#endif
