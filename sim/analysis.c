#include "sim/analysis.h"

#include <math.h>
#include <stdlib.h>

#include "filter/sample.h"
#include "filter/strip.h"
#include "sim/sampling/warm_up.h"

/* Intervals differ far more than sets do. */
enum { INTERVALS_NEEDED = 8 };

typedef struct {
    fm_ratio ratio;
    double warmed, references; /* in intervals that warmed the cache, and in all */
} time_tally;

struct fm_analysis {
    fm_analysis_options options;
    const fm_header *header;
    fm_sweep *sweep;
    fm_summary summary;
    fm_warm_up warm_up;
    fm_trace_evidence evidence;
    fm_intervals *intervals; /* of a time sample */
    time_tally *tallies;
};

static bool start_intervals(fm_analysis *analysis, fm_error *error)
{
    const fm_header *header = analysis->header;
    const fm_sweep_options *options = &analysis->options.sweep;
    if (fm_needs_stripper(&header->sample))
        return fm_fail(error,
                       "a time sample that is also stripped or weighted cannot be estimated from");
    if (options->shard.count)
        return fm_fail(error, "a time sample cannot be sharded, since its treatment looks at the "
                              "whole cache; simulate it on one machine");
    if (options->policy_count > 1 || !fm_cache_at(options, 0).policy->is_stack)
        return fm_fail(error, "the cold starts of a time sample can be treated only under LRU");
    analysis->tallies = fm_allocate(options->geometry_count, sizeof *analysis->tallies, error);
    analysis->intervals =
        fm_intervals_new(analysis->sweep, options,
                         header->interval ? header->interval : header->buffer_records, error);
    return analysis->tallies && analysis->intervals;
}

fm_analysis *fm_analysis_new(const fm_analysis_options *options, const fm_header *header,
                             fm_pool *pool, fm_error *error)
{
    fm_analysis *analysis = fm_allocate(1, sizeof *analysis, error);
    if (!analysis)
        return NULL;
    analysis->options = *options;
    analysis->header = header;
    analysis->options.sweep.sample = &header->sample;
    analysis->options.sweep.detail = fm_is_time_sample(header) ? FM_DETAIL_COLD : 0;
    analysis->sweep = fm_sweep_new(&analysis->options.sweep, pool, error);
    if (analysis->sweep && (!fm_is_time_sample(header) || start_intervals(analysis, error)))
        return analysis;
    fm_analysis_free(analysis);
    return NULL;
}

void fm_analysis_free(fm_analysis *analysis)
{
    if (!analysis)
        return;
    fm_intervals_free(analysis->intervals);
    fm_sweep_free(analysis->sweep);
    free(analysis->tallies);
    free(analysis);
}

static bool end_interval(fm_analysis *analysis, fm_error *error)
{
    fm_treatment treatment = analysis->options.treatment;
    const fm_interval *results = fm_intervals_end(analysis->intervals, error);
    for (size_t i = 0; results && i < analysis->options.sweep.geometry_count; i++) {
        time_tally *tally = &analysis->tallies[i];
        fm_ratio_add(&tally->ratio, results[i].misses[treatment], results[i].references[treatment]);
        tally->references += results[i].references[FM_COLD];
        tally->warmed += results[i].warmed ? results[i].references[FM_COLD] : 0;
    }
    return results != NULL;
}

static bool feed_intervals(fm_analysis *analysis, const fm_batch *batch, fm_error *error)
{
    size_t done = 0;
    for (const fm_event *event = batch->events; event < batch->events + batch->event_count;
         event++) {
        if (event->type != FM_EVENT_GAP)
            continue;
        if (!fm_intervals_feed(analysis->intervals, batch, done, event->position, error) ||
            !end_interval(analysis, error))
            return false;
        done = event->position;
    }
    return fm_intervals_feed(analysis->intervals, batch, done, batch->count, error);
}

