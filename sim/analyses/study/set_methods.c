/* A sample of sets is a choice among groups of them, whose counts are known. */
#include "sim/analyses/study/set_methods.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "filter/sample.h"
#include "sim/sampling/budget.h"

typedef enum { CONSTANT, RANDOM, BALANCED, CHOICES } choice;
enum { SET1, SET2, PER_INSTRUCTION, ESTIMATORS };

static const char *const NAMES[CHOICES][ESTIMATORS] = {
    {"bits-set1", "bits-set2", "bits-mpi"},
    {"random-set1", "random-set2", "random-mpi"},
    {"balanced-set1", "balanced-set2", "balanced-mpi"},
};

/* Constant bits start where the published ones do: 11:8 for a sixteenth. */
enum { CONSTANT_LOW_BIT = 8, BUDGET_PICKS = 20 };

struct fm_set_study {
    const fm_study_options *options;
    const fm_sweep *sweep;
    const fm_pilot *pilot;
    bool planned[FM_STUDY_FRACTIONS_MAX];
    fm_sample plans[FM_STUDY_FRACTIONS_MAX][BUDGET_PICKS];
    fm_miss_counts (*seen)[FM_CLASSES_MAX]; /* each cache's classes, when the plans were made */
    /* Of the present cache. */
    fm_geometry geometry;
    double references, instructions;
    fm_set_group_field classes, scattered;
    fm_miss_counts by_class[FM_CLASSES_MAX], at_random[FM_CLASSES_MAX];
    fm_miss_counts unseen[FM_CLASSES_MAX], all_unseen; /* what the plans knew nothing of */
};

fm_set_study *fm_set_study_new(const fm_study_options *options, const fm_sweep *sweep,
                               const fm_pilot *pilot, fm_error *error)
{
    fm_set_study *study = fm_allocate(1, sizeof *study, error);
    if (study) {
        study->options = options;
        study->sweep = sweep;
        study->pilot = pilot;
    }
    return study;
}

void fm_set_study_free(fm_set_study *study)
{
    if (study)
        free(study->seen);
    free(study);
}

/* Adds a cache's counts in the pilot's classes, unless the plans do not serve that cache. */
static bool add_classes(const fm_set_study *study, size_t cache, fm_miss_counts *classes,
                        fm_error *error)
{
    fm_geometry geometry = study->options->caches.sweep.geometries[cache];
    return !fm_pilot_serves(study->pilot, geometry) ||
           fm_sweep_group_sets(study->sweep, geometry, study->pilot->field, false, classes, error);
}

bool fm_set_study_plan(fm_set_study *study, fm_error *error)
{
    const fm_study_options *options = study->options;
    if (!study->pilot)
        return true;
    for (size_t i = 0; i < options->fraction_count; i++) {
        study->planned[i] = true;
        for (size_t pick = 0; study->planned[i] && pick < BUDGET_PICKS; pick++)
            study->planned[i] =
                fm_plan_budget(study->pilot, (fm_budget){options->fractions[i], .pick = pick},
                               &study->plans[i][pick], &(fm_error){""});
    }
    size_t caches = options->caches.sweep.geometry_count;
    bool ok = (study->seen = fm_allocate(caches, sizeof *study->seen, error));
    for (size_t cache = 0; ok && cache < caches; cache++)
        ok = add_classes(study, cache, study->seen[cache], error);
    return ok;
}

static bool load_unseen(fm_set_study *study, size_t cache, fm_error *error)
{
    memset(study->unseen, 0, sizeof study->unseen);
    study->all_unseen = (fm_miss_counts){0};
    if (study->seen && !add_classes(study, cache, study->unseen, error))
        return false;
    for (size_t i = 0; study->seen && i < FM_CLASSES_MAX; i++) {
        study->all_unseen.references += study->unseen[i].references -=
            study->seen[cache][i].references;
        study->all_unseen.misses += study->unseen[i].misses -= study->seen[cache][i].misses;
    }
    return true;
}

bool fm_set_study_load(fm_set_study *study, size_t cache, uint64_t instructions, fm_error *error)
{
    const fm_sweep *sweep = study->sweep;
    fm_geometry geometry = study->options->caches.sweep.geometries[cache];
    fm_bit_field usual = FM_DEFAULT_CLASS_FIELD;
    unsigned low = FM_MAX(usual.low, fm_line_bits(geometry));
    unsigned end = FM_MAX(FM_MIN(usual.high + 1, fm_way_bits(geometry)), low);
    study->geometry = geometry;
    study->references = (double)fm_sweep_counts(sweep, fm_lru(geometry)).references;
    study->instructions = (double)instructions;
    study->classes = (fm_set_group_field){low, end - low};
    study->scattered =
        (fm_set_group_field){usual.low, FM_MIN(usual.high - usual.low + 1,
                                               fm_way_bits(geometry) - fm_line_bits(geometry))};
    memset(study->by_class, 0, sizeof study->by_class);
    memset(study->at_random, 0, sizeof study->at_random);
    return fm_sweep_group_sets(sweep, geometry, study->classes, false, study->by_class, error) &&
           fm_sweep_group_sets(sweep, geometry, study->scattered, true, study->at_random, error) &&
           load_unseen(study, cache, error);
}

