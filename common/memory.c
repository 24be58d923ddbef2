#include "common/memory.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "common/bits.h"
#include "common/size.h"

/* A file that is missing, or says "max", sets no limit. */
static uint64_t limit_in(const char *root, const char *group, const char *name)
{
    char path[2 * PATH_MAX];
    char text[32] = "";
    snprintf(path, sizeof path, "%s%s/%s", root, group, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return UINT64_MAX;
    uint64_t limit = fgets(text, sizeof text, file) ? strtoull(text, NULL, 10) : 0;
    fclose(file);
    return limit ? limit : UINT64_MAX;
}

/* The least limit of a group and those above it. Uses up the group's path. */
static uint64_t least_limit(const char *root, char *group, const char *name)
{
    uint64_t least = UINT64_MAX;
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
        *end = '\0';
        uint64_t limit = limit_in(root, group, name);
        least = FM_MIN(least, limit);
    }
    return least;
}

/* A line is "0::PATH" for version 2 of control groups, or "N:memory:PATH" for version 1. */
static uint64_t group_limit(void)
{
    uint64_t least = UINT64_MAX;
    FILE *groups = fopen("/proc/self/cgroup", "re");
    for (char line[PATH_MAX]; groups && fgets(line, sizeof line, groups);) {
        char *old = strstr(line, ":memory:");
        uint64_t limit = UINT64_MAX;
        if (strncmp(line, "0::", 3) == 0)
            limit = least_limit("/sys/fs/cgroup", line + 3, "memory.max");
        else if (old)
            limit = least_limit("/sys/fs/cgroup/memory", strchr(old + 1, ':') + 1,
                                "memory.limit_in_bytes");
        least = FM_MIN(least, limit);
    }
    if (groups)
        fclose(groups);
    return least;
}

uint64_t fm_memory_size(void)
{
    uint64_t machine = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    uint64_t group = group_limit();
    struct rlimit space = {RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(RLIMIT_AS, &space);
    return FM_MIN(FM_MIN(machine, group), space.rlim_cur);
}

bool fm_memory_check(double bytes, const char *advice, fm_error *error)
{
    enum { SURELY_THERE = 16 << 20, GIB = 1 << 30 };
    return bytes < SURELY_THERE || bytes <= (double)fm_memory_size() ||
           fm_fail(error,
                   "these caches need up to %.1f GiB to simulate, but there are %.1f GiB; %s",
                   bytes / GIB, (double)fm_memory_size() / GIB, advice);
}

void fm_error_set_memory(fm_error *error, const char *purpose)
{
    enum { MIB = 1 << 20 };
    fm_error_set(error,
                 "out of memory for %s; the process may use %s MiB in all. Raise that limit "
                 "(ulimit -v, or the job's), or take fewer --threads, fewer caches or a sample",
                 purpose, fm_count_text(fm_memory_size() / MIB).text);
}

void *fm_allocate(size_t count, size_t size, fm_error *error)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory) {
        char purpose[64];
        snprintf(purpose, sizeof purpose, "%.0f more bytes", (double)count * (double)size);
        fm_error_set_memory(error, purpose);
    }
    return memory;
}
