/* A shared last-level cache that takes one reference at a time, for whatever the sweep cannot do.
 * An inclusive or exclusive LLC changes what the private levels hold, so it has its own copy of
 * them, unless it is on a bus that has their clean victims. Any other takes the bus's records. */
#ifndef FM_SIM_CACHE_HIERARCHY_LLC_H
#define FM_SIM_CACHE_HIERARCHY_LLC_H

#include "common/simd.h"
#include "sim/cache/hierarchy/cpus.h"

typedef struct {
    /* The caller sets the kinds and the copies of `cpus`, and any setup, before fm_llc_init. All
     * that reaches the cache goes through their port `below`, with or without private levels. */
    fm_cpus cpus;
    fm_cache cache;
    fm_isa isa;          /* the caller's to set */
    const uint64_t *pcs; /* of the batch in hand, if it has any and the cache has plug-ins */
    fm_use_counts by_cpu[FM_CPUS_MAX]; /* counted if the caller points the cache here */
    /* During a warm-up: the counts as they were at its start. */
    fm_cache_counts kept;
    fm_use_counts kept_by_cpu[FM_CPUS_MAX];
} fm_llc;

/* The LLC is to be released even if this fails. */
bool fm_llc_init(fm_llc *llc, const fm_cache_setup *setup, const fm_sample *sample,
                 fm_error *error);
void fm_llc_release(fm_llc *llc);

bool fm_llc_feed(fm_llc *llc, const fm_batch *batch, size_t first, size_t end, fm_error *error);

/* For whoever stands in the port: comes before the cache is given an access. */
static inline void fm_llc_note_pc(fm_llc *llc)
{
    if (llc->pcs)
        llc->cache.pc = llc->pcs[llc->cpus.record];
}

/* As fm_cpus_set_warming. The misses of the set groups run on. */
void fm_llc_set_warming(fm_llc *llc, bool warming);

/* Gives the misses of each set group in the sample, and returns how many groups there are. */
size_t fm_llc_group_misses(const fm_llc *llc, const fm_sample *sample,
                           uint64_t misses[FM_CLASSES_MAX]);

#endif
