// Preloaded into a program, this makes a local disk behave like a network file system.
// FAULT_CALL names fsync, close or read; it fails with FAULT_ERRNO on paths that hold FAULT_PATH.
// With FAULT_CALL=trace, those paths are instead printed whenever they are opened or looked at.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int is_chosen(const char *call, const char *path) {
    return path && !strcmp(getenv("FAULT_CALL"), call) && strstr(path, getenv("FAULT_PATH"));
}

static int fails(const char *call, int file) {
    char link[40], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    return readlink(link, path, sizeof path - 1) > 0 && is_chosen(call, path);
}

static int failure(void) {
    errno = atoi(getenv("FAULT_ERRNO"));
    return -1;
}

int fsync(int file) { return fails("fsync", file) ? failure() : REAL(fsync)(file); }

ssize_t read(int file, void *bytes, size_t count) {
    return fails("read", file) ? failure() : REAL(read)(file, bytes, count);
}

int close(int file) {
    int is_failing = fails("close", file), result = REAL(close)(file);
    return is_failing ? failure() : result;
}

int open64(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int mode = flags & O_CREAT ? va_arg(rest, int) : 0;
    va_end(rest);
    if (is_chosen("trace", path)) dprintf(2, "touched %s\n", path);
    return REAL(open64)(path, flags, mode);
}

int statx(int folder, const char *path, int flags, unsigned mask, struct statx *found) {
    if (is_chosen("trace", path)) dprintf(2, "touched %s\n", path);
    return REAL(statx)(folder, path, flags, mask, found);
}
