/* Simulates many write-back, write-allocate caches in one pass, starting empty.
 * Fetches, reads and reads for ownership read; writes and write-backs write. */
#ifndef FM_SIM_SWEEP_SWEEP_H
#define FM_SIM_SWEEP_SWEEP_H

#include "common/pool.h"
#include "sim/sweep/array.h"

typedef struct {
    const fm_geometry *geometries;
    size_t geometry_count;
    const fm_sample *sample; /* the trace's */
    fm_kind_choice kinds;
    fm_isa isa;
    unsigned detail; /* FM_DETAIL_..., of the LRU caches */
    /* Each geometry is simulated under each policy; with none, under LRU. */
    size_t policy_count;
    const fm_policy *policies[FM_POLICIES_MAX];
    uint32_t seed;
    fm_shard shard;
    fm_slices slices;      /* of every cache; not with `detail` */
    bool leaves_unsuited;  /* it has only the caches that suit it */
    double memory_besides; /* the bytes that those others take */
} fm_sweep_options;

typedef struct {
    fm_geometry geometry;
    const fm_policy *policy;
} fm_cache_spec;

size_t fm_spec_count(const fm_sweep_options *options);
fm_cache_spec fm_spec_at(const fm_sweep_options *options, size_t index);
size_t fm_spec_index(const fm_sweep_options *options, size_t geometry, size_t policy);

/* Whether the sweep is the fastest way to simulate it. Under LRU, FIFO or random it can also do any
 * other plain cache. */
bool fm_sweep_suits(fm_cache_spec cache);

/* A stripped trace cannot be parted by kind. */
bool fm_check_kinds(const fm_sample *sample, fm_kind_choice kinds, fm_error *error);

static inline fm_cache_spec fm_lru(fm_geometry geometry)
{
    return (fm_cache_spec){geometry, &fm_policy_lru};
}

/* What was simulated, for one cache. */
typedef struct {
    uint64_t references; /* a record is one reference for each line that it touches */
    uint64_t misses, writebacks, dirty_at_end;
    /* The references and misses that are not write-backs from a cache above. The sweep treats those
     * as writes, so it cannot part them in a trace that has plain writes too. */
    uint64_t demand_references, demand_misses;
    bool demand_unknown;
} fm_cache_totals;

typedef struct fm_sweep fm_sweep;

/* Refuses a cache that the sample cannot serve, and caches that would not fit in memory. */
fm_sweep *fm_sweep_new(const fm_sweep_options *options, fm_pool *pool, fm_error *error);
void fm_sweep_free(fm_sweep *sweep);

/* Takes the batch's records from `first` up to `end`. */
bool fm_sweep_feed(fm_sweep *sweep, const fm_batch *batch, size_t first, size_t end,
                   fm_error *error);

/* Whether each of its set groups lies in one colour. If so, gives the colours that it needs, and it
 * can be fed by the next three, as fm_analysis_type has them. */
bool fm_sweep_colours(const fm_sweep *sweep, uint32_t *colours);
bool fm_sweep_begin_colours(fm_sweep *sweep, const fm_outline *outline, fm_error *error);
bool fm_sweep_feed_colour(fm_sweep *sweep, unsigned worker, const fm_batch *batch, fm_error *error);
void fm_sweep_end_colour(fm_sweep *sweep, unsigned worker);

/* Brings references and misses up to date. It costs little if done every 100,000 records. */
bool fm_sweep_catch_up(fm_sweep *sweep, fm_error *error);

/* Makes the other counts right too, which takes a look at every line. */
bool fm_sweep_finish(fm_sweep *sweep, fm_error *error);

/* The functions below are about one of the sweep's caches, once the sweep has caught up. */
fm_cache_totals fm_sweep_counts(const fm_sweep *sweep, fm_cache_spec cache);

/* The misses of each set group of fm_set_group_field_for that is in the sample, in order. Returns
 * how many there are. In a shard, these are its share of them. */
size_t fm_sweep_group_misses(const fm_sweep *sweep, fm_cache_spec cache,
                             uint64_t misses[FM_CLASSES_MAX]);

/* With FM_DETAIL_SETS: adds each set's counts to its group's. The group is
 * (address / 2^field.low_bit) % 2^field.bits, or, for `scatter`, as good as random. */
typedef struct {
    uint64_t references, misses;
} fm_miss_counts;
bool fm_sweep_group_sets(const fm_sweep *sweep, fm_geometry geometry, fm_set_group_field field,
                         bool scatter, fm_miss_counts *groups, fm_error *error);

/* With FM_DETAIL_COLD: the totals of all intervals so far, and the start of another. */
fm_cold_counts fm_sweep_cold_counts(const fm_sweep *sweep, fm_geometry geometry);
void fm_sweep_begin_interval(fm_sweep *sweep);

#endif
