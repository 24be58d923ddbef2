/* Where and when a trace's stored references fall and miss, for pictures. */
#ifndef FM_SIM_ANALYSES_TIMELINE_H
#define FM_SIM_ANALYSES_TIMELINE_H

#include "sim/sampling/treatments.h"
#include "trace/summary.h"

/* When there are this many stretches of time, neighbours are joined. */
enum { FM_STRETCHES_MAX = 256 };

typedef struct {
    uint64_t references, halts, halt_time, gaps, lost;
} fm_stretch;

typedef struct {
    fm_sweep_options options;
    fm_sweep *sweep;
    fm_summary summary;
    uint64_t cpu_references[FM_CPUS_MAX];
    size_t count; /* of stretches */
    fm_stretch stretches[FM_STRETCHES_MAX];
    fm_miss_counts (*caches)[FM_STRETCHES_MAX]; /* totals at the end of each stretch */
    uint64_t length, left;
} fm_timeline;

/* The geometries and the header must outlast it. */
fm_timeline *fm_timeline_new(const fm_sweep_options *options, const fm_header *header,
                             fm_pool *pool, fm_error *error);
void fm_timeline_free(fm_timeline *timeline);

bool fm_timeline_feed(fm_timeline *timeline, const fm_batch *batch, fm_error *error);

/* After this, the sweep has the counts of each set. */
bool fm_timeline_finish(fm_timeline *timeline, fm_error *error);

#endif
