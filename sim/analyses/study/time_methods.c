/* A time sample is every so-manyth interval. Four treatments look at each interval alone, so one
 * sweep serves all their samples. Stitching needs caches of its own for each sample. */
#include "sim/analyses/study/time_methods.h"

#include <stdlib.h>

#include "common/memory.h"
#include "filter/windows.h"

/* Each costs its fraction of a simulation, and stitching errs by its bias far more than by chance.
 */
enum { STITCHED_PICKS = 2, SHORTEST_PERIOD_FOR_TWO = 8 };

typedef struct {
    fm_sweep *sweep;
    fm_intervals *intervals;
} stitched_sample;

struct fm_time_study {
    const fm_study_options *options;
    fm_sweep_options plain;
    fm_pool *pool;
    fm_intervals *all;
    stitched_sample stitched[FM_STUDY_FRACTIONS_MAX][STITCHED_PICKS];
    uint64_t ended; /* intervals */
    fm_ratio (
        *ratios)[FM_STUDY_FRACTIONS_MAX][FM_TREATMENT_COUNT][FM_STUDY_PICKS_MAX]; /* by cache */
};

fm_time_study *fm_time_study_new(const fm_study_options *options, fm_sweep *sweep, fm_pool *pool,
                                 fm_error *error)
{
    fm_time_study *study = fm_allocate(1, sizeof *study, error);
    if (!study)
        return NULL;
    *study = (fm_time_study){.options = options, .plain = options->caches.sweep, .pool = pool};
    study->plain.detail = 0;
    study->all = fm_intervals_new(sweep, &options->caches.sweep, options->interval, error);
    study->ratios = fm_allocate(study->plain.geometry_count, sizeof *study->ratios, error);
    if (study->all && study->ratios)
        return study;
    fm_time_study_free(study);
    return NULL;
}

void fm_time_study_free(fm_time_study *study)
{
    if (!study)
        return;
    for (size_t fraction = 0; fraction < FM_STUDY_FRACTIONS_MAX; fraction++) {
        for (size_t pick = 0; pick < STITCHED_PICKS; pick++) {
            fm_intervals_free(study->stitched[fraction][pick].intervals);
            fm_sweep_free(study->stitched[fraction][pick].sweep);
        }
    }
    fm_intervals_free(study->all);
    free(study->ratios);
    free(study);
}

/* The sample of this fraction that the present interval is in. */
static uint64_t present_pick(const fm_time_study *study, size_t fraction)
{
    return study->ended % fm_period_of(study->options->fractions[fraction]);
}

static bool is_stitched(const fm_time_study *study, size_t fraction)
{
    uint64_t period = fm_period_of(study->options->fractions[fraction]);
    return present_pick(study, fraction) < (period < SHORTEST_PERIOD_FOR_TWO ? 1 : STITCHED_PICKS);
}

static bool feed_stitched(fm_time_study *study, stitched_sample *sample, const fm_batch *batch,
                          size_t first, size_t end, fm_error *error)
{
    if (!sample->sweep) {
        sample->sweep = fm_sweep_new(&study->plain, study->pool, error);
        sample->intervals =
            sample->sweep ? fm_intervals_new(sample->sweep, &study->plain, 0, error) : NULL;
    }
    return sample->intervals && fm_intervals_feed(sample->intervals, batch, first, end, error);
}

bool fm_time_study_end_interval(fm_time_study *study, fm_error *error)
{
    const fm_interval *alone = fm_intervals_end(study->all, error);
    for (size_t fraction = 0; alone && fraction < study->options->fraction_count; fraction++) {
        uint64_t pick = present_pick(study, fraction);
        const fm_interval *stitched = NULL;
        if (is_stitched(study, fraction)) {
            stitched = fm_intervals_end(study->stitched[fraction][pick].intervals, error);
            if (!stitched)
                return false;
        }
        for (size_t cache = 0; pick < FM_STUDY_PICKS_MAX && cache < study->plain.geometry_count;
             cache++) {
            for (fm_treatment treatment = 0; treatment < FM_TREATMENT_COUNT; treatment++) {
                const fm_interval *results = treatment == FM_STITCH ? stitched : alone;
                if (results)
                    fm_ratio_add(&study->ratios[cache][fraction][treatment][pick],
                                 results[cache].misses[treatment],
                                 results[cache].references[treatment]);
            }
        }
    }
    study->ended++;
    return alone != NULL;
}

bool fm_time_study_feed(fm_time_study *study, const fm_batch *batch, size_t first, size_t end,
                        fm_error *error)
{
    bool ok = fm_intervals_feed(study->all, batch, first, end, error);
    for (size_t fraction = 0; ok && fraction < study->options->fraction_count; fraction++)
        if (is_stitched(study, fraction))
            ok = feed_stitched(study, &study->stitched[fraction][present_pick(study, fraction)],
                               batch, first, end, error);
    return ok;
}

void fm_time_study_score(const fm_time_study *study, size_t cache, size_t fraction, fm_score like,
                         fm_scores *scores)
{
    static const char *const NAMES[FM_TREATMENT_COUNT] = {"time-cold", "time-half", "time-prime",
                                                          "time-stitch", "time-initmr"};
    uint64_t period = fm_period_of(like.fraction);
    size_t picks = (size_t)FM_MIN(period, FM_STUDY_PICKS_MAX);
    for (fm_treatment treatment = 0; study->ended >= period && treatment < FM_TREATMENT_COUNT;
         treatment++) {
        fm_estimate estimates[FM_STUDY_PICKS_MAX];
        for (size_t pick = 0; pick < picks; pick++)
            estimates[pick] =
                fm_ratio_estimate(&study->ratios[cache][fraction][treatment][pick],
                                  1 / (double)period, study->options->caches.confidence);
        fm_scores_add(scores, like, NAMES[treatment], estimates, picks);
    }
}
