/* What is known of one cache in the end. */
#ifndef FM_SIM_SAMPLING_RESULT_H
#define FM_SIM_SAMPLING_RESULT_H

#include "sim/sampling/sets.h"

typedef struct {
    fm_cache_spec cache;
    fm_cache_totals counts;
    double miss_rate;
    double demand_miss_rate; /* NAN if it is not known */
    double mpki;             /* likewise */
    /* Only an estimate has the rest. */
    double set1;
    double low, high; /* NAN where there is no interval */
    fm_doubt doubt;
} fm_result;

/* The counts as they are, and the miss rate that they make. */
fm_result fm_result_of_counts(fm_cache_spec cache, fm_cache_totals counts);

/* Whether write-backs from a cache above are among the references. */
static inline bool fm_has_writebacks_from_above(const fm_cache_totals *counts)
{
    return counts->demand_unknown || counts->demand_references != counts->references;
}

/* Misses per thousand instructions, or NAN with none. */
double fm_mpki(double misses, uint64_t instructions);

/* It leaves the demand miss rate unknown. */
void fm_result_set_estimate(fm_result *result, fm_estimate estimate);

/* Exact for a full or a stripped trace, and an estimate for a sample of sets. */
fm_result fm_result_of_evidence(const fm_trace_evidence *trace, const fm_cache_evidence *cache,
                                double confidence);

#define FM_NO_REFERENCES "the trace has no references, or none of the --kinds chosen"

/* Refuses to estimate from nothing. */
bool fm_check_sample_has(uint64_t references, fm_error *error);

#endif
