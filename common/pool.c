#include "common/pool.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

#include "common/bits.h"
#include "common/memory.h"

struct fm_pool {
    pthread_mutex_t lock;
    pthread_cond_t work_queued, job_finished;
    fm_job *queue; /* jobs with calls not yet started, oldest first */
    bool closing, is_refused;
    unsigned threads, worker_count;
    pthread_t workers[FM_THREADS_MAX];
};

/* Makes the job's next call. Entered and left with the lock held. The owner takes indexes from the
 * front and the others from the back, so that a job that recurs finds its data in the same core. */
static void work_on(fm_pool *pool, fm_job *job, bool is_owner)
{
    size_t index = is_owner ? job->front++ : job->count - 1 - (job->started - job->front);
    if (++job->started == job->count) {
        fm_job **link = &pool->queue;
        while (*link != job)
            link = &(*link)->next;
        *link = job->next;
    }
    pthread_mutex_unlock(&pool->lock);
    job->function(job->context, index);
    pthread_mutex_lock(&pool->lock);
    if (++job->finished == job->count)
        pthread_cond_signal(&pool->job_finished);
}

static void *work(void *argument)
{
    fm_pool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    while (!pool->closing) {
        if (pool->queue)
            work_on(pool, pool->queue, false);
        else
            pthread_cond_wait(&pool->work_queued, &pool->lock);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

static unsigned core_count(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (unsigned)CPU_COUNT(&cores) : 1;
}

fm_pool *fm_pool_new(unsigned threads, fm_error *error)
{
    fm_pool *pool = fm_allocate(1, sizeof *pool, error);
    if (!pool)
        return NULL;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->work_queued, NULL);
    pthread_cond_init(&pool->job_finished, NULL);
    pool->threads = FM_MIN(threads ? threads : core_count(), FM_THREADS_MAX);
    return pool;
}

void fm_pool_free(fm_pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->work_queued);
    pthread_mutex_unlock(&pool->lock);
    for (unsigned i = 0; i < pool->worker_count; i++)
        pthread_join(pool->workers[i], NULL);
    free(pool);
}

unsigned fm_pool_threads(const fm_pool *pool)
{
    return pool->threads;
}

/* A short run may have no job at all. If the system refuses a thread, the others do its work. */
static void start_workers(fm_pool *pool)
{
    while (pool->worker_count + 1 < pool->threads && !pool->is_refused) {
        pool->is_refused = pthread_create(&pool->workers[pool->worker_count], NULL, work, pool);
        pool->worker_count += !pool->is_refused;
    }
}

void fm_pool_start(fm_pool *pool, fm_job *job, fm_job_function *function, void *context,
                   size_t count)
{
    *job = (fm_job){.function = function, .context = context, .count = count};
    if (count == 0)
        return;
    start_workers(pool);
    pthread_mutex_lock(&pool->lock);
    fm_job **link = &pool->queue;
    while (*link)
        link = &(*link)->next;
    *link = job;
    pthread_cond_broadcast(&pool->work_queued);
    pthread_mutex_unlock(&pool->lock);
}

void fm_pool_finish(fm_pool *pool, fm_job *job)
{
    pthread_mutex_lock(&pool->lock);
    while (job->finished < job->count) {
        if (job->started < job->count)
            work_on(pool, job, true);
        else if (pool->queue)
            work_on(pool, pool->queue, true);
        else
            pthread_cond_wait(&pool->job_finished, &pool->lock);
    }
    pthread_mutex_unlock(&pool->lock);
}

void fm_pool_run(fm_pool *pool, fm_job_function *function, void *context, size_t count)
{
    fm_job job;
    fm_pool_start(pool, &job, function, context, count);
    fm_pool_finish(pool, &job);
}
