/* How the samples of one method and size did against the truth, for one cache. */
#ifndef FM_SIM_ANALYSES_STUDY_SCORE_H
#define FM_SIM_ANALYSES_STUDY_SCORE_H

#include "sim/analyses/study/options.h"
#include "sim/sampling/estimate.h"

/* More picks than this add little, and there are only so many of 1/16. */
enum { FM_STUDY_PICKS_MAX = 64 };

/* Errors are relative: (truth - estimate) / truth. What cannot be known is NAN. */
typedef struct {
    const char *method;
    double fraction;
    fm_geometry geometry;
    double truth;
    size_t samples;
    fm_estimate first; /* of pick 0 */
    double error;      /* the mean of its size */
    double bias;       /* its mean */
    double error_p90, worst_error;
    double variation; /* the estimates' standard deviation over the truth */
    double coverage;  /* the share of the intervals that hold the truth */
    bool goal;
} fm_score;

typedef struct {
    fm_score *all;
    size_t count;
} fm_scores;

/* Adds the score of some estimates, with the fraction, geometry and truth of `like`. Estimates that
 * are NAN, as of an empty sample, are left out; if all are, so is the score. */
void fm_scores_add(fm_scores *scores, fm_score like, const char *method,
                   const fm_estimate *estimates, size_t count);

#endif
