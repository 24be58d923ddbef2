#include "sim/sampling/result.h"

#include <math.h>

static double within_bounds(double rate)
{
    return rate < 0 ? 0 : rate > 1 ? 1 : rate;
}

void fm_result_set_estimate(fm_result *result, fm_estimate estimate)
{
    result->miss_rate = within_bounds(estimate.value);
    result->low = within_bounds(estimate.value - estimate.margin);
    result->high = within_bounds(estimate.value + estimate.margin);
}

fm_result fm_result_of_counts(fm_cache_spec cache, fm_cache_totals counts)
{
    fm_result result = {
        .cache = cache,
        .counts = counts,
        .set1 = counts.references ? (double)counts.misses / (double)counts.references : NAN};
    fm_result_set_estimate(&result, (fm_estimate){result.set1, NAN});
    return result;
}

fm_result fm_result_of_evidence(const fm_trace_evidence *trace, const fm_cache_evidence *cache,
                                double confidence)
{
    fm_cache_totals counts = cache->counts;
    if (trace->stripped && !trace->sampled)
        counts.references = fm_whole(fm_all_references(trace, cache));
    fm_result result = fm_result_of_counts(cache->cache, counts);
    if (trace->sampled)
        fm_result_set_estimate(&result, fm_estimate_sets(trace, cache, confidence, &result.doubt));
    return result;
}

bool fm_check_sample_has(uint64_t references, fm_error *error)
{
    return references > 0 ||
           fm_fail(error, "no reference fell in the sample, so there is nothing to estimate from; "
                          "take a larger sample or a longer trace");
}
