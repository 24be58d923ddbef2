#include "sim/analyses/study/study.h"

#include <stdlib.h>

#include "common/memory.h"
#include "sim/analyses/study/set_methods.h"
#include "sim/analyses/study/time_methods.h"

/* Three estimators on three ways to choose sets, the budget, and the treatments. */
enum { METHODS_MAX = 3 * 3 + 1 + FM_TREATMENT_COUNT };

struct fm_study {
    fm_study_options options;
    const fm_analysis *analysis;
    const fm_pass *pass;
    uint64_t intervals;
    fm_sweep *sweep;
    fm_set_study *sets;
    fm_time_study *time;
    fm_scores scores;
};

static bool open_study(void *state, fm_analysis *analysis, fm_pass *pass, fm_error *error)
{
    fm_study *self = state;
    *self = (fm_study){*(const fm_study_options *)analysis->options, analysis, .pass = pass};
    fm_sweep_options *caches = &self->options.caches.sweep;
    caches->sample = &pass->header->sample;
    caches->detail = FM_DETAIL_SETS | FM_DETAIL_COLD;
    analysis->every = self->options.interval;
    pass->counts_records |= fm_fetches_are_instructions(pass->header);
    return (pass->sweep = self->sweep = fm_sweep_new(caches, pass->pool, error)) &&
           (self->time = fm_time_study_new(&self->options, self->sweep, pass->pool, error));
}

static bool feed(void *state, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    return fm_time_study_feed(((fm_study *)state)->time, batch, first, end, error);
}

static bool end_interval(void *state, fm_error *error)
{
    fm_study *self = state;
    if (self->analysis->in_interval < self->options.interval)
        return true;
    bool ends_pilot = ++self->intervals == FM_STUDY_PILOT_INTERVALS && !self->options.pilot;
    return fm_time_study_end_interval(self->time, error) &&
           (!ends_pilot || fm_set_study_plan(self->sets, error));
}

static bool score_cache(fm_study *self, size_t cache, fm_error *error)
{
    const fm_study_options *options = &self->options;
    fm_geometry geometry = options->caches.sweep.geometries[cache];
    fm_cache_totals counts = fm_sweep_counts(self->sweep, fm_lru(geometry));
    if (counts.references == 0)
        return fm_fail(error, "the trace has no references to study");
    uint64_t instructions = fm_summary_instructions(&self->pass->summary, self->pass->header);
    if (!fm_set_study_load(self->sets, cache, instructions, error))
        return false;
    for (size_t fraction = 0; fraction < options->fraction_count; fraction++) {
        fm_score like = {.fraction = options->fractions[fraction],
                         .geometry = geometry,
                         .truth = (double)counts.misses / (double)counts.references};
        fm_set_study_score(self->sets, fraction, like, &self->scores);
        fm_time_study_score(self->time, cache, fraction, like, &self->scores);
    }
    return true;
}

static bool finish(void *state, fm_error *error)
{
    fm_study *self = state;
    size_t caches = self->options.caches.sweep.geometry_count;
    self->scores.all =
        fm_allocate(caches * self->options.fraction_count * METHODS_MAX, sizeof(fm_score), error);
    bool ok = self->scores.all && fm_sweep_finish(self->sweep, error);
    for (size_t cache = 0; ok && cache < caches; cache++)
        ok = score_cache(self, cache, error);
    return ok;
}

static void close_study(void *state)
{
    fm_study *self = state;
    fm_set_study_free(self->sets);
    fm_time_study_free(self->time);
    fm_sweep_free(self->sweep);
    free(self->scores.all);
}

fm_study *fm_study_add(const fm_study_options *options, fm_pass *pass, fm_error *error)
{
    static const fm_analysis_type TYPE = {.noun = "a study",
                                          .state_size = sizeof(fm_study),
                                          .open = open_study,
                                          .feed = feed,
                                          .end_interval = end_interval,
                                          .finish = finish,
                                          .close = close_study};
    /* A budget's sample may be stripped, and so cannot be parted by kind. */
    bool budgets = options->caches.sweep.kinds == FM_KINDS_ALL && fm_is_full(pass->header);
    const fm_pilot *pilot = budgets ? options->pilot : NULL;
    fm_pilot_options start = {FM_CLASS_BITS_MAX, FM_STUDY_PILOT_INTERVALS * options->interval};
    if (budgets && !pilot && !(pilot = fm_pass_add(pass, fm_pilot_analysis(&start), error)))
        return NULL;
    fm_study *self = fm_pass_add(pass, (fm_analysis){&TYPE, .options = options}, error);
    bool ok = self && (self->sets = fm_set_study_new(&self->options, self->sweep, pilot, error)) &&
              (!options->pilot || fm_set_study_plan(self->sets, error));
    return ok ? self : NULL;
}

const fm_scores *fm_study_scores(const fm_study *study)
{
    return &study->scores;
}

uint64_t fm_study_intervals(const fm_study *study)
{
    return study->intervals;
}
