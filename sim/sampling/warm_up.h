/* The published warm-up test: how many of the sampled sets of an 8 MB direct-mapped cache with
 * 32-byte lines stay untouched through a trace's first 50 buffers. */
#ifndef FM_SIM_SAMPLING_WARM_UP_H
#define FM_SIM_SAMPLING_WARM_UP_H

#include "trace/header.h"

enum { FM_WARM_UP_SETS = (8 << 20) / 32 };

/* Starts zeroed. */
typedef struct {
    uint64_t records;
    bool touched[FM_WARM_UP_SETS];
} fm_warm_up;

void fm_warm_up_add(fm_warm_up *test, const fm_batch *batch);

/* Whether at most a fifth were left untouched. */
bool fm_warm_up_passed(const fm_warm_up *test, const fm_sample *sample);

#endif
