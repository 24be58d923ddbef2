/* The miss rates of shared caches, behind any private levels: exact from a full or stripped trace,
 * and estimated from a sample of sets or of time. The sweep takes every cache that it can, and each
 * of the others is an fm_llc. An index is that of fm_spec_at. */
#ifndef FM_SIM_ANALYSES_SHARED_H
#define FM_SIM_ANALYSES_SHARED_H

#include "sim/analyses/shared_options.h"
#include "sim/analysis.h"
#include "sim/sampling/result.h"

typedef struct fm_shared fm_shared;

/* Its state is an fm_shared. It fails at the finish if a sample turns out to be empty. */
fm_analysis fm_shared_analysis(const fm_shared_options *options);

/* A shard's result is the plain counts of its own sets. */
fm_result fm_shared_result(const fm_shared *shared, size_t index);

/* What the estimate from a sample of sets is made from. */
const fm_trace_evidence *fm_shared_trace_evidence(const fm_shared *shared);
void fm_shared_cache_evidence(const fm_shared *shared, size_t index, fm_cache_evidence *cache);

/* For counts beyond the result. They give NULL for a swept cache, and without private levels. */
const fm_cache *fm_shared_cache(const fm_shared *shared, size_t index);
const fm_cpus *fm_shared_cpus(const fm_shared *shared, size_t index);

/* With a prefetcher, the same cache without it; otherwise NULL. */
const fm_cache *fm_shared_plain_cache(const fm_shared *shared, size_t index);

/* The options as fm_shared_fit left them. */
const fm_shared_options *fm_shared_fitted(const fm_shared *shared);

/* During the pass, once its sweep has caught up. */
fm_miss_counts fm_shared_so_far(const fm_shared *shared, size_t index);

/* With `every`: how many intervals there were, and what a cache counted in one. */
size_t fm_shared_interval_count(const fm_shared *shared);
fm_miss_counts fm_shared_interval(const fm_shared *shared, size_t index, size_t interval);

#endif
