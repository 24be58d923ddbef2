/* How well each sampling method would have done on a full trace. Every sample of sets comes from
 * the per-set counts of one sweep, and so do the cold starts of every interval. */
#ifndef FM_SIM_ANALYSES_STUDY_STUDY_H
#define FM_SIM_ANALYSES_STUDY_STUDY_H

#include "sim/analyses/study/score.h"

typedef struct fm_study fm_study;

/* Adds a study to the pass, and with it a pilot unless the options have one. */
fm_study *fm_study_add(const fm_study_options *options, fm_pass *pass, fm_error *error);

/* The scores, by cache, fraction and method. A method is left out where it cannot be used: constant
 * bits for a tenth, a table for a small cache, time samples or a budget on a short trace. */
const fm_scores *fm_study_scores(const fm_study *study);

/* The whole intervals that the trace had. */
uint64_t fm_study_intervals(const fm_study *study);

#endif
