/* First in, first out: a miss puts its line on top, and a hit leaves it where it is. */
#include "sim/arrays/kernel.h"

static inline fm_outcome refer(fm_set set, uint64_t tag, bool writes)
{
    unsigned found = fm_set_find(set, tag);
    unsigned level = fm_set_level(set, found);
    unsigned missed = fm_if(found == set.depth, set.depth);
    fm_set_place(set, missed, found - missed, tag, fm_if(!writes, level));
    return (fm_outcome){missed, level};
}

const fm_policy fm_policy_fifo = {.name = "fifo", .kernels = FM_KERNELS};
