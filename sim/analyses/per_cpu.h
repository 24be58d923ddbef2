/* A sweep of private caches: under each shape and policy, every CPU has one, and they are kept
 * coherent. Plain LRU caches take one pass together; each of the others takes its own. */
#ifndef FM_SIM_ANALYSES_PER_CPU_H
#define FM_SIM_ANALYSES_PER_CPU_H

#include "sim/cache/hierarchy/cpus.h"
#include "sim/sweep/sweep.h"

typedef struct {
    fm_sweep_options caches;
    fm_cache_setup like; /* how they write */
    fm_protocol protocol;
    bool counts_bus; /* upgrades, updates and transfers are wanted, which the one pass lacks */
    uint64_t warmup;
    bool are_tlbs;
} fm_per_cpu_options;

typedef struct {
    fm_use_counts uses;
    uint64_t writebacks, dirty_at_end;
    uint64_t writes_avoided; /* writes to a line that was still dirty */
    uint64_t invalidations;  /* lines dropped for another CPU, or by an invalidate record */
    fm_bus_counts bus;
} fm_cpu_result;

typedef struct fm_per_cpu fm_per_cpu;

/* The options must outlast it. */
fm_per_cpu *fm_per_cpu_new(const fm_per_cpu_options *options, const fm_header *header,
                           fm_pool *pool, fm_error *error);
void fm_per_cpu_free(fm_per_cpu *sweep);

bool fm_per_cpu_feed(fm_per_cpu *sweep, const fm_batch *batch, fm_error *error);
bool fm_per_cpu_finish(fm_per_cpu *sweep, fm_error *error);

unsigned fm_per_cpu_count(const fm_per_cpu *sweep);

/* The index is that of fm_spec_at. */
fm_cpu_result fm_per_cpu_result(const fm_per_cpu *sweep, size_t index, unsigned cpu);

#endif
