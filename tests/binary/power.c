// Preloaded into plnr by power_cut.rs. At each sync it writes what that makes safe into the folder
// SYNCED, as STEP-INODE: a file's bytes, or a folder's lines of inode, kind and name.
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

static atomic_int steps;

static int record(int fd) {
    struct stat about;
    char own[64], name[4096];
    fstat(fd, &about);
    sprintf(own, "/proc/self/fd/%d", fd);
    snprintf(name, sizeof name, "%s/%05d-%ju", getenv("SYNCED"), ++steps, (unsigned long)about.st_ino);
    int out = open(name, O_CREAT | O_WRONLY, 0600);
    if (S_ISDIR(about.st_mode)) {
        DIR *folder = opendir(own);
        for (struct dirent *it; (it = readdir(folder));)
            if (fstatat(dirfd(folder), it->d_name, &about, 0) == 0)
                dprintf(out, "%ju %c %s\n", (unsigned long)about.st_ino, S_ISDIR(about.st_mode) ? 'd' : 'f', it->d_name);
        closedir(folder);
    } else {
        // It is left open, since closing it would drop SQLite's locks.
        for (int in = open(own, O_RDONLY); sendfile(out, in, NULL, 1 << 24) > 0;) {}
    }
    return close(out);
}

int fsync(int fd) { return record(fd); }
int fdatasync(int fd) { return record(fd); }

// What is removed stays open, so that no other file gets its inode.
#define HOLDING(name, folder, path, parameters, ...) \
    int name parameters { \
        openat(folder, path, O_PATH); \
        return ((int (*) parameters)dlsym(RTLD_NEXT, #name))(__VA_ARGS__); \
    }

HOLDING(rename, AT_FDCWD, to, (const char *from, const char *to), from, to)
HOLDING(unlink, AT_FDCWD, path, (const char *path), path)
HOLDING(rmdir, AT_FDCWD, path, (const char *path), path)
HOLDING(unlinkat, fd, path, (int fd, const char *path, int flags), fd, path, flags)
