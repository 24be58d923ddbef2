#include "sim/analyses/timeline.h"

#include <stdlib.h>

#include "common/memory.h"

static bool open_timeline(void *state, fm_analysis *analysis, fm_pass *pass, fm_error *error)
{
    fm_timeline *self = state;
    const fm_timeline_options *options = analysis->options;
    self->analysis = analysis;
    self->sweep = pass->sweep;
    analysis->every = FM_FIRST_STRETCH;
    pass->counts_records = true;
    return (self->caches =
                fm_allocate(fm_spec_count(options->caches), sizeof *self->caches, error));
}

static fm_stretch joined(fm_stretch a, fm_stretch b)
{
    return (fm_stretch){a.references + b.references, a.halts + b.halts, a.halt_time + b.halt_time,
                        a.gaps + b.gaps, a.lost + b.lost};
}

static bool feed(void *state, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    (void)error;
    fm_timeline *self = state;
    for (size_t i = first; i < end; i++)
        self->cpu_references[batch->cpus[i]] += fm_kind_is_cacheable(batch->kinds[i]);
    for (const fm_event *event = batch->events; event < batch->events + batch->event_count;
         event++) {
        bool halt = event->type == FM_EVENT_HALT;
        if (fm_event_is_within(event, first, end))
            self->stretches[self->count] =
                joined(self->stretches[self->count],
                       (fm_stretch){0, halt, halt ? event->duration : 0,
                                    event->type == FM_EVENT_GAP, event->lost});
    }
    return true;
}

static fm_miss_counts counts_so_far(const fm_timeline *self, const fm_timeline_options *options,
                                    size_t cache)
{
    if (options->shared)
        return fm_shared_so_far(options->shared, cache);
    fm_cache_totals counts = fm_sweep_counts(self->sweep, fm_spec_at(options->caches, cache));
    return (fm_miss_counts){counts.references, counts.misses};
}

static bool end_stretch(void *state, fm_error *error)
{
    fm_timeline *self = state;
    const fm_timeline_options *options = self->analysis->options;
    size_t caches = fm_spec_count(options->caches);
    if (self->sweep && !fm_sweep_catch_up(self->sweep, error))
        return false;
    self->stretches[self->count].references = self->analysis->in_interval;
    for (size_t cache = 0; cache < caches; cache++)
        self->caches[cache][self->count] = counts_so_far(self, options, cache);
    if (++self->count == FM_STRETCHES_MAX) {
        self->count /= 2;
        self->analysis->every *= 2;
        for (size_t i = 0; i < self->count; i++) {
            self->stretches[i] = joined(self->stretches[2 * i], self->stretches[2 * i + 1]);
            for (size_t cache = 0; cache < caches; cache++)
                self->caches[cache][i] = self->caches[cache][2 * i + 1];
        }
    }
    self->stretches[self->count] = (fm_stretch){0};
    return true;
}

/* Events after the last reference belong to the last stretch. */
static bool finish(void *state, fm_error *error)
{
    fm_timeline *self = state;
    if (self->count == 0)
        return end_stretch(self, error);
    fm_stretch *last = &self->stretches[self->count - 1];
    *last = joined(last[0], last[1]);
    return true;
}

static void close_timeline(void *state)
{
    free(((fm_timeline *)state)->caches);
}

fm_analysis fm_timeline_analysis(const fm_timeline_options *options)
{
    static const fm_analysis_type TYPE = {.noun = "a timeline",
                                          .takes = FM_TAKES_ANY_TRACE,
                                          .state_size = sizeof(fm_timeline),
                                          .open = open_timeline,
                                          .feed = feed,
                                          .end_interval = end_stretch,
                                          .finish = finish,
                                          .close = close_timeline};
    return (fm_analysis){&TYPE, .options = options};
}
