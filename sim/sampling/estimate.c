#include "sim/sampling/estimate.h"

#include <math.h>

#include "sim/sampling/student.h"

/* The variance is Hajek's: the spread of misses / chance, with each set group weighed by 1 -
 * chance. For equal chances that is the textbook's, with the finite-population factor. */
void fm_set_group_total_add(fm_set_group_total *sum, double misses, double chance)
{
    double share = misses / chance;
    sum->set_groups++;
    sum->total += share;
    if (chance >= 1)
        return;
    double step = share - sum->mean; /* West's update of a weighted variance */
    sum->uncertain++;
    sum->largest = fmax(sum->largest, share);
    sum->weight += 1 - chance;
    sum->mean += step * (1 - chance) / sum->weight;
    sum->squares += (1 - chance) * step * (share - sum->mean);
}

static fm_variance variance_of(double squares, size_t count)
{
    if (count < 2)
        return (fm_variance){NAN, 0};
    return (fm_variance){fmax(squares, 0) * (double)count / (double)(count - 1), (double)count - 1};
}

static double margin_of(double squares, size_t count, double confidence)
{
    if (count < 2)
        return NAN;
    return fm_student_t(confidence, (unsigned)count - 1) * sqrt(variance_of(squares, count).value);
}

fm_variance fm_set_group_total_variance(const fm_set_group_total *sum)
{
    return variance_of(sum->squares, sum->uncertain);
}

fm_estimate fm_set_group_total_estimate(const fm_set_group_total *sum, double confidence)
{
    return (fm_estimate){sum->total, margin_of(sum->squares, sum->uncertain, confidence)};
}

void fm_ratio_add(fm_ratio *ratio, double misses, double references)
{
    ratio->intervals += references > 0;
    ratio->misses += misses;
    ratio->references += references;
    ratio->misses_squared += misses * misses;
    ratio->products += misses * references;
    ratio->references_squared += references * references;
}

fm_estimate fm_ratio_estimate(const fm_ratio *ratio, double fraction, double confidence)
{
    if (ratio->intervals == 0)
        return (fm_estimate){NAN, NAN};
    double rate = ratio->misses / ratio->references;
    double squares = ratio->misses_squared - 2 * rate * ratio->products +
                     rate * rate * ratio->references_squared;
    return (fm_estimate){rate, margin_of((1 - fraction) * squares, ratio->intervals, confidence) /
                                   ratio->references};
}

const char *fm_doubt_text(fm_doubt doubt)
{
    static const char *const TEXTS[FM_DOUBT_COUNT] = {
        [FM_DOUBT_NONE] = "",
        [FM_DOUBT_UNCOUNTED] = "the trace lacks the counts from before the filter, so this is set1",
        [FM_DOUBT_FEW_SETS] = "too few sets were sampled to judge the error; take a larger sample",
        [FM_DOUBT_FEW_INTERVALS] =
            "there are too few intervals to judge the error; trace for longer",
        [FM_DOUBT_COLD_START] =
            "the intervals do not fill half the cache and then miss as often again, "
            "so the cold start decides the result; sample sets, or use longer intervals",
        [FM_DOUBT_TREATMENT] =
            "this treatment of the cold start is biased; use initmr, or sample sets",
        [FM_DOUBT_SAME_OFFSETS] = "the sample leaves some offsets out of every page, so the "
                                  "interval may be too narrow; use --sample 1/64 or more",
        [FM_DOUBT_NEVER_WARM] =
            "the workload never warms the cache (it leaves over a fifth of the sets of "
            "8 MB untouched), so a few sets decide the result; use --budget 10%",
        [FM_DOUBT_CONCENTRATED] =
            "the misses are concentrated in a few sets, and the sample may have missed "
            "others like them; use --budget 10%",
        [FM_DOUBT_UNEVEN] =
            "a few hot sets have much of the references, and the sample does not have its "
            "share of them; use --budget 10%",
        [FM_DOUBT_PILOT] =
            "no sample within the budget came within a tenth on the pilot; raise the budget",
        [FM_DOUBT_UNLIKE_PILOT] =
            "the budget was planned on another run, and left out sets that are "
            "very hot in this one; use --strip, or plan it on the full trace with filter --budget",
        [FM_DOUBT_WIDE] = "the error may be over a tenth of the miss rate; take a larger sample",
        [FM_DOUBT_GAPS] = "the trace has gaps, which the interval does not allow for; capture "
                          "with --halt driver",
        [FM_DOUBT_LEARNING] =
            "this policy learns more slowly from a sample than from all sets, which "
            "the interval does not allow for; use the full trace",
    };
    return TEXTS[doubt];
}
