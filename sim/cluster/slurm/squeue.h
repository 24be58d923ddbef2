/* What Slurm is doing for a folder. The jobs' names tell, so there is no record to go stale:
 * fermata-HASH-FIRST is an array whose task I makes part FIRST + I, and fermata-HASH-merge merges.
 * HASH is of the folder's path. */
#ifndef FM_SIM_CLUSTER_SLURM_SQUEUE_H
#define FM_SIM_CLUSTER_SLURM_SQUEUE_H

#include "common/error.h"

typedef struct {
    unsigned long job; /* a task has its array's */
    bool is_merge;
    size_t part;
} fm_squeue_entry;

typedef struct {
    char prefix[32]; /* of the names */
    fm_squeue_entry *entries;
    size_t count;
} fm_squeue;

/* An empty queue. */
fm_squeue fm_squeue_of(const char *folder_path);
void fm_squeue_release(fm_squeue *queue);

/* Asks for the user's jobs that have not ended. The entries are in order of their jobs. */
bool fm_squeue_read(fm_squeue *queue, fm_error *error);

/* Returns when all of them have ended. */
bool fm_squeue_wait(fm_squeue *queue, fm_error *error);

/* How many indexes, from 0, an array may have. Fails if the queue can never hold so many jobs. */
bool fm_squeue_array_size(size_t jobs, size_t *size, fm_error *error);

#endif
