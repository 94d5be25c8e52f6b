// Preloaded into plnr by faults.rs. Counts the steps that change the disk, and at step FAULT_AT
// kills the process (FAULT=kill), fails once (io), or finds the disk full from then on (full).
// It makes the file FAULT_MARK when it strikes.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static atomic_int steps;
// A burst of writes to one file counts as two steps: before it, and within it.
static _Thread_local int last_file = -1, burst;

static int strikes(int file, int takes_space) {
    struct stat about;
    if (file >= 0 && (file <= 2 || fstat(file, &about) != 0 || !S_ISREG(about.st_mode))) return 0;
    burst = file >= 0 && file == last_file ? burst + 1 : 0;
    last_file = file;
    char fault = *getenv("FAULT");
    int at = atoi(getenv("FAULT_AT")), step = burst == 0 || burst == 3 ? ++steps : -1;
    if (step == at) close(open(getenv("FAULT_MARK"), O_CREAT | O_WRONLY, 0600));
    if (step == at && fault == 'k') raise(SIGKILL);
    if (fault == 'f' ? !takes_space || steps < at : step != at) return 0;
    errno = fault == 'f' ? ENOSPC : EIO;
    return 1;
}

#define STEP(type, name, file, takes_space, parameters, ...) \
    type name parameters { \
        if (strikes(file, takes_space)) return -1; \
        return ((type(*) parameters)dlsym(RTLD_NEXT, #name))(__VA_ARGS__); \
    }

STEP(ssize_t, write, fd, 1, (int fd, const void *bytes, size_t count), fd, bytes, count)
STEP(ssize_t, pwrite64, fd, 1, (int fd, const void *bytes, size_t count, off64_t at), fd, bytes, count, at)
STEP(int, fsync, -1, 0, (int fd), fd)
STEP(int, fdatasync, -1, 0, (int fd), fd)
STEP(int, mkdir, -1, 1, (const char *path, mode_t mode), path, mode)
STEP(int, rename, -1, 0, (const char *from, const char *to), from, to)
STEP(int, unlink, -1, 0, (const char *path), path)
STEP(int, unlinkat, -1, 0, (int fd, const char *path, int flags), fd, path, flags)
