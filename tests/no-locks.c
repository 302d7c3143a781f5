/* Preloaded, this makes every file lock fail as it does on Lustre without `flock`. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <unistd.h>

static int unsupported(void) {
    errno = ENOSYS;
    return -1;
}

int flock(int file, int operation) { return unsupported(); }

int fcntl(int file, int command, ...) {
    va_list rest;
    va_start(rest, command);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    int locks = command == F_GETLK || command == F_SETLK || command == F_SETLKW;
    return locks ? unsupported() : syscall(SYS_fcntl, file, command, argument);
}

int fcntl64(int file, int command, ...) __attribute__((alias("fcntl")));
