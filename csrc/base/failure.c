#include "base/failure.h"

#include <stdio.h>

#include "base/utf8.h"

#define NO_MEMORY "out of memory"

// Messages quote outside text, which may hold line breaks or be cut in mid-character.
static void make_printable(char *message) {
    for (size_t left = strlen(message); left > 0;) {
        uint32_t character = 0;
        size_t length = utf8_read((Text){message, left}, &character);
        if (length == 0 || character < ' ' || character == 0x7F) {
            *message = is_space(*message) ? ' ' : '?';
            length = 1;
        }
        message += length;
        left -= length;
    }
}

bool failure_set_list(Failure *failure, FailureKind kind, const char *format, va_list arguments) {
    if (failure->kind == FAILURE_NONE) {
        failure->kind = kind;
        failure->option = NULL;
        (void)vsnprintf(failure->message, sizeof failure->message, format, arguments);
        make_printable(failure->message);
    }
    return false;
}

bool failure_set(Failure *failure, FailureKind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    failure_set_list(failure, kind, format, arguments);
    va_end(arguments);
    return false;
}

bool failure_advise(Failure *failure, const char *option, const char *format, ...) {
    if (failure->kind == FAILURE_NONE) {
        va_list arguments;
        va_start(arguments, format);
        failure_set_list(failure, FAILURE_DATA, format, arguments);
        va_end(arguments);
        failure->option = option;
    }
    return false;
}

bool failure_set_no_memory(Failure *failure) {
    return failure_set(failure, FAILURE_LIMIT, NO_MEMORY);
}

bool failure_is_no_memory(const Failure *failure) {
    return failure->kind == FAILURE_LIMIT && strcmp(failure->message, NO_MEMORY) == 0;
}

void failure_raise(Failure *failure, FailureKind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    failure_set_list(failure, kind, format, arguments);
    va_end(arguments);
    failure_raise_recorded(failure);
}

void failure_raise_recorded(Failure *failure) {
    longjmp(failure->exit, 1);
}

void failure_raise_no_memory(Failure *failure) {
    failure_set_no_memory(failure);
    failure_raise_recorded(failure);
}
