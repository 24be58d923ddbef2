#include "sim/analyses/study/score.h"

#include <math.h>
#include <stdlib.h>

static int ascending(const void *one, const void *other)
{
    double a = *(const double *)one;
    double b = *(const double *)other;
    return (a > b) - (a < b);
}

void fm_score_estimates(fm_score *score, const fm_estimate *estimates, size_t count)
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
        double error = (score->truth - estimate->value) / score->truth;
        errors[n++] = fabs(error);
        sum += error;
        sizes += fabs(error);
        squares += error * error;
        intervals += !isnan(estimate->margin);
        holding += fabs(score->truth - estimate->value) <= estimate->margin + 1e-12 * score->truth;
    }
    qsort(errors, n, sizeof *errors, ascending);
    score->samples = n;
    score->first = count ? estimates[0] : (fm_estimate){NAN, NAN};
    score->error = n ? sizes / (double)n : NAN;
    score->bias = n ? sum / (double)n : NAN;
    score->error_p90 = n ? errors[(9 * n + 9) / 10 - 1] : NAN;
    score->worst_error = n ? errors[n - 1] : NAN;
    score->variation =
        n > 1 ? sqrt(fmax(squares - sum * sum / (double)n, 0) / (double)(n - 1)) : NAN;
    score->coverage = intervals > 0 ? holding / intervals : NAN;
    score->goal = score->fraction <= FM_GOAL_SHARE && score->error_p90 <= FM_GOAL_ERROR;
}
