/* The estimate from a sample of sets, and the reasons to doubt it. It rests on whole numbers alone,
 * so the sum of some shards' evidence gives exactly what one simulation does. */
#ifndef FM_SIM_SAMPLING_SETS_H
#define FM_SIM_SAMPLING_SETS_H

#include "sim/sampling/estimate.h"
#include "sim/sweep/sweep.h"
#include "trace/summary.h"

/* What a trace tells of its filter, whatever the cache. A piece is a reference's part in a class.
 */
typedef struct {
    uint64_t classes, kept_classes; /* 1 and 1 if all sets are kept */
    uint64_t sampled, stripped, weighted, doubtful, other_pilot, covers_page, warm; /* 0 or 1 */
    uint64_t gaps;
    uint64_t instructions;       /* 0 if the trace does not tell */
    uint64_t draws;              /* as in fm_sample */
    uint64_t references, chosen; /* before the filter: all, and of the kinds simulated */
    uint64_t stored, stored_chosen;
    uint64_t pieces, kept_pieces;
    /* The pieces beyond the mean in classes that were left out: in the hot ones, and in those far
     * hotter than any that was kept. */
    uint64_t hidden, hidden_beyond_kept;
    uint64_t chances[FM_CLASSES_MAX]; /* of the kept classes, if weighted */
} fm_trace_evidence;

void fm_trace_evidence_gather(fm_trace_evidence *trace, const fm_sweep_options *options,
                              const fm_summary *summary, bool warm);

typedef struct {
    fm_cache_spec cache;
    fm_cache_totals counts;
    size_t group_count; /* 0 unless sets are sampled */
    uint64_t group_misses[FM_CLASSES_MAX];
} fm_cache_evidence;

/* The references that the cache would have seen without the filter; 0 if nothing counted them. */
double fm_all_references(const fm_trace_evidence *trace, const fm_cache_evidence *cache);

/* The chance that a kept set group had of being kept. */
double fm_set_group_chance(const fm_trace_evidence *trace, size_t set_group);

/* set2, with weights if the sample has them. The cache has had at least one reference. */
fm_estimate fm_estimate_sets(const fm_trace_evidence *trace, const fm_cache_evidence *cache,
                             double confidence, fm_doubt *doubt);

#endif
