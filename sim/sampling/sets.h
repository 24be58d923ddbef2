/* The estimate from a sample of sets, and the reasons to doubt it. */
#ifndef FM_SIM_SAMPLING_SETS_H
#define FM_SIM_SAMPLING_SETS_H

#include "sim/sampling/estimate.h"
#include "sim/sweep.h"
#include "trace/summary.h"

/* A finished sweep of a filtered trace, with at least one reference. */
typedef struct {
    const fm_sweep *sweep;
    const fm_sweep_options *options;
    const fm_summary *summary;
    bool warms_the_cache;
    double confidence;
} fm_set_evidence;

/* The references that the cache would have seen without the filter; 0 if nothing counted them. */
double fm_all_references(const fm_set_evidence *evidence, fm_geometry geometry);

/* set2, with weights if the sample has them. */
fm_estimate fm_estimate_sets(const fm_set_evidence *evidence, fm_geometry geometry,
                             fm_doubt *doubt);

#endif
