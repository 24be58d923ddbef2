/* How well each sampling method would have done on a full trace. Every sample of sets comes from
 * the per-set counts of one sweep, and so do the cold starts of every interval. */
#ifndef FM_SIM_ANALYSES_STUDY_STUDY_H
#define FM_SIM_ANALYSES_STUDY_STUDY_H

#include "sim/analyses/study/score.h"
#include "sim/analysis.h"

enum { FM_STUDY_FRACTIONS_MAX = 8 };

typedef struct {
    fm_analysis_options analysis;
    size_t fraction_count;
    double fractions[FM_STUDY_FRACTIONS_MAX];
    uint64_t interval;
} fm_study_options;

typedef struct fm_study fm_study;

/* The geometries and the header must outlast it. */
fm_study *fm_study_new(const fm_study_options *options, const fm_header *header, fm_pool *pool,
                       fm_error *error);
void fm_study_free(fm_study *study);

bool fm_study_feed(fm_study *study, const fm_batch *batch, fm_error *error);

/* Gives the scores, by cache, fraction and method. A method is left out where it cannot be used:
 * constant bits for a tenth, a table for a small cache, time samples of a short trace. */
bool fm_study_finish(fm_study *study, const fm_score **scores, size_t *count, fm_error *error);

/* The whole intervals that the trace had. */
uint64_t fm_study_intervals(const fm_study *study);

#endif
