/* Simulates many LRU, write-back, write-allocate caches in one pass, starting empty.
 * Fetches, reads and reads for ownership read; writes and write-backs write. */
#ifndef FM_SIM_SWEEP_H
#define FM_SIM_SWEEP_H

#include "common/pool.h"
#include "sim/lru/stack.h"

typedef enum { FM_KINDS_ALL, FM_KINDS_DATA, FM_KINDS_FETCH } fm_kind_choice;

typedef struct {
    const fm_geometry *geometries;
    size_t geometry_count;
    const fm_sample *sample; /* the trace's */
    fm_kind_choice kinds;
    fm_path path;
} fm_sweep_options;

/* What was simulated, for one cache. */
typedef struct {
    uint64_t references; /* a record is one reference for each line that it touches */
    uint64_t misses, writebacks, dirty_at_end;
    size_t units;         /* see units.h */
    double unit_variance; /* of their misses; 0 for a single unit */
} fm_cache_counts;

typedef struct fm_sweep fm_sweep;

/* Refuses a cache that the sample cannot serve, and caches that would not fit in memory. */
fm_sweep *fm_sweep_new(const fm_sweep_options *options, fm_pool *pool, fm_error *error);
void fm_sweep_free(fm_sweep *sweep);

bool fm_sweep_feed(fm_sweep *sweep, const fm_batch *batch, fm_error *error);

/* Comes once, after the last batch. */
bool fm_sweep_finish(fm_sweep *sweep, fm_error *error);

/* For one of the geometries of a finished sweep. */
fm_cache_counts fm_sweep_counts(const fm_sweep *sweep, fm_geometry geometry);

/* Bit k is set if records of kind k are simulated. */
unsigned fm_kinds_chosen(fm_kind_choice choice);

#endif
