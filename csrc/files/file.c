#include "files/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define NAME_TEMPLATE "/wsdl-XXXXXX"
// For larger writes, Linux's page cache takes large blocks of memory, which can be three times as slow to come by.
#define LARGEST_WRITE ((size_t)64 * 1024)

int file_name(File *file, const char *path) {
    size_t size = strlen(path) + 1;
    file->path = malloc(size);
    if (!file->path) {
        return ENOMEM;
    }
    memcpy(file->path, path, size);
    return 0;
}

int file_create(File *file, const char *folder) {
    // The path is absolute, so that the file is still found after the process has changed its directory.
    char *absolute = realpath(folder, NULL);
    if (!absolute) {
        return errno;
    }
    size_t length = strlen(absolute);
    file->path = realloc(absolute, length + sizeof NAME_TEMPLATE);
    if (!file->path) {
        free(absolute);
        return ENOMEM;
    }
    memcpy(file->path + length, NAME_TEMPLATE, sizeof NAME_TEMPLATE);
    file->descriptor = mkstemp(file->path);
    if (file->descriptor < 0) {
        return errno;
    }
    fcntl(file->descriptor, F_SETFD, FD_CLOEXEC);
    file->is_open = true;
    file->owner = getpid();
    return 0;
}

int file_write(File *file, Text bytes) {
    while (bytes.length > 0) {
        ssize_t count = write(file->is_open ? file->descriptor : -1, bytes.data,
                              bytes.length < LARGEST_WRITE ? bytes.length : LARGEST_WRITE);
        if (count < 0 && errno != EINTR) {
            return errno;
        }
        bytes = text_after(bytes, count < 0 ? 0 : (size_t)count);
    }
    return 0;
}

// A network file system may report a full disk only here.
int file_close(File *file) {
    bool was_open = file->is_open;
    file->is_open = false;
    return was_open && close(file->descriptor) != 0 && errno != EINTR ? errno : 0;
}

int file_move(File *file, File *source, const char *path) {
    File moved = {0};
    int error = file_name(&moved, path);
    if (!error && rename(source->path, path) != 0) {
        error = errno;
        file_free(&moved);
    }
    if (error) {
        return error;
    }
    if (source != file) {
        unlink(file->path);
    }
    source->owner = file->owner = 0;
    file_free(file);
    *file = moved;
    return 0;
}

void file_discard(File *file) {
    file_close(file);
    if (file->owner != 0 && file->owner == getpid()) {
        unlink(file->path);
    }
    file->owner = 0;
}

void file_free(File *file) {
    file_discard(file);
    free(file->path);
    file->path = NULL;
}

int file_open(const char *path, int *descriptor, uint64_t *size) {
    // Without O_NONBLOCK, opening a named pipe would wait for its writer.
    *descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (*descriptor < 0) {
        return errno;
    }
    struct stat status;
    int error = fstat(*descriptor, &status) != 0 ? errno : S_ISREG(status.st_mode) ? 0 : FILE_NOT_REGULAR;
    if (error) {
        close(*descriptor);
        return error;
    }
    *size = (uint64_t)status.st_size;
    return 0;
}

int file_measure(const char *path, uint64_t *size) {
    int descriptor = -1;
    int error = file_open(path, &descriptor, size);
    if (!error) {
        close(descriptor);
    }
    return error;
}

const char *file_reason(int error) {
    return error == FILE_NOT_REGULAR ? "it is not a regular file" : strerror(error);
}
