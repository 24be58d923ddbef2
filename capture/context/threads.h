/* Which task each CPU is running, from the messages of its switches. */
#ifndef FM_CAPTURE_CONTEXT_THREADS_H
#define FM_CAPTURE_CONTEXT_THREADS_H

#include "capture/context/draft.h"
#include "common/list.h"
#include "common/map.h"

typedef struct {
    uint32_t task; /* 0 if it is not known */
    uint32_t process, thread;
} fm_running_task;

typedef struct {
    uint32_t process;
    char name[64]; /* the process's */
} fm_known_task;

/* Starts zeroed, but for `draft`. */
typedef struct {
    fm_draft *draft;
    fm_running_task cpus[FM_CPUS_MAX];
    uint32_t last_process;
    FM_LIST(fm_known_task) tasks; /* from 1 */
    fm_map by_thread;             /* each thread's latest task */
} fm_threads;

void fm_threads_release(fm_threads *threads);

/* `name` is the thread's own. A process is named after its first thread, if that has been seen. */
bool fm_threads_switch(fm_threads *threads, unsigned cpu, uint32_t process, uint32_t thread,
                       const char *name, fm_error *error);

#endif
