#include "sim/analyses/standings.h"

#include <math.h>

bool fm_standings_add_bounds(fm_shared_options *options, fm_error *error)
{
    fm_sweep_options *sweep = &options->sweep;
    const fm_cache_setup *shared = &options->hierarchy.shared;
    const fm_policy *others[FM_POLICIES_MAX];
    size_t count = 0;
    for (size_t i = 0; i < sweep->policy_count; i++)
        if (sweep->policies[i] != &fm_policy_lru && sweep->policies[i] != &fm_policy_opt)
            others[count++] = sweep->policies[i];
    if (count > FM_POLICIES_MAX - 2)
        return fm_fail(error, "up to %d policies can stand beside lru and opt",
                       FM_POLICIES_MAX - 2);
    sweep->policy_count = 0;
    sweep->policies[sweep->policy_count++] = &fm_policy_lru;
    for (size_t i = 0; i < count; i++)
        sweep->policies[sweep->policy_count++] = others[i];
    if (!shared->inclusion && !shared->allocation && !shared->prefetcher.plugin)
        sweep->policies[sweep->policy_count++] = &fm_policy_opt;
    return true;
}

/* The number of policies, if it is not among them. */
static size_t place_of(const fm_sweep_options *options, const fm_policy *policy)
{
    size_t place = 0;
    while (place < options->policy_count && options->policies[place] != policy)
        place++;
    return place;
}

static double gap_closed(double change, double optimum_change)
{
    return optimum_change < 0 ? (0 - change) / -optimum_change : NAN;
}

static fm_standing standing_alone(const fm_shared *shared, size_t index)
{
    const fm_trace_evidence *trace = fm_shared_trace_evidence(shared);
    fm_result result = fm_shared_result(shared, index);
    fm_cache_evidence cache;
    fm_shared_cache_evidence(shared, index, &cache);
    double misses =
        (double)(cache.counts.demand_unknown ? cache.counts.misses : cache.counts.demand_misses);
    if (trace->sampled && cache.counts.misses)
        misses *= result.miss_rate * fm_all_references(trace, &cache) / (double)cache.counts.misses;
    return (fm_standing){misses, fm_mpki(misses, trace->instructions), NAN, NAN, result.doubt};
}

void fm_standings_of(const fm_shared *shared, size_t geometry,
                     fm_standing standings[FM_POLICIES_MAX])
{
    const fm_sweep_options *options = &fm_shared_fitted(shared)->sweep;
    size_t count = options->policy_count;
    size_t lru = place_of(options, &fm_policy_lru);
    size_t optimum = place_of(options, &fm_policy_opt);
    for (size_t i = 0; i < count; i++)
        standings[i] = standing_alone(shared, fm_spec_index(options, geometry, i));
    for (size_t i = 0; lru < count && standings[lru].misses > 0 && i < count; i++)
        standings[i].change = standings[i].misses / standings[lru].misses - 1;
    for (size_t i = 0; optimum < count && i < count; i++)
        standings[i].gap_closed = gap_closed(standings[i].change, standings[optimum].change);
}

static fm_standing geometric_mean(const fm_trace_standings *rows, size_t count, size_t policy)
{
    fm_standing logs = {0};
    for (size_t i = 0; i < count; i++) {
        const fm_standing *each = &rows[i].of[policy];
        logs.misses += log(each->misses);
        logs.mpki += log(each->mpki);
        logs.change += log1p(each->change);
        logs.doubt = logs.doubt ? logs.doubt : each->doubt;
    }
    double traces = (double)count;
    return (fm_standing){exp(logs.misses / traces), exp(logs.mpki / traces),
                         expm1(logs.change / traces), NAN, logs.doubt};
}

fm_standing fm_mean_standing(const fm_trace_standings *rows, size_t count,
                             const fm_sweep_options *options, size_t policy)
{
    size_t optimum = place_of(options, &fm_policy_opt);
    fm_standing mean = geometric_mean(rows, count, policy);
    if (optimum < options->policy_count)
        mean.gap_closed = gap_closed(mean.change, geometric_mean(rows, count, optimum).change);
    return mean;
}
