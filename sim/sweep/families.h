/* The state of a sweep, which sweep.c builds and reads, and feed.c works on. */
#ifndef FM_SIM_SWEEP_FAMILIES_H
#define FM_SIM_SWEEP_FAMILIES_H

#include "sim/sweep/sweep.h"

/* The caches that can share queues: those with one line size and one set group field. */
typedef struct {
    fm_queues queues;             /* of records that come in order */
    fm_queues *lanes[FM_COLOURS]; /* of those that come by colours: one for each worker */
    fm_queues_status status;
    unsigned flush; /* the operation, with FM_QUEUED_TO_FLUSH */
    size_t array_count;
    fm_array *arrays;
    double set_bytes;
} fm_family;

struct fm_sweep {
    fm_pool *pool;
    fm_sample sample;
    fm_shard shard;
    fm_slices slices;
    bool has_detail;
    const fm_batch *batch;
    size_t end;
    bool finishing;
    bool has_writes, has_writebacks; /* among the records so far */
    size_t groups_max;
    size_t family_count;
    fm_family **families;
};

#endif
