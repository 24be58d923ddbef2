/* The published warm-up test: how many of the sampled sets of an 8 MB direct-mapped cache with
 * 32-byte lines stay untouched through a trace's first 50 buffers. */
#ifndef FM_SIM_SAMPLING_WARM_UP_H
#define FM_SIM_SAMPLING_WARM_UP_H

#include "trace/colours.h"
#include "trace/header.h"

enum { FM_WARM_UP_SETS = (8 << 20) / 32, FM_WARM_UP_RECORDS = 50 * 512 * 1024 };

/* Starts zeroed. */
typedef struct {
    uint64_t records;
    bool touched[FM_WARM_UP_SETS];
} fm_warm_up;

void fm_warm_up_add(fm_warm_up *test, const fm_batch *batch);

/* The same by colours. The first takes a stretch that does not cross FM_WARM_UP_RECORDS. Threads
 * may then call the second with different colours. */
void fm_warm_up_begin_colours(fm_warm_up *test, const fm_outline *outline);
void fm_warm_up_add_colour(fm_warm_up *test, const fm_batch *batch);

/* Whether at most a fifth were left untouched. */
bool fm_warm_up_passed(const fm_warm_up *test, const fm_sample *sample);

#endif
