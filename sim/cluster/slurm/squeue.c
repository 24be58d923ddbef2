#include "sim/cluster/slurm/squeue.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/memory.h"
#include "sim/cluster/slurm/command.h"

/* However scattered the indexes of such an array, they fit in one argument of 128 KiB. */
enum { ARRAY_SIZE_MAX = 20000 };

/* The pause between looks at the queue grows by a quarter each time: a short job is soon noticed,
 * and a long one does not load the controller. */
#define FIRST_PAUSE (200 * FM_MILLISECOND)
#define LONGEST_PAUSE (30 * FM_SECOND)

fm_squeue fm_squeue_of(const char *folder_path)
{
    uint64_t hash = UINT64_C(0xcbf29ce484222325); /* FNV-1a */
    for (const char *at = folder_path; *at; at++)
        hash = (hash ^ (unsigned char)*at) * UINT64_C(0x100000001b3);
    fm_squeue queue = {0};
    snprintf(queue.prefix, sizeof queue.prefix, "fermata-%016" PRIx64 "-", hash);
    return queue;
}

void fm_squeue_release(fm_squeue *queue)
{
    free(queue->entries);
    queue->entries = NULL;
    queue->count = 0;
}

/* "NAME JOB INDEX", after the name's prefix. */
static fm_squeue_entry entry_of(const char *text)
{
    fm_squeue_entry entry = {.is_merge = strncmp(text, "merge", strlen("merge")) == 0};
    char *rest;
    entry.job = strtoul(text + strcspn(text, " "), &rest, 10);
    entry.part = strtoul(text, NULL, 10) + strtoul(rest, NULL, 10);
    return entry;
}

static int by_job(const void *one, const void *other)
{
    const fm_squeue_entry *first = one;
    const fm_squeue_entry *second = other;
    return (first->job > second->job) - (first->job < second->job);
}

bool fm_squeue_read(fm_squeue *queue, fm_error *error)
{
    static const char *const SQUEUE[] = {
        "squeue", "--me", "--all", "--array", "--noheader", "--format=%j %F %K", NULL};
    fm_squeue_release(queue);
    char *text = fm_slurm_command(SQUEUE, "", error);
    if (!text)
        return false;
    size_t lines = 1;
    for (const char *at = text; *at; at++)
        lines += *at == '\n';
    queue->entries = fm_allocate(lines, sizeof *queue->entries, error);
    size_t length = strlen(queue->prefix);
    for (char *rest = text, *line; queue->entries && (line = strsep(&rest, "\n"));)
        if (strncmp(line, queue->prefix, length) == 0)
            queue->entries[queue->count++] = entry_of(line + length);
    free(text);
    if (queue->entries)
        qsort(queue->entries, queue->count, sizeof *queue->entries, by_job);
    return queue->entries != NULL;
}

bool fm_squeue_wait(fm_squeue *queue, fm_error *error)
{
    for (uint64_t pause = FIRST_PAUSE; fm_squeue_read(queue, error);) {
        if (queue->count == 0)
            return true;
        nanosleep(&(struct timespec){(time_t)(pause / FM_SECOND), (long)(pause % FM_SECOND)}, NULL);
        pause = pause + pause / 4 < LONGEST_PAUSE ? pause + pause / 4 : LONGEST_PAUSE;
    }
    return fm_fail_at(error, "the jobs go on, but cannot be waited for");
}

static void lower_to(size_t *size, const char *configuration, const char *key)
{
    const char *at = strcasestr(configuration, key);
    size_t limit =
        at ? strtoul(at + strlen(key) + strspn(at + strlen(key), " ="), NULL, 10) : SIZE_MAX;
    if (limit < *size)
        *size = limit;
}

bool fm_squeue_array_size(size_t jobs, size_t *size, fm_error *error)
{
    static const char *const SCONTROL[] = {"scontrol", "show", "config", NULL};
    char *configuration = fm_slurm_command(SCONTROL, "", error);
    if (!configuration)
        return false;
    *size = ARRAY_SIZE_MAX;
    lower_to(size, configuration, "\nMaxArraySize");
    lower_to(size, configuration, "max_array_tasks");
    size_t most = SIZE_MAX;
    lower_to(&most, configuration, "\nMaxJobCount");
    free(configuration);
    /* sbatch takes a full queue for a passing state, and would try again and again. */
    if (jobs >= most)
        return fm_fail(
            error,
            "these are %zu jobs with the merge, and this cluster's MaxJobCount is %zu; give "
            "fewer traces at a time, or fewer --shards",
            jobs, most);
    return *size || fm_fail(error, "this cluster allows no job arrays: its MaxArraySize is 0");
}
