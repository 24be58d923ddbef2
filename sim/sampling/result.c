#include "sim/sampling/result.h"

#include <math.h>

static double within_bounds(double rate)
{
    return rate < 0 ? 0 : rate > 1 ? 1 : rate;
}

double fm_mpki(double misses, uint64_t instructions)
{
    return instructions ? 1000 * misses / (double)instructions : NAN;
}

void fm_result_set_estimate(fm_result *result, fm_estimate estimate)
{
    result->miss_rate = within_bounds(estimate.value);
    result->demand_miss_rate = NAN;
    result->low = within_bounds(estimate.value - estimate.margin);
    result->high = within_bounds(estimate.value + estimate.margin);
}

fm_result fm_result_of_counts(fm_cache_spec cache, fm_cache_totals counts)
{
    fm_result result = {
        .cache = cache,
        .counts = counts,
        .mpki = NAN,
        .set1 = counts.references ? (double)counts.misses / (double)counts.references : NAN};
    fm_result_set_estimate(&result, (fm_estimate){result.set1, NAN});
    if (counts.demand_references && !counts.demand_unknown)
        result.demand_miss_rate = (double)counts.demand_misses / (double)counts.demand_references;
    return result;
}

fm_result fm_result_of_evidence(const fm_trace_evidence *trace, const fm_cache_evidence *cache,
                                double confidence)
{
    fm_cache_totals counts = cache->counts;
    /* Nothing counts the write-backs that stripping leaves out. */
    counts.demand_unknown = fm_has_writebacks_from_above(&counts) &&
                            (counts.demand_unknown || trace->stripped || trace->weighted);
    if (trace->stripped && !trace->sampled)
        counts.demand_references = counts.references = fm_whole(fm_all_references(trace, cache));
    fm_result result = fm_result_of_counts(cache->cache, counts);
    if (!trace->sampled) {
        result.mpki = fm_mpki((double)counts.misses, trace->instructions);
        return result;
    }
    /* The sample's demand miss rate is corrected by the same factor as its miss rate. */
    double share =
        result.set1 > 0 ? result.demand_miss_rate / result.set1 : result.demand_miss_rate;
    fm_result_set_estimate(&result, fm_estimate_sets(trace, cache, confidence, &result.doubt));
    result.demand_miss_rate = within_bounds(share * result.miss_rate);
    if (result.doubt != FM_DOUBT_UNCOUNTED)
        result.mpki =
            fm_mpki(result.miss_rate * fm_all_references(trace, cache), trace->instructions);
    return result;
}

bool fm_check_sample_has(uint64_t references, fm_error *error)
{
    return references > 0 ||
           fm_fail(error, "no reference fell in the sample, so there is nothing to estimate from; "
                          "take a larger sample or a longer trace");
}
