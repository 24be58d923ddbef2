/* Estimates miss rates from a time sample: a trace whose gaps cut it into intervals, each of which
 * begins with the caches' contents unknown. */
#ifndef FM_SIM_SAMPLING_TIME_SAMPLE_H
#define FM_SIM_SAMPLING_TIME_SAMPLE_H

#include "sim/sampling/result.h"
#include "sim/sampling/treatments.h"

typedef struct {
    fm_ratio ratio;
    double warmed, references; /* the references of intervals that warmed the cache, and of all */
} fm_time_tally;

typedef struct {
    /* The caller sets these, and zeroes the rest. */
    const fm_header *header;
    fm_treatment treatment;
    double confidence;

    size_t cache_count;
    fm_intervals *intervals;
    fm_time_tally *tallies;
} fm_time_sample;

/* The sweep has FM_DETAIL_COLD and these options. The sample is to be released even if this fails.
 */
bool fm_time_sample_init(fm_time_sample *sample, fm_sweep *sweep, const fm_sweep_options *options,
                         fm_error *error);
void fm_time_sample_release(fm_time_sample *sample);

/* Feeds the sweep, and ends an interval at each gap. */
bool fm_time_sample_feed(fm_time_sample *sample, const fm_batch *batch, size_t first, size_t end,
                         fm_error *error);
bool fm_time_sample_end_interval(fm_time_sample *sample, fm_error *error);

/* The estimate for the cache at `index`. It allows for a sample of sets within the intervals. */
fm_result fm_time_sample_result(const fm_time_sample *sample, const fm_summary *summary,
                                const fm_trace_evidence *trace, const fm_cache_evidence *cache,
                                size_t index);

#endif
