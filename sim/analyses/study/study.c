#include <stdlib.h>

#include "sim/analyses/study/parts.h"

struct fm_study {
    fm_study_options options;
    const fm_header *header;
    fm_pool *pool;
    const fm_batch *batch;
    fm_sweep *sweep;
    fm_pilot *pilot;
    fm_time_study *time;
    fm_summary summary;
    fm_scores scores;
};

fm_study *fm_study_new(const fm_study_options *options, const fm_header *header, fm_pool *pool,
                       fm_error *error)
{
    if (!fm_is_full(header)) {
        fm_error_set(error,
                     "this is a sample already; a study compares samples with the full trace");
        return NULL;
    }
    fm_study *study = fm_allocate(1, sizeof *study, error);
    if (!study)
        return NULL;
    study->options = *options;
    study->header = header;
    study->pool = pool;
    fm_sweep_options *sweep = &study->options.analysis.sweep;
    sweep->sample = &header->sample;
    sweep->detail = FM_DETAIL_SETS | FM_DETAIL_COLD;
    study->sweep = fm_sweep_new(sweep, pool, error);
    study->pilot = study->sweep ? fm_pilot_new(header, FM_CLASS_BITS_MAX, error) : NULL;
    study->time =
        study->pilot ? fm_time_study_new(&study->options, study->sweep, pool, error) : NULL;
    if (study->time)
        return study;
    fm_study_free(study);
    return NULL;
}

void fm_study_free(fm_study *study)
{
    if (!study)
        return;
    fm_time_study_free(study->time);
    fm_pilot_free(study->pilot);
    fm_sweep_free(study->sweep);
    free(study->scores.all);
    free(study);
}

static void count_records(void *context, size_t unused)
{
    (void)unused;
    fm_study *study = context;
    fm_summary_add(&study->summary, study->batch);
    fm_pilot_feed(study->pilot, study->batch);
}

bool fm_study_feed(fm_study *study, const fm_batch *batch, fm_error *error)
{
    fm_job job;
    study->batch = batch;
    fm_pool_start(study->pool, &job, count_records, study, 1);
    bool ok = fm_time_study_feed(study->time, batch, error);
    fm_pool_finish(study->pool, &job);
    return ok;
}

void fm_scores_add(fm_scores *scores, fm_score like, const char *method,
                   const fm_estimate *estimates, size_t count)
{
    like.method = method;
    fm_score_estimates(&like, estimates, count);
    if (like.samples > 0)
        scores->all[scores->count++] = like;
}

/* In front of any cache, each instruction is a fetch. */
static uint64_t instructions_of(const fm_study *study)
{
    if (study->header->contents & FM_HAS_INSTRUCTIONS)
        return fm_counts_total(&study->summary.counts).instructions;
    return study->summary.buffers ? 0 : study->summary.kinds[FM_FETCH];
}

static bool score_all(fm_study *study, fm_set_study *sets, fm_error *error)
{
    const fm_study_options *options = &study->options;
    for (size_t cache = 0; cache < options->analysis.sweep.geometry_count; cache++) {
        fm_geometry geometry = options->analysis.sweep.geometries[cache];
        fm_cache_totals counts = fm_sweep_counts(study->sweep, fm_lru(geometry));
        if (!fm_set_study_load(sets, study->sweep, geometry, instructions_of(study), error))
            return false;
        for (size_t fraction = 0; fraction < options->fraction_count; fraction++) {
            fm_score like = {.fraction = options->fractions[fraction],
                             .geometry = geometry,
                             .truth = (double)counts.misses / (double)counts.references};
            fm_set_study_score(sets, fraction, like, &study->scores);
            fm_time_study_score(study->time, cache, fraction, like, &study->scores);
        }
    }
    return true;
}

bool fm_study_finish(fm_study *study, const fm_score **scores, size_t *count, fm_error *error)
{
    const fm_sweep_options *sweep = &study->options.analysis.sweep;
    if (!fm_sweep_catch_up(study->sweep, error))
        return false;
    if (fm_sweep_counts(study->sweep, fm_lru(sweep->geometries[0])).references == 0)
        return fm_fail(error, "the trace has no references to study");
    study->scores.all =
        fm_allocate(sweep->geometry_count * study->options.fraction_count * FM_METHODS_MAX,
                    sizeof(fm_score), error);
    if (!study->scores.all || !fm_pilot_finish(study->pilot, study->sweep, sweep, error))
        return false;
    fm_set_study *sets = fm_set_study_new(&study->options, study->pilot, error);
    bool ok = sets && score_all(study, sets, error);
    fm_set_study_free(sets);
    *scores = study->scores.all;
    *count = study->scores.count;
    return ok;
}

uint64_t fm_study_intervals(const fm_study *study)
{
    return fm_time_study_intervals(study->time);
}
