// The record of what went wrong, and a way out of deep recursion.
#ifndef WSDL_BASE_FAILURE_H
#define WSDL_BASE_FAILURE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>

#define PRINTF_LIKE(format_at, arguments_at) __attribute__((format(printf, format_at, arguments_at)))

typedef enum FailureKind {
    FAILURE_NONE,
    FAILURE_DATA,  // the input is at fault: a `load`, `encode` or `decode` error, by what was being done
    FAILURE_LIMIT, // a stated limit was passed, or memory ran out
} FailureKind;

typedef struct Failure {
    FailureKind kind;
    uint32_t line;      // 0 if unknown
    const char *option; // the option that the message advises, as a static string; or NULL
    char message[768];  // one line of valid UTF-8
    jmp_buf exit;       // set by whoever calls code that raises
} Failure;

// Records a failure, unless one is recorded already. Always false, for `return failure_set(...)`.
bool failure_set(Failure *failure, FailureKind kind, const char *format, ...) PRINTF_LIKE(3, 4);
bool failure_set_list(Failure *failure, FailureKind kind, const char *format, va_list arguments) PRINTF_LIKE(3, 0);
// The same for a flaw of the input that an option would cure.
bool failure_advise(Failure *failure, const char *option, const char *format, ...) PRINTF_LIKE(3, 4);
bool failure_set_no_memory(Failure *failure);
bool failure_is_no_memory(const Failure *failure);

// These jump to `exit`. What is live then must belong to an arena or to an owner further up, and no frame of Lua,
// libxml2 or libcurl may lie between.
_Noreturn void failure_raise(Failure *failure, FailureKind kind, const char *format, ...) PRINTF_LIKE(3, 4);
_Noreturn void failure_raise_recorded(Failure *failure);
_Noreturn void failure_raise_no_memory(Failure *failure);

// Raises unless an allocation succeeded.
static inline void failure_check(Failure *failure, bool allocated) {
    if (!allocated) {
        failure_raise_no_memory(failure);
    }
}

static inline void *failure_need(Failure *failure, void *allocation) {
    failure_check(failure, allocation);
    return allocation;
}

#endif
