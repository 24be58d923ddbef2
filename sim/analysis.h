/* The miss rates of some caches from any trace: exact from a full or stripped one, and estimated
 * from a sample of sets or of time. */
#ifndef FM_SIM_ANALYSIS_H
#define FM_SIM_ANALYSIS_H

#include "sim/analyses/shared.h"
#include "sim/sampling/result.h"
#include "sim/sampling/treatments.h"

typedef struct {
    fm_sweep_options sweep; /* but for the sample and the detail, which follow from the trace */
    double confidence;
    fm_treatment treatment;
    fm_hierarchy_options hierarchy;
    uint64_t warmup, every; /* see schedule.h */
} fm_analysis_options;

typedef struct fm_analysis fm_analysis;

/* The geometries and the header must outlast it. */
fm_analysis *fm_analysis_new(const fm_analysis_options *options, const fm_header *header,
                             fm_pool *pool, fm_error *error);
void fm_analysis_free(fm_analysis *analysis);

bool fm_analysis_feed(fm_analysis *analysis, const fm_batch *batch, fm_error *error);

/* Fails if a sample turns out to be empty. */
bool fm_analysis_finish(fm_analysis *analysis, fm_error *error);

/* The index is that of fm_spec_at. A shard's result is the plain counts of its own sets. */
fm_result fm_analysis_result(const fm_analysis *analysis, size_t index);

/* What the results are made from, unless the trace is a time sample. */
const fm_trace_evidence *fm_analysis_trace_evidence(const fm_analysis *analysis);
void fm_analysis_cache_evidence(const fm_analysis *analysis, size_t index,
                                fm_cache_evidence *cache);

/* For what a cache has counted beyond its result. */
const fm_engine *fm_analysis_engine(const fm_analysis *analysis);

/* With `every`: how many stretches there are, and what a cache counted in one. */
size_t fm_analysis_stretch_count(const fm_analysis *analysis);
fm_miss_counts fm_analysis_stretch(const fm_analysis *analysis, size_t index, size_t stretch);

/* Its events and counts; its records too, unless the trace is a full one. */
const fm_summary *fm_analysis_summary(const fm_analysis *analysis);

static inline bool fm_is_estimated(const fm_header *header)
{
    return fm_is_sampled(&header->sample) || fm_is_time_sample(header);
}

#endif
