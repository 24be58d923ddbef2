#include "sim/analysis.h"

#include <math.h>
#include <stdlib.h>

#include "filter/sample.h"
#include "filter/strip.h"
#include "sim/sampling/warm_up.h"

/* Intervals differ far more than sets do. */
enum { INTERVALS_NEEDED = 8 };

/* More than anyone would plot, and a few hundred megabytes as JSON. */
enum { STRETCH_RESULTS_MAX = 1 << 20 };

typedef struct {
    fm_ratio ratio;
    double warmed, references; /* in intervals that warmed the cache, and in all */
} time_tally;

struct fm_analysis {
    fm_analysis_options options;
    const fm_header *header;
    fm_engine *engine;
    fm_schedule schedule;
    fm_miss_counts *totals; /* of each cache, at the end of each stretch */
    size_t total_count;
    fm_summary summary;
    fm_warm_up warm_up;
    fm_trace_evidence evidence;
    fm_intervals *intervals; /* of a time sample */
    time_tally *tallies;
};

static bool check_options(const fm_analysis_options *options, const fm_header *header,
                          fm_error *error)
{
    const fm_hierarchy_options *hierarchy = &options->hierarchy;
    const fm_cache_setup *shared = &hierarchy->shared;
    bool detailed = hierarchy->breaks_down || shared->finds_causes || options->every;
    if ((options->warmup || options->every) && !fm_is_full(header))
        return fm_fail(error, "this is a sample, which cannot be cut at a count of references as "
                              "--warmup and --every do");
    if (!fm_is_time_sample(header))
        return true;
    if (fm_needs_stripper(&header->sample))
        return fm_fail(error,
                       "a time sample that is also stripped or weighted cannot be estimated from");
    if (options->sweep.shard.count)
        return fm_fail(error, "a time sample cannot be sharded, since its treatment looks at the "
                              "whole cache; simulate it on one machine");
    return (options->sweep.policy_count <= 1 && fm_spec_at(&options->sweep, 0).policy->is_stack &&
            !detailed && !shared->write_through && !shared->allocation &&
            !fm_has_private_levels(&hierarchy->cpus)) ||
           fm_fail(error, "the cold starts of a time sample can be treated only under LRU, for the "
                          "totals of one level that is write-back and allocates");
}

static bool start_intervals(fm_analysis *analysis, fm_error *error)
{
    const fm_header *header = analysis->header;
    const fm_sweep_options *options = &analysis->options.sweep;
    analysis->tallies = fm_allocate(options->geometry_count, sizeof *analysis->tallies, error);
    analysis->intervals =
        fm_intervals_new(fm_engine_sweep(analysis->engine), options,
                         header->interval ? header->interval : header->buffer_records, error);
    return analysis->tallies && analysis->intervals;
}

static bool feed_engine(void *analysis, const fm_batch *batch, size_t first, size_t end,
                        fm_error *error)
{
    return fm_engine_feed(((fm_analysis *)analysis)->engine, batch, first, end, error);
}

static bool end_warmup(void *analysis, fm_error *error)
{
    return fm_engine_forget_counts(((fm_analysis *)analysis)->engine, error);
}

static bool end_stretch(void *context, fm_error *error)
{
    fm_analysis *analysis = context;
    size_t caches = fm_spec_count(&analysis->options.sweep);
    if (analysis->total_count + caches > STRETCH_RESULTS_MAX)
        return fm_fail(error, "--every gives more than %d results; raise it", STRETCH_RESULTS_MAX);
    if (!analysis->totals)
        analysis->totals = fm_allocate(STRETCH_RESULTS_MAX, sizeof *analysis->totals, error);
    if (!analysis->totals || !fm_engine_catch_up(analysis->engine, error))
        return false;
    for (size_t i = 0; i < caches; i++) {
        fm_cache_totals counts = fm_engine_counts(analysis->engine, i);
        analysis->totals[analysis->total_count++] =
            (fm_miss_counts){counts.references, counts.misses};
    }
    return true;
}

fm_analysis *fm_analysis_new(const fm_analysis_options *options, const fm_header *header,
                             fm_pool *pool, fm_error *error)
{
    fm_analysis *analysis =
        check_options(options, header, error) ? fm_allocate(1, sizeof *analysis, error) : NULL;
    if (!analysis)
        return NULL;
    analysis->options = *options;
    analysis->header = header;
    analysis->options.sweep.sample = &header->sample;
    analysis->options.sweep.detail = fm_is_time_sample(header) ? FM_DETAIL_COLD : 0;
    analysis->schedule =
        (fm_schedule){options->warmup, options->every, analysis,
                      feed_engine,     end_warmup,     .end_interval = end_stretch};
    analysis->engine =
        fm_engine_new(&analysis->options.sweep, &analysis->options.hierarchy, pool, error);
    if (analysis->engine && (!fm_is_time_sample(header) || start_intervals(analysis, error)))
        return analysis;
    fm_analysis_free(analysis);
    return NULL;
}

void fm_analysis_free(fm_analysis *analysis)
{
    if (!analysis)
        return;
    fm_intervals_free(analysis->intervals);
    fm_engine_free(analysis->engine);
    free(analysis->totals);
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
                               : fm_schedule_feed(&analysis->schedule, batch, error);
}

bool fm_analysis_finish(fm_analysis *analysis, fm_error *error)
{
    const fm_sweep_options *options = &analysis->options.sweep;
    if ((analysis->intervals && !end_interval(analysis, error)) ||
        !fm_schedule_finish(&analysis->schedule, error) ||
        !fm_engine_finish(analysis->engine, error))
        return false;
    bool warm =
        fm_is_sampled(options->sample) && fm_warm_up_passed(&analysis->warm_up, options->sample);
    fm_trace_evidence_gather(&analysis->evidence, options, &analysis->summary, warm);
    return !fm_is_estimated(analysis->header) || options->shard.count ||
           fm_check_sample_has(fm_engine_counts(analysis->engine, 0).references, error);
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
    result->counts.references = fm_whole(tally->ratio.references);
    result->counts.misses = fm_whole(tally->ratio.misses + 0.5);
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
    cache->cache = fm_spec_at(&analysis->options.sweep, index);
    cache->counts = fm_engine_counts(analysis->engine, index);
    cache->group_count = analysis->evidence.sampled
                             ? fm_engine_group_misses(analysis->engine, index, cache->group_misses)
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

const fm_engine *fm_analysis_engine(const fm_analysis *analysis)
{
    return analysis->engine;
}

size_t fm_analysis_stretch_count(const fm_analysis *analysis)
{
    return analysis->total_count / fm_spec_count(&analysis->options.sweep);
}

fm_miss_counts fm_analysis_stretch(const fm_analysis *analysis, size_t index, size_t stretch)
{
    size_t caches = fm_spec_count(&analysis->options.sweep);
    const fm_miss_counts *end = &analysis->totals[stretch * caches + index];
    fm_miss_counts start = stretch ? *(end - caches) : (fm_miss_counts){0};
    return (fm_miss_counts){end->references - start.references, end->misses - start.misses};
}

const fm_summary *fm_analysis_summary(const fm_analysis *analysis)
{
    return &analysis->summary;
}
