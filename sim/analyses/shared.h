/* The swept shared caches, behind any private levels. The sweep takes every cache that it can, and
 * each of the others is a level. */
#ifndef FM_SIM_ANALYSES_SHARED_H
#define FM_SIM_ANALYSES_SHARED_H

#include "sim/cache/hierarchy/cpus.h"
#include "sim/sweep/sweep.h"

/* Zeroed, it asks for nothing that the sweep cannot do. */
typedef struct {
    fm_cpus_setup cpus;
    fm_cache_setup shared; /* but for what the sweep's options give */
    bool breaks_down;      /* counts by CPU and kind, and traffic, are wanted */
} fm_hierarchy_options;

typedef struct fm_engine fm_engine;

/* Names what is contradictory, whatever the trace. */
bool fm_hierarchy_check(const fm_sweep_options *sweep, const fm_hierarchy_options *hierarchy,
                        fm_error *error);

/* Both options must outlast it. */
fm_engine *fm_engine_new(const fm_sweep_options *sweep, const fm_hierarchy_options *hierarchy,
                         fm_pool *pool, fm_error *error);
void fm_engine_free(fm_engine *engine);

/* As for a sweep, but that it may be finished any number of times. */
bool fm_engine_feed(fm_engine *engine, const fm_batch *batch, size_t first, size_t end,
                    fm_error *error);
bool fm_engine_catch_up(fm_engine *engine, fm_error *error);
bool fm_engine_finish(fm_engine *engine, fm_error *error);

/* Ends a warm-up: the caches keep their lines, and the counts start again. */
bool fm_engine_forget_counts(fm_engine *engine, fm_error *error);

/* The index is that of fm_spec_at. */
fm_cache_totals fm_engine_counts(const fm_engine *engine, size_t index);
size_t fm_engine_group_misses(const fm_engine *engine, size_t index,
                              uint64_t misses[FM_CLASSES_MAX]);

/* NULL if the cache is the sweep's, or has no private levels. */
const fm_cache *fm_engine_level(const fm_engine *engine, size_t index);
const fm_cpus *fm_engine_cpus(const fm_engine *engine, size_t index);

/* With detail in its options, it has every cache. */
fm_sweep *fm_engine_sweep(const fm_engine *engine);

#endif
