/* The change in a figure between two sets of runs, and whether it is more than chance.
 * docs/guide/repeatable.md gives the method. */
#ifndef FM_SIM_SAMPLING_CHANGE_H
#define FM_SIM_SAMPLING_CHANGE_H

#include "sim/sampling/estimate.h"

/* One figure over some runs. Starts zeroed. */
typedef struct {
    size_t count;
    double mean, squares; /* the sum of squared differences from the mean */
} fm_spread;

void fm_spread_add(fm_spread *spread, double value);

typedef struct {
    double base, next;        /* the means */
    double change, low, high; /* of next / base - 1; NAN where that cannot be known */
} fm_change;

/* `sample` is what sampling adds to the variance of the logarithm of next / base. */
fm_change fm_change_between(const fm_spread *base, const fm_spread *next, fm_variance sample,
                            double confidence);

/* False too where there is no interval. */
static inline bool fm_change_is_real(const fm_change *change)
{
    return change->low > 0 || change->high < 0;
}

#endif