/* Returns false if there is no such sample of this cache. Scattered groups may go in any order. */
static bool make_sample(const fm_set_study *study, choice way, double fraction, uint64_t pick,
                        fm_sample *sample)
{
    fm_error ignored;
    fm_set_group_field scattered = study->scattered;
    if (way == RANDOM)
        return scattered.bits > 0 &&
               fm_sample_balanced(
                   sample,
                   (fm_bit_field){scattered.low_bit + scattered.bits - 1, scattered.low_bit},
                   fraction, pick, &ignored);
    unsigned bits = (unsigned)lround(-log2(fraction));
    bool made = way == BALANCED
                    ? fm_sample_balanced(sample, FM_DEFAULT_CLASS_FIELD, fraction, pick, &ignored)
                    : ldexp(fraction, (int)bits) == 1 &&
                          CONSTANT_LOW_BIT + bits <= study->classes.low_bit + study->classes.bits &&
                          fm_sample_constant(
                              sample, (fm_bit_field){CONSTANT_LOW_BIT + bits - 1, CONSTANT_LOW_BIT},
                              pick, &ignored);
    return made && fm_geometry_check_sample(study->geometry, sample, &ignored);
}

typedef struct {
    fm_set_group_total total;
    fm_ratio ratio;
} sample_sums;

static sample_sums add_up(const fm_sample *sample, fm_set_group_field field,
                          const fm_miss_counts *groups)
{
    sample_sums sums = {0};
    double fraction = fm_sample_fraction(sample);
    for (uint32_t group = 0; group < 1U << field.bits; group++) {
        if (!fm_set_group_is_kept(field, sample, group))
            continue;
        double misses = (double)groups[group].misses;
        fm_set_group_total_add(&sums.total, misses,
                               sample->weighted ? fm_sample_chance(sample, group) : fraction);
        fm_ratio_add(&sums.ratio, misses, (double)groups[group].references);
    }
    return sums;
}

static fm_estimate rate_of(const fm_set_study *study, const fm_sample *sample,
                           const sample_sums *sums, double per)
{
    fm_estimate total = fm_set_group_total_estimate(
        &sums->total, fm_confidence_of_each(study->options->caches.confidence, sample->draws));
    if (sums->ratio.references == 0)
        return (fm_estimate){0, NAN};
    return (fm_estimate){total.value / per, sums->total.uncertain ? total.margin / per : 0};
}

static void score_choice(const fm_set_study *study, choice way, fm_score like, fm_scores *scores)
{
    fm_estimate estimates[ESTIMATORS][FM_STUDY_PICKS_MAX];
    size_t picks = 0;
    for (fm_sample sample;
         picks < FM_STUDY_PICKS_MAX && make_sample(study, way, like.fraction, picks, &sample);
         picks++) {
        sample_sums sums = way == RANDOM ? add_up(&sample, study->scattered, study->at_random)
                                         : add_up(&sample, study->classes, study->by_class);
        estimates[SET1][picks] = fm_ratio_estimate(&sums.ratio, fm_sample_fraction(&sample),
                                                   study->options->caches.confidence);
        estimates[SET2][picks] = rate_of(study, &sample, &sums, study->references);
        double scale = study->instructions > 0 ? study->references / study->instructions : NAN;
        estimates[PER_INSTRUCTION][picks] = (fm_estimate){estimates[SET2][picks].value * scale,
                                                          estimates[SET2][picks].margin * scale};
    }
    for (size_t estimator = 0; estimator < ESTIMATORS; estimator++) {
        if (estimator == PER_INSTRUCTION && study->instructions > 0)
            like.truth *= study->references / study->instructions;
        fm_scores_add(scores, like, NAMES[way][estimator], estimates[estimator], picks);
    }
}

void fm_set_study_score(const fm_set_study *study, size_t fraction, fm_score like,
                        fm_scores *scores)
{
    for (choice way = 0; way < CHOICES; way++)
        score_choice(study, way, like, scores);
    if (study->all_unseen.misses == 0 || !study->planned[fraction])
        return;
    double references = (double)study->all_unseen.references;
    like.truth = (double)study->all_unseen.misses / references;
    fm_estimate estimates[BUDGET_PICKS];
    for (size_t pick = 0; pick < BUDGET_PICKS; pick++) {
        sample_sums sums =
            add_up(&study->plans[fraction][pick], study->pilot->field, study->unseen);
        estimates[pick] = rate_of(study, &study->plans[fraction][pick], &sums, references);
    }
    fm_scores_add(scores, like, "budget", estimates, BUDGET_PICKS);
}
