/* Runs a profile's cache, behind any private levels, and lists what came of each reference that
 * reached it. Another thread takes one list while the next is being made. */
#ifndef FM_SIM_ANALYSES_PROFILE_OUTCOMES_H
#define FM_SIM_ANALYSES_PROFILE_OUTCOMES_H

#include "common/pool.h"
#include "sim/analyses/profile/evictions.h"
#include "sim/analyses/shared_options.h"
#include "sim/cache/hierarchy/llc.h"
#include "trace/context/names.h"

/* No instruction makes a write-back, so it has the task and mode that its CPU last showed. */
typedef struct {
    uint32_t record; /* the batch's, which caused it */
    uint32_t task;
    uint16_t group; /* of a sample: the value in the cache's field of set groups */
    uint8_t kind, evictor;
    bool missed, in_kernel;
} fm_outcome;

/* Long enough to be worth handing over, and short enough to stay in a cache. */
enum { FM_OUTCOMES_AT_ONCE = 16384 };

typedef struct {
    /* The caller sets these four, and zeroes the rest. `take` gets the lists in order. */
    void (*take)(void *context, const fm_batch *batch, const fm_outcome *outcomes, size_t count);
    void *context;
    fm_pool *pool;
    const fm_names *names;

    fm_llc llc;
    fm_port cache; /* the LLC's own, in front of which this stands */
    fm_evictions evictions;
    bool has_kernel;
    struct {
        uint32_t task;
        bool in_kernel;
    } cpus[FM_CPUS_MAX];
    const fm_batch *batch;
    fm_outcome *filling, *handed;
    size_t filled, handed_count;
    fm_job job;
    fm_outcome lists[2][FM_OUTCOMES_AT_ONCE];
} fm_outcomes;

/* The outcomes are to be released even if this fails. */
bool fm_outcomes_init(fm_outcomes *outcomes, const fm_shared_options *options,
                      const fm_header *header, bool wants_evictors, fm_error *error);
void fm_outcomes_release(fm_outcomes *outcomes);

/* Returns once all the outcomes of these records have been taken. */
bool fm_outcomes_feed(fm_outcomes *outcomes, const fm_batch *batch, size_t first, size_t end,
                      fm_error *error);

#endif
