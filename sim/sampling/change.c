#include "sim/sampling/change.h"

#include <math.h>

#include "sim/sampling/student.h"

void fm_spread_add(fm_spread *spread, double value)
{
    double step = value - spread->mean;
    spread->mean += step / (double)++spread->count;
    spread->squares += step * (value - spread->mean);
}

/* The variance of the logarithm of a mean of `runs` runs that vary as those of the spread do. */
static fm_variance of_mean(const fm_spread *spread, double runs)
{
    double degrees = (double)spread->count - 1;
    return (fm_variance){spread->squares / degrees / (spread->mean * spread->mean) / runs, degrees};
}

/* The degrees of freedom of a sum are Welch and Satterthwaite's. */
static fm_variance sum_of(fm_variance one, fm_variance other)
{
    if (one.value == 0 || other.value == 0)
        return one.value == 0 ? other : one;
    double sum = one.value + other.value;
    return (fm_variance){
        sum, sum * sum /
                 (one.value * one.value / one.degrees + other.value * other.value / other.degrees)};
}

/* A side with one run is taken to vary as the other side does. */
static fm_variance between_runs(const fm_spread *base, const fm_spread *next)
{
    if (base->count > 1 && next->count > 1)
        return sum_of(of_mean(base, (double)base->count), of_mean(next, (double)next->count));
    const fm_spread *several = base->count > 1 ? base : next;
    return of_mean(several, 1 / (1 + 1 / (double)several->count));
}

fm_change fm_change_between(const fm_spread *base, const fm_spread *next, fm_variance sample,
                            double confidence)
{
    double ratio = base->mean > 0 ? next->mean / base->mean : NAN;
    fm_change change = {base->mean, next->mean, ratio - 1, NAN, NAN};
    if (!(ratio > 0) || (base->count < 2 && next->count < 2) || isnan(sample.value))
        return change;
    fm_variance total = sum_of(between_runs(base, next), sample);
    /* Whole degrees, rounded down, err on the side of a wider interval. */
    unsigned degrees = (unsigned)fmax(total.degrees + 1e-9, 1);
    double factor =
        total.value > 0 ? exp(fm_student_t(confidence, degrees) * sqrt(total.value)) : 1;
    change.low = ratio / factor - 1;
    change.high = ratio * factor - 1;
    return change;
}
