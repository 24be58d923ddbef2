/* Chooses a sample that keeps at most a share of the references, from what a pilot trace shows:
 * stripping, classes with unequal chances, or both. See docs/reference/sampling.md. */
#ifndef FM_SIM_SAMPLING_BUDGET_H
#define FM_SIM_SAMPLING_BUDGET_H

#include "sim/sampling/pilot.h"

typedef struct {
    double share;
    uint64_t pick; /* different picks give independent samples */
    bool same_run; /* the pilot is the very trace that is to be sampled */
} fm_budget;

bool fm_plan_budget(const fm_pilot *pilot, fm_budget budget, fm_sample *sample, fm_error *error);

#endif
