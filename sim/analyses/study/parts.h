/* The two halves of a study. Each adds its scores for one cache and fraction to a list. */
#ifndef FM_SIM_ANALYSES_STUDY_PARTS_H
#define FM_SIM_ANALYSES_STUDY_PARTS_H

#include "sim/analyses/study/study.h"
#include "sim/sampling/budget.h"

/* Three estimators on three ways to choose sets, the budget, and the treatments. */
enum { FM_METHODS_MAX = 3 * 3 + 1 + FM_TREATMENT_COUNT };

typedef struct {
    fm_score *all;
    size_t count;
} fm_scores;

/* Adds a score like `like`, unless no sample has an estimate. */
void fm_scores_add(fm_scores *scores, fm_score like, const char *method,
                   const fm_estimate *estimates, size_t count);

/* set_methods.c */
typedef struct fm_set_study fm_set_study;
fm_set_study *fm_set_study_new(const fm_study_options *options, const fm_pilot *pilot,
                               fm_error *error);
void fm_set_study_free(fm_set_study *study);

/* The caches come in the order of the options. `instructions` may be 0. */
bool fm_set_study_load(fm_set_study *study, const fm_sweep *sweep, fm_geometry geometry,
                       uint64_t instructions, fm_error *error);
void fm_set_study_score(const fm_set_study *study, size_t fraction, fm_score like,
                        fm_scores *scores);

/* time_methods.c: it feeds the sweep, which has FM_DETAIL_COLD. */
typedef struct fm_time_study fm_time_study;
fm_time_study *fm_time_study_new(const fm_study_options *options, fm_sweep *sweep, fm_pool *pool,
                                 fm_error *error);
void fm_time_study_free(fm_time_study *study);
bool fm_time_study_feed(fm_time_study *study, const fm_batch *batch, fm_error *error);
uint64_t fm_time_study_intervals(const fm_time_study *study);
void fm_time_study_score(const fm_time_study *study, size_t cache, size_t fraction, fm_score like,
                         fm_scores *scores);

#endif