bool fm_analysis_feed(fm_analysis *analysis, const fm_batch *batch, fm_error *error)
{
    const fm_header *header = analysis->header;
    bool full = !fm_is_filtered(&header->sample) && !analysis->intervals;
    (full ? fm_summary_add_events : fm_summary_add)(&analysis->summary, batch);
    if (fm_is_sampled(&header->sample))
        fm_warm_up_add(&analysis->warm_up, batch);
    return analysis->intervals ? feed_intervals(analysis, batch, error)
                               : fm_sweep_feed(analysis->sweep, batch, 0, batch->count, error);
}

bool fm_analysis_finish(fm_analysis *analysis, fm_error *error)
{
    const fm_sweep_options *options = &analysis->options.sweep;
    if ((analysis->intervals && !end_interval(analysis, error)) ||
        !fm_sweep_finish(analysis->sweep, error))
        return false;
    bool warm =
        fm_is_sampled(options->sample) && fm_warm_up_passed(&analysis->warm_up, options->sample);
    fm_trace_evidence_gather(&analysis->evidence, options, &analysis->summary, warm);
    return !fm_is_estimated(analysis->header) || options->shard.count ||
           fm_check_sample_has(fm_sweep_counts(analysis->sweep, fm_cache_at(options, 0)).references,
                               error);
}

static fm_estimate estimate_time(const fm_analysis *analysis, const fm_cache_evidence *cache,
                                 size_t index, fm_result *result)
{
    const fm_summary *summary = &analysis->summary;
    const time_tally *tally = &analysis->tallies[index];
    double references = (double)fm_summary_references(summary, analysis->header);
    double fraction =
        (references - (double)summary->skipped) / (references + (double)summary->lost_references);
    fm_estimate estimate = fm_ratio_estimate(&tally->ratio, fraction, analysis->options.confidence);
    fm_doubt set_doubt = FM_DOUBT_NONE;
    if (fm_is_sampled(&analysis->header->sample) && result->counts.misses > 0) {
        fm_estimate sets =
            fm_estimate_sets(&analysis->evidence, cache, analysis->options.confidence, &set_doubt);
        estimate.value *= sets.value / result->set1;
        estimate.margin = hypot(estimate.margin * sets.value / result->set1,
                                estimate.value * sets.margin / sets.value);
    }
    result->counts.references = (uint64_t)tally->ratio.references;
    result->counts.misses = (uint64_t)(tally->ratio.misses + 0.5);
    result->doubt = tally->ratio.intervals < INTERVALS_NEEDED               ? FM_DOUBT_FEW_INTERVALS
                    : tally->warmed < FM_GOAL_HOW_OFTEN * tally->references ? FM_DOUBT_COLD_START
                    : analysis->options.treatment != FM_INITMR              ? FM_DOUBT_TREATMENT
                    : !(estimate.margin <= FM_GOAL_ERROR * estimate.value)  ? FM_DOUBT_WIDE
                    : set_doubt == FM_DOUBT_GAPS                            ? FM_DOUBT_NONE
                                                                            : set_doubt;
    return estimate;
}

const fm_trace_evidence *fm_analysis_trace_evidence(const fm_analysis *analysis)
{
    return &analysis->evidence;
}

void fm_analysis_cache_evidence(const fm_analysis *analysis, size_t index, fm_cache_evidence *cache)
{
    cache->cache = fm_cache_at(&analysis->options.sweep, index);
    cache->counts = fm_sweep_counts(analysis->sweep, cache->cache);
    cache->unit_count =
        analysis->evidence.sampled
            ? fm_sweep_unit_misses(analysis->sweep, cache->cache, cache->unit_misses)
            : 0;
}

fm_result fm_analysis_result(const fm_analysis *analysis, size_t index)
{
    fm_cache_evidence cache;
    fm_analysis_cache_evidence(analysis, index, &cache);
    if (!analysis->intervals && !analysis->options.sweep.shard.count)
        return fm_result_of_evidence(&analysis->evidence, &cache, analysis->options.confidence);
    fm_result result = fm_result_of_counts(cache.cache, cache.counts);
    if (analysis->intervals)
        fm_result_set_estimate(&result, estimate_time(analysis, &cache, index, &result));
    return result;
}

const fm_summary *fm_analysis_summary(const fm_analysis *analysis)
{
    return &analysis->summary;
}
