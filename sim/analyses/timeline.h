/* When in a trace its stored references fall and miss, for the report's charts. It simulates
 * nothing itself: it reads the caches of an earlier analysis in the pass. */
#ifndef FM_SIM_ANALYSES_TIMELINE_H
#define FM_SIM_ANALYSES_TIMELINE_H

#include "sim/analyses/shared.h"

/* Stretches of time start at so many references. When there are too many, neighbours are joined. */
enum { FM_FIRST_STRETCH = 1024, FM_STRETCHES_MAX = 256 };

typedef struct {
    uint64_t references, halts, halt_time, gaps, lost;
} fm_stretch;

typedef struct {
    const fm_sweep_options *caches;
    const fm_shared *shared; /* that simulates them; with NULL, the pass's sweep does */
} fm_timeline_options;

typedef struct {
    fm_analysis *analysis;
    fm_sweep *sweep;
    uint64_t cpu_references[FM_CPUS_MAX];
    size_t count; /* of stretches */
    fm_stretch stretches[FM_STRETCHES_MAX];
    fm_miss_counts (*caches)[FM_STRETCHES_MAX]; /* each one's totals at the end of each stretch */
} fm_timeline;

/* Its state is an fm_timeline. */
fm_analysis fm_timeline_analysis(const fm_timeline_options *options);

#endif
