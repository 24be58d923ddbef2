/* The half of a study that scores samples of time. It feeds the sweep, which has FM_DETAIL_COLD. */
#ifndef FM_SIM_ANALYSES_STUDY_TIME_METHODS_H
#define FM_SIM_ANALYSES_STUDY_TIME_METHODS_H

#include "sim/analyses/study/score.h"

typedef struct fm_time_study fm_time_study;

fm_time_study *fm_time_study_new(const fm_study_options *options, fm_sweep *sweep, fm_pool *pool,
                                 fm_error *error);
void fm_time_study_free(fm_time_study *study);

/* The records lie within one interval. */
bool fm_time_study_feed(fm_time_study *study, const fm_batch *batch, size_t first, size_t end,
                        fm_error *error);
bool fm_time_study_end_interval(fm_time_study *study, fm_error *error);

/* Adds the scores of one of the options' caches, at one of their fractions. */
void fm_time_study_score(const fm_time_study *study, size_t cache, size_t fraction, fm_score like,
                         fm_scores *scores);

#endif
