/* FIFO for the sweep: a miss puts its line on top, and a hit leaves it where it is. */
#include "sim/sweep/kernels/loop.h"

static inline fm_outcome refer(fm_set set, fm_reference line)
{
    unsigned found = fm_set_find(set, line.tag);
    unsigned missed = fm_if(found >= set.ways, set.depth);
    unsigned dirty_depth = FM_MAX(fm_set_dirty_depth(set, found), missed);
    fm_set_place(set, missed, fm_if(!missed, found), line.tag, dirty_depth & line.if_read);
    return (fm_outcome){missed, dirty_depth};
}

const fm_kernels fm_fifo_kernels = {&fm_policy_fifo, .run = FM_KERNELS};
