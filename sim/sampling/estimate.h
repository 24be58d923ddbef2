/* From the counts of sampled sets to the whole trace. See docs/sampling.md. */
#ifndef FM_SIM_ESTIMATE_H
#define FM_SIM_ESTIMATE_H

#include "sim/sweep.h"
#include "trace/summary.h"

typedef enum {
    FM_DOUBT_NONE,
    FM_DOUBT_UNCOUNTED,
    FM_DOUBT_FEW_UNITS,
    FM_DOUBT_WIDE,
    FM_DOUBT_SAME_OFFSETS,
    FM_DOUBT_UNEVEN,
    FM_DOUBT_GAPS,
    FM_DOUBT_COUNT
} fm_doubt;

typedef struct {
    double set1, set2;
    double low, high; /* around set2; NAN where there is no interval */
    fm_doubt doubt;   /* the first reason not to rely on it */
} fm_estimate;

/* The counts have at least one reference, and the summary is of the same sampled trace. */
fm_estimate fm_estimate_from_sample(const fm_cache_counts *counts, const fm_sample *sample,
                                    const fm_summary *summary, fm_kind_choice kinds,
                                    double confidence);

/* Why, and what to do. */
const char *fm_doubt_text(fm_doubt doubt);

#endif
