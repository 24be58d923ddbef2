/* The five ways to treat the unknown state of a cache at the start of an interval, all from one
 * sweep that has FM_DETAIL_COLD. See docs/reference/sampling.md. */
#ifndef FM_SIM_SAMPLING_TREATMENTS_H
#define FM_SIM_SAMPLING_TREATMENTS_H

#include "sim/sweep/sweep.h"

typedef enum { FM_COLD, FM_HALF, FM_PRIME, FM_STITCH, FM_INITMR, FM_TREATMENT_COUNT } fm_treatment;

const char *fm_treatment_name(fm_treatment treatment);

/* One interval of one cache. Stitching carries on from whatever the sweep was fed before. */
typedef struct {
    double misses[FM_TREATMENT_COUNT], references[FM_TREATMENT_COUNT];
    bool warmed; /* enough for initmr to be trusted */
} fm_interval;

typedef struct fm_intervals fm_intervals;

/* `length` is the references that a whole interval has. Without FM_DETAIL_COLD in the options,
 * which are the sweep's, only stitching is filled in. */
fm_intervals *fm_intervals_new(fm_sweep *sweep, const fm_sweep_options *options, uint64_t length,
                               fm_error *error);
void fm_intervals_free(fm_intervals *intervals);

bool fm_intervals_feed(fm_intervals *intervals, const fm_batch *batch, size_t first, size_t end,
                       fm_error *error);

/* Gives a result for each geometry, which holds until the next call, and starts the next. */
const fm_interval *fm_intervals_end(fm_intervals *intervals, fm_error *error);

#endif
