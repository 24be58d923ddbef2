/* The half of a study that scores samples of sets, from a sweep with FM_DETAIL_SETS. */
#ifndef FM_SIM_ANALYSES_STUDY_SET_METHODS_H
#define FM_SIM_ANALYSES_STUDY_SET_METHODS_H

#include "sim/analyses/study/score.h"

typedef struct fm_set_study fm_set_study;

/* The pilot may be NULL, and need not be complete until the budgets are planned. */
fm_set_study *fm_set_study_new(const fm_study_options *options, const fm_sweep *sweep,
                               const fm_pilot *pilot, fm_error *error);
void fm_set_study_free(fm_set_study *study);

/* Plans the budgets. They will be scored only on what the sweep takes from now on. */
bool fm_set_study_plan(fm_set_study *study, fm_error *error);

/* Turns to one of the options' caches. `instructions` may be 0. */
bool fm_set_study_load(fm_set_study *study, size_t cache, uint64_t instructions, fm_error *error);

/* Adds that cache's scores at one of the options' fractions. */
void fm_set_study_score(const fm_set_study *study, size_t fraction, fm_score like,
                        fm_scores *scores);

#endif
