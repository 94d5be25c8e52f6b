// Preloaded into plnr by clock.rs. While the file CLOCK_AHEAD exists, the wall clock is a year ahead.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock, struct timespec *now) {
    int result = ((int (*)(clockid_t, struct timespec *))dlsym(RTLD_NEXT, "clock_gettime"))(clock, now);
    if (clock == CLOCK_REALTIME && access(getenv("CLOCK_AHEAD"), F_OK) == 0) now->tv_sec += 365 * 86400;
    return result;
}
