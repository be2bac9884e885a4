// A file on disk that a message sends or has received. Functions that give an int give 0, or else an errno.
#ifndef WSDL_FILES_FILE_H
#define WSDL_FILES_FILE_H

#include <stdint.h>
#include <sys/types.h>

#include "base/text.h"

// Stands among errnos for a folder, pipe or device, which has no size to announce.
#define FILE_NOT_REGULAR (-1)

// A zeroed File names nothing, and can be freed.
typedef struct File {
    char *path;
    pid_t owner; // the process that is to remove it, or 0. A forked child must leave its parent's files alone
    bool is_open;
    int descriptor; // for writing, while it is open
} File;

int file_name(File *file, const char *path);

// Makes an empty file with a random name, which only this user can read, and opens it for writing.
int file_create(File *file, const char *folder);
int file_write(File *file, Text bytes);
int file_close(File *file);

// Renames `source`, which is the file itself or a copy of it, to `path`. That is then the file, and is not removed.
int file_move(File *file, File *source, const char *path);

// Removes it, if this process has created it and it was not moved.
void file_discard(File *file);
void file_free(File *file);

// Opens a regular file for reading. The caller closes the descriptor.
int file_open(const char *path, int *descriptor, uint64_t *size);

// The size of a file that `file_open` can open.
int file_measure(const char *path, uint64_t *size);

const char *file_reason(int error);

#endif
