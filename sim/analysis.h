/* The miss rates of some caches from any trace: exact from a full or stripped one, and estimated
 * from a sample of sets or of time. */
#ifndef FM_SIM_ANALYSIS_H
#define FM_SIM_ANALYSIS_H

#include "sim/sampling/estimate.h"
#include "sim/sampling/treatments.h"
#include "trace/summary.h"

typedef struct {
    fm_sweep_options sweep; /* but for the sample and the detail, which follow from the trace */
    double confidence;
    fm_treatment treatment;
} fm_analysis_options;

typedef struct {
    fm_geometry geometry;
    fm_cache_counts counts;
    double miss_rate;
    /* Of an estimate. */
    double set1;
    double low, high; /* NAN where there is no interval */
    fm_doubt doubt;
} fm_result;

typedef struct fm_analysis fm_analysis;

/* The geometries and the header must outlast it. */
fm_analysis *fm_analysis_new(const fm_analysis_options *options, const fm_header *header,
                             fm_pool *pool, fm_error *error);
void fm_analysis_free(fm_analysis *analysis);

bool fm_analysis_feed(fm_analysis *analysis, const fm_batch *batch, fm_error *error);

/* Fails if a sample turns out to be empty. */
bool fm_analysis_finish(fm_analysis *analysis, fm_error *error);

fm_result fm_analysis_result(const fm_analysis *analysis, size_t index);

/* Its events and counts; its records too, unless the trace is a full one. */
const fm_summary *fm_analysis_summary(const fm_analysis *analysis);

static inline bool fm_is_estimated(const fm_header *header)
{
    return fm_is_sampled(&header->sample) || fm_is_time_sample(header);
}

#endif
