#include "sim/analyses/timeline.h"

#include <stdlib.h>

enum { FIRST_LENGTH = 1024 };

fm_timeline *fm_timeline_new(const fm_sweep_options *options, const fm_header *header,
                             fm_pool *pool, fm_error *error)
{
    fm_timeline *timeline = fm_allocate(1, sizeof *timeline, error);
    if (!timeline)
        return NULL;
    timeline->options = *options;
    timeline->options.sample = &header->sample;
    timeline->options.detail = FM_DETAIL_SETS;
    timeline->length = timeline->left = FIRST_LENGTH;
    timeline->caches = fm_allocate(options->geometry_count, sizeof *timeline->caches, error);
    timeline->sweep = timeline->caches ? fm_sweep_new(&timeline->options, pool, error) : NULL;
    if (timeline->sweep)
        return timeline;
    fm_timeline_free(timeline);
    return NULL;
}

void fm_timeline_free(fm_timeline *timeline)
{
    if (!timeline)
        return;
    fm_sweep_free(timeline->sweep);
    free(timeline->caches);
    free(timeline);
}

static void join_neighbours(fm_timeline *timeline)
{
    timeline->count /= 2;
    timeline->length *= 2;
    for (size_t i = 0; i < timeline->count; i++) {
        fm_stretch a = timeline->stretches[2 * i];
        fm_stretch b = timeline->stretches[2 * i + 1];
        timeline->stretches[i] =
            (fm_stretch){a.references + b.references, a.halts + b.halts, a.halt_time + b.halt_time,
                         a.gaps + b.gaps, a.lost + b.lost};
        for (size_t cache = 0; cache < timeline->options.geometry_count; cache++)
            timeline->caches[cache][i] = timeline->caches[cache][2 * i + 1];
    }
}

static bool end_stretch(fm_timeline *timeline, fm_error *error)
{
    if (!fm_sweep_catch_up(timeline->sweep, error))
        return false;
    timeline->stretches[timeline->count].references = timeline->length - timeline->left;
    for (size_t cache = 0; cache < timeline->options.geometry_count; cache++) {
        fm_cache_totals counts =
            fm_sweep_counts(timeline->sweep, fm_lru(timeline->options.geometries[cache]));
        timeline->caches[cache][timeline->count] =
            (fm_miss_counts){counts.references, counts.misses};
    }
    if (++timeline->count == FM_STRETCHES_MAX)
        join_neighbours(timeline);
    timeline->stretches[timeline->count] = (fm_stretch){0};
    timeline->left = timeline->length;
    return true;
}

static void add_event(fm_stretch *stretch, const fm_event *event)
{
    stretch->halts += event->type == FM_EVENT_HALT;
    stretch->halt_time += event->type == FM_EVENT_HALT ? event->duration : 0;
    stretch->gaps += event->type == FM_EVENT_GAP;
    stretch->lost += event->lost;
}

bool fm_timeline_feed(fm_timeline *timeline, const fm_batch *batch, fm_error *error)
{
    fm_summary_add(&timeline->summary, batch);
    for (size_t i = 0; i < batch->count; i++)
        timeline->cpu_references[batch->cpus[i]] += fm_kind_is_cacheable(batch->kinds[i]);
    size_t event = 0;
    size_t first = 0;
    do {
        if (timeline->left == 0 && first < batch->count && !end_stretch(timeline, error))
            return false;
        size_t end = fm_after_references(batch, first, batch->count, &timeline->left);
        for (; event < batch->event_count && batch->events[event].position <= end; event++)
            add_event(&timeline->stretches[timeline->count], &batch->events[event]);
        if (!fm_sweep_feed(timeline->sweep, batch, first, end, error))
            return false;
        first = end;
    } while (first < batch->count);
    return true;
}

bool fm_timeline_finish(fm_timeline *timeline, fm_error *error)
{
    return end_stretch(timeline, error);
}
