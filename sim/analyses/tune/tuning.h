/* Simulates every hierarchy of a space exactly, in one pass. L1 is LRU, and a full L2 set drops its
 * earliest arrival. Each round of references goes through streams, L1s and L2s in turn. */
#ifndef FM_SIM_ANALYSES_TUNE_TUNING_H
#define FM_SIM_ANALYSES_TUNE_TUNING_H

#include "common/simd.h"
#include "sim/analyses/tune/space.h"
#include "sim/analysis.h"

typedef struct {
    fm_tuning_space space; /* which has been checked */
    fm_kind_choice kinds;  /* of a unified L1 */
    int cpu;               /* the only one whose records count, or -1 */
    fm_isa isa;
} fm_tuning_options;

typedef struct fm_tuning fm_tuning;

/* Its state is an fm_tuning. It refuses caches that would not fit in memory. */
fm_analysis fm_tuning_analysis(const fm_tuning_options *options);

/* Whether references of several CPUs went through the one hierarchy. */
bool fm_tuning_mixed_cpus(const fm_tuning *tuning);

/* The index is that of fm_hierarchy_at. */
fm_two_levels fm_tuning_result(const fm_tuning *tuning, size_t index);

#endif
