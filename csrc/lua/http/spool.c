// Finds a file that this process has open though its name is gone, as nginx has the body of a mirrored request.
#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lua/http/http.h"

#define DESCRIPTORS "/proc/self/fd"

// Writes what Linux shows as the target of a descriptor whose file was at `path`.
static bool describe_unlinked(Text path, char *target, size_t size) {
    const char *slash = strrchr(path.data, '/');
    char folder[PATH_MAX];
    char resolved[PATH_MAX];
    return slash && snprintf(folder, sizeof folder, "%.*s/", (int)(slash - path.data), path.data) < PATH_MAX &&
           realpath(folder, resolved) && (size_t)snprintf(target, size, "%s%s (deleted)", resolved, slash) < size;
}

static long find_descriptor(const char *wanted) {
    DIR *descriptors = opendir(DESCRIPTORS);
    long found = -1;
    for (const struct dirent *entry = NULL; descriptors && found < 0 && (entry = readdir(descriptors));) {
        char target[PATH_MAX];
        ssize_t length = readlinkat(dirfd(descriptors), entry->d_name, target, sizeof target);
        if (length > 0 && text_is((Text){target, (size_t)length}, wanted)) {
            found = strtol(entry->d_name, NULL, 10);
        }
    }
    if (descriptors) {
        closedir(descriptors);
    }
    return found;
}

// core.http_find_unlinked(path): a path that still opens the file, or nothing.
static int find_unlinked(lua_State *L) {
    char wanted[PATH_MAX];
    long descriptor = describe_unlinked(check_text(L, 1), wanted, sizeof wanted) ? find_descriptor(wanted) : -1;
    if (descriptor < 0) {
        return 0;
    }
    lua_pushfstring(L, DESCRIPTORS "/%d", (int)descriptor);
    return 1;
}

void http_spool_open(lua_State *L) {
    lua_pushcfunction(L, find_unlinked);
    lua_setfield(L, -2, "http_find_unlinked");
}
