/* All the private LRU caches with one line size, for every CPU, in one pass.
 *
 * What one CPU does to another's copy does not depend on the caches' shape, so a directory turns
 * the trace into a stream of keys for each CPU: its own references, a clean when another reads its
 * dirty line, and a clean and an invalidate when another writes. The stacks of array.h do the rest.
 */
#ifndef FM_SIM_SWEEP_PRIVATE_H
#define FM_SIM_SWEEP_PRIVATE_H

#include "sim/cache/hierarchy/cpus.h"
#include "sim/sweep/sweep.h"

typedef struct {
    fm_use_counts uses;
    uint64_t writebacks, dirty_at_end;
    uint64_t writes_avoided; /* writes to a line that was still dirty */
    uint64_t invalidations;  /* lines dropped for another CPU, or by an invalidate record */
    fm_bus_counts bus;
    uint64_t kernel_misses; /* of a TLB, on a trace with context */
} fm_cpu_result;

typedef struct fm_private_sweep fm_private_sweep;

bool fm_private_sweep_suits(fm_cache_spec cache);

/* Takes those of the options' geometries that have this line size, and suit a sweep. */
fm_private_sweep *fm_private_sweep_new(const fm_sweep_options *options, uint32_t line_size,
                                       fm_error *error);
void fm_private_sweep_free(fm_private_sweep *sweep);

/* For each CPU, apart from the directory, which grows with the lines that the trace touches. */
double fm_private_sweep_memory(const fm_private_sweep *sweep);

bool fm_private_sweep_feed(fm_private_sweep *sweep, const fm_batch *batch, size_t first, size_t end,
                           fm_error *error);

/* Brings the results up to date, any number of times. */
void fm_private_sweep_finish(fm_private_sweep *sweep);

fm_cpu_result fm_private_sweep_result(const fm_private_sweep *sweep, fm_geometry geometry,
                                      unsigned cpu);

#endif
