/* Each cache's misses in the runs of two versions of a workload, and how they changed. */
#ifndef FM_SIM_ANALYSES_COMPARE_H
#define FM_SIM_ANALYSES_COMPARE_H

#include "sim/analyses/shared.h"
#include "sim/sampling/change.h"

typedef enum { FM_BASE, FM_NEW, FM_COMPARED_SIDES } fm_side;

typedef struct {
    fm_cache_spec cache;
    fm_change misses;
    fm_change mpki; /* all NAN unless every run counts its instructions */
    fm_doubt doubt; /* about the sample of some run */
} fm_cache_change;

typedef struct fm_comparison fm_comparison;

/* The options must outlast it. */
fm_comparison *fm_comparison_new(const fm_shared_options *options, fm_error *error);
void fm_comparison_free(fm_comparison *comparison);

/* Adds the analyses that make the pass's trace one more run of a side. They refuse a time sample,
 * which gives a miss rate but no number of misses. */
bool fm_comparison_add(fm_comparison *comparison, fm_side side, fm_pass *pass, fm_error *error);

/* One cache's change, once each side has a run. The index is that of fm_spec_at. */
fm_cache_change fm_comparison_result(const fm_comparison *comparison, size_t index);

#endif
