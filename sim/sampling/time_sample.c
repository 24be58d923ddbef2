#include "sim/sampling/time_sample.h"

#include <math.h>
#include <stdlib.h>

#include "common/memory.h"

/* Intervals differ far more than sets do, so fewer than this cannot show their spread. */
enum { INTERVALS_NEEDED = 8 };

bool fm_time_sample_init(fm_time_sample *self, fm_sweep *sweep, const fm_sweep_options *options,
                         fm_error *error)
{
    const fm_header *header = self->header;
    self->cache_count = options->geometry_count;
    self->tallies = fm_allocate(self->cache_count, sizeof *self->tallies, error);
    self->intervals = fm_intervals_new(
        sweep, options, header->interval ? header->interval : header->buffer_records, error);
    return self->tallies && self->intervals;
}

void fm_time_sample_release(fm_time_sample *self)
{
    fm_intervals_free(self->intervals);
    free(self->tallies);
}

bool fm_time_sample_end_interval(fm_time_sample *self, fm_error *error)
{
    const fm_interval *results = fm_intervals_end(self->intervals, error);
    for (size_t i = 0; results && i < self->cache_count; i++) {
        fm_time_tally *tally = &self->tallies[i];
        fm_ratio_add(&tally->ratio, results[i].misses[self->treatment],
                     results[i].references[self->treatment]);
        tally->references += results[i].references[FM_COLD];
        tally->warmed += results[i].warmed ? results[i].references[FM_COLD] : 0;
    }
    return results != NULL;
}

bool fm_time_sample_feed(fm_time_sample *self, const fm_batch *batch, size_t first, size_t end,
                         fm_error *error)
{
    size_t done = first;
    for (const fm_event *event = batch->events; event < batch->events + batch->event_count;
         event++) {
        if (event->type != FM_EVENT_GAP || !fm_event_is_within(event, first, end))
            continue;
        if (!fm_intervals_feed(self->intervals, batch, done, event->position, error) ||
            !fm_time_sample_end_interval(self, error))
            return false;
        done = event->position;
    }
    return fm_intervals_feed(self->intervals, batch, done, end, error);
}

fm_result fm_time_sample_result(const fm_time_sample *self, const fm_summary *summary,
                                const fm_trace_evidence *trace, const fm_cache_evidence *cache,
                                size_t index)
{
    const fm_time_tally *tally = &self->tallies[index];
    fm_result result = fm_result_of_counts(cache->cache, cache->counts);
    double references = (double)fm_summary_references(summary, self->header);
    double fraction =
        (references - (double)summary->skipped) / (references + (double)summary->lost_references);
    fm_estimate estimate = fm_ratio_estimate(&tally->ratio, fraction, self->confidence);
    fm_doubt set_doubt = FM_DOUBT_NONE;
    if (trace->sampled && result.counts.misses > 0) {
        fm_estimate sets = fm_estimate_sets(trace, cache, self->confidence, &set_doubt);
        estimate.value *= sets.value / result.set1;
        estimate.margin = hypot(estimate.margin * sets.value / result.set1,
                                estimate.value * sets.margin / sets.value);
    }
    result.counts.references = fm_whole(tally->ratio.references);
    result.counts.misses = fm_whole(tally->ratio.misses + 0.5);
    result.doubt = tally->ratio.intervals < INTERVALS_NEEDED               ? FM_DOUBT_FEW_INTERVALS
                   : tally->warmed < FM_GOAL_HOW_OFTEN * tally->references ? FM_DOUBT_COLD_START
                   : self->treatment != FM_INITMR                          ? FM_DOUBT_TREATMENT
                   : !(estimate.margin <= FM_GOAL_ERROR * estimate.value)  ? FM_DOUBT_WIDE
                   : set_doubt == FM_DOUBT_GAPS                            ? FM_DOUBT_NONE
                                                                           : set_doubt;
    fm_result_set_estimate(&result, estimate);
    result.mpki = fm_mpki(result.miss_rate * references, trace->instructions);
    return result;
}
