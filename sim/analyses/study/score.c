#include "sim/analyses/study/score.h"

#include <math.h>
#include <stdlib.h>

static int ascending(const void *one, const void *other)
{
    double a = *(const double *)one;
    double b = *(const double *)other;
    return (a > b) - (a < b);
}

void fm_scores_add(fm_scores *scores, fm_score like, const char *method,
                   const fm_estimate *estimates, size_t count)
{
    double errors[FM_STUDY_PICKS_MAX];
    double sum = 0;
    double sizes = 0;
    double squares = 0;
    double intervals = 0;
    double holding = 0;
    size_t n = 0;
    for (const fm_estimate *estimate = estimates; estimate < estimates + count; estimate++) {
        if (isnan(estimate->value))
            continue;
        double error = (like.truth - estimate->value) / like.truth;
        errors[n++] = fabs(error);
        sum += error;
        sizes += fabs(error);
        squares += error * error;
        intervals += !isnan(estimate->margin);
        holding += fabs(like.truth - estimate->value) <= estimate->margin + 1e-12 * like.truth;
    }
    if (n == 0)
        return;
    qsort(errors, n, sizeof *errors, ascending);
    fm_score *score = &scores->all[scores->count++];
    *score = like;
    score->method = method;
    score->samples = n;
    score->first = estimates[0];
    score->error = sizes / (double)n;
    score->bias = sum / (double)n;
    score->error_p90 = errors[(9 * n + 9) / 10 - 1];
    score->worst_error = errors[n - 1];
    score->variation =
        n > 1 ? sqrt(fmax(squares - sum * sum / (double)n, 0) / (double)(n - 1)) : NAN;
    score->coverage = intervals > 0 ? holding / intervals : NAN;
    score->goal = score->fraction <= FM_GOAL_SHARE && score->error_p90 <= FM_GOAL_ERROR;
}
