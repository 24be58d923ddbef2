#include "sim/analyses/timeline.h"

#include <stdlib.h>

enum { FIRST_LENGTH = 1024 };

fm_profile *fm_profile_new(const fm_sweep_options *options, const fm_header *header, fm_pool *pool,
                           fm_error *error)
{
    fm_profile *profile = fm_allocate(1, sizeof *profile, error);
    if (!profile)
        return NULL;
    profile->options = *options;
    profile->options.sample = &header->sample;
    profile->options.detail = FM_DETAIL_SETS;
    profile->length = profile->left = FIRST_LENGTH;
    profile->caches = fm_allocate(options->geometry_count, sizeof *profile->caches, error);
    profile->sweep = profile->caches ? fm_sweep_new(&profile->options, pool, error) : NULL;
    if (profile->sweep)
        return profile;
    fm_profile_free(profile);
    return NULL;
}

void fm_profile_free(fm_profile *profile)
{
    if (!profile)
        return;
    fm_sweep_free(profile->sweep);
    free(profile->caches);
    free(profile);
}

static void join_neighbours(fm_profile *profile)
{
    profile->count /= 2;
    profile->length *= 2;
    for (size_t i = 0; i < profile->count; i++) {
        fm_stretch a = profile->stretches[2 * i];
        fm_stretch b = profile->stretches[2 * i + 1];
        profile->stretches[i] =
            (fm_stretch){a.references + b.references, a.halts + b.halts, a.halt_time + b.halt_time,
                         a.gaps + b.gaps, a.lost + b.lost};
        for (size_t cache = 0; cache < profile->options.geometry_count; cache++)
            profile->caches[cache][i] = profile->caches[cache][2 * i + 1];
    }
}

static bool end_stretch(fm_profile *profile, fm_error *error)
{
    if (!fm_sweep_catch_up(profile->sweep, error))
        return false;
    profile->stretches[profile->count].references = profile->length - profile->left;
    for (size_t cache = 0; cache < profile->options.geometry_count; cache++) {
        fm_cache_counts counts =
            fm_sweep_counts(profile->sweep, fm_lru(profile->options.geometries[cache]));
        profile->caches[cache][profile->count] =
            (fm_group_counts){counts.references, counts.misses};
    }
    if (++profile->count == FM_STRETCHES_MAX)
        join_neighbours(profile);
    profile->stretches[profile->count] = (fm_stretch){0};
    profile->left = profile->length;
    return true;
}

static void add_event(fm_stretch *stretch, const fm_event *event)
{
    stretch->halts += event->type == FM_EVENT_HALT;
    stretch->halt_time += event->type == FM_EVENT_HALT ? event->duration : 0;
    stretch->gaps += event->type == FM_EVENT_GAP;
    stretch->lost += event->lost;
}

bool fm_profile_feed(fm_profile *profile, const fm_batch *batch, fm_error *error)
{
    fm_summary_add(&profile->summary, batch);
    for (size_t i = 0; i < batch->count; i++)
        profile->cpu_references[batch->cpus[i]] += fm_kind_is_cacheable(batch->kinds[i]);
    size_t event = 0;
    size_t first = 0;
    do {
        if (profile->left == 0 && first < batch->count && !end_stretch(profile, error))
            return false;
        size_t end = fm_after_references(batch, first, batch->count, &profile->left);
        for (; event < batch->event_count && batch->events[event].position <= end; event++)
            add_event(&profile->stretches[profile->count], &batch->events[event]);
        if (!fm_sweep_feed(profile->sweep, batch, first, end, error))
            return false;
        first = end;
    } while (first < batch->count);
    return true;
}

bool fm_profile_finish(fm_profile *profile, fm_error *error)
{
    return end_stretch(profile, error);
}
