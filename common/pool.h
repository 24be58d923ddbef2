/* Worker threads, shared by everything in a run so that the thread count means what it says.
 * One thread owns the pool: it alone starts and finishes jobs, and it works while it waits. */
#ifndef FM_COMMON_POOL_H
#define FM_COMMON_POOL_H

#include <stddef.h>

#include "common/error.h"

enum { FM_THREADS_MAX = 256 };

typedef struct fm_pool fm_pool;
typedef void fm_job_function(void *context, size_t index);

/* Calls of one function, for the indexes 0 to count - 1, in any order and on any thread.
 * The caller provides the memory; the fields are the pool's. A zeroed job is a finished one. */
typedef struct fm_job {
    fm_job_function *function;
    void *context;
    size_t count, started, front, finished;
    struct fm_job *next;
} fm_job;

/* `threads` includes the caller; 0 means one for each core that the process may use. */
fm_pool *fm_pool_new(unsigned threads, fm_error *error);

/* Every job must be finished. */
void fm_pool_free(fm_pool *pool);

unsigned fm_pool_threads(const fm_pool *pool);

/* Queues the job. Other threads take jobs up in the order of their starts. With one thread, it runs
 * only when it is finished. */
void fm_pool_start(fm_pool *pool, fm_job *job, fm_job_function *function, void *context,
                   size_t count);

/* Returns when every call of the job has returned. */
void fm_pool_finish(fm_pool *pool, fm_job *job);

/* Starts a job and finishes it. */
void fm_pool_run(fm_pool *pool, fm_job_function *function, void *context, size_t count);

#endif
