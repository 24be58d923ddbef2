/* First in, first out: a miss puts its line on top, and a hit leaves it where it is. */
#include "sim/policies/ring.h"
#include "sim/sweep/kernels/loop.h"

static inline fm_outcome refer(fm_set set, fm_reference line)
{
    unsigned found = fm_set_find(set, line.tag);
    unsigned missed = fm_if(found == set.depth, set.depth);
    unsigned dirty_depth = FM_MAX(fm_set_dirty_depth(set, found), missed);
    fm_set_place(set, missed, found - missed, line.tag, dirty_depth & line.if_read);
    return (fm_outcome){missed, dirty_depth};
}

const fm_policy fm_policy_fifo = {.name = "fifo",
                                  .exact_when_stripped = true,
                                  FM_RING_WORDS,
                                  .start = fm_ring_start,
                                  .fill = fm_ring_fill,
                                  .kernels = FM_KERNELS};
