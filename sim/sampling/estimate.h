/* From the counts of a sample to the whole trace. See docs/reference/sampling.md. */
#ifndef FM_SIM_SAMPLING_ESTIMATE_H
#define FM_SIM_SAMPLING_ESTIMATE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The goal of sampling: from at most this share of the references, an error of at most this share
 * of the miss rate, this often. */
#define FM_GOAL_SHARE 0.1
#define FM_GOAL_ERROR 0.1
#define FM_GOAL_HOW_OFTEN 0.9

#define FM_USUAL_CONFIDENCE 0.95

typedef enum {
    FM_DOUBT_NONE,
    FM_DOUBT_UNCOUNTED,
    FM_DOUBT_FEW_SETS,
    FM_DOUBT_FEW_INTERVALS,
    FM_DOUBT_COLD_START,
    FM_DOUBT_TREATMENT,
    FM_DOUBT_SAME_OFFSETS,
    FM_DOUBT_NEVER_WARM,
    FM_DOUBT_CONCENTRATED,
    FM_DOUBT_UNEVEN,
    FM_DOUBT_PILOT,
    FM_DOUBT_UNLIKE_PILOT,
    FM_DOUBT_WIDE,
    FM_DOUBT_GAPS,
    FM_DOUBT_LEARNING,
    FM_DOUBT_COUNT
} fm_doubt;

/* Why, and what to do. */
const char *fm_doubt_text(fm_doubt doubt);

/* An estimate and the half-width of its interval, which is NAN where there is none. */
typedef struct {
    double value, margin;
} fm_estimate;

/* The value is NAN with no degree of freedom. */
typedef struct {
    double value, degrees;
} fm_variance;

/* Horvitz and Thompson's total of a sample of set groups. Starts zeroed. */
typedef struct {
    size_t set_groups, uncertain; /* those that might not have been kept */
    double total, largest;        /* of the uncertain set groups' shares of it */
    double weight, mean, squares;
} fm_set_group_total;

void fm_set_group_total_add(fm_set_group_total *sum, double misses, double chance);
fm_variance fm_set_group_total_variance(const fm_set_group_total *sum);
fm_estimate fm_set_group_total_estimate(const fm_set_group_total *sum, double confidence);

/* If a sample is the best of several draws, its interval can be trusted only as far as all of
 * theirs can. This is the confidence that each then needs, by Bonferroni's inequality. */
static inline double fm_confidence_of_each(double confidence, uint64_t draws)
{
    return draws > 1 ? 1 - (1 - confidence) / (double)draws : confidence;
}

/* Misses over references, from a sample of intervals. Starts zeroed. */
typedef struct {
    size_t intervals;
    double misses, references;
    double misses_squared, products, references_squared;
} fm_ratio;

void fm_ratio_add(fm_ratio *ratio, double misses, double references);

/* `fraction` is the share of all intervals that the sample has. The value is NAN with none. */
fm_estimate fm_ratio_estimate(const fm_ratio *ratio, double fraction, double confidence);

#endif
