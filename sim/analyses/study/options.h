/* What a study of sampling methods is to compare. */
#ifndef FM_SIM_ANALYSES_STUDY_OPTIONS_H
#define FM_SIM_ANALYSES_STUDY_OPTIONS_H

#include "sim/analyses/shared_options.h"
#include "sim/sampling/pilot.h"

enum {
    FM_STUDY_FRACTIONS_MAX = 8,
    /* Usually 4 M references: enough to miss in every class some hundreds of times. */
    FM_STUDY_PILOT_INTERVALS = 8,
};

typedef struct {
    fm_shared_options caches;
    size_t fraction_count;
    double fractions[FM_STUDY_FRACTIONS_MAX];
    uint64_t interval;
    /* Another run, to plan budgets from. With NULL, they are planned from the trace's first
     * FM_STUDY_PILOT_INTERVALS, and scored on the rest of it alone. */
    const fm_pilot *pilot;
} fm_study_options;

#endif
