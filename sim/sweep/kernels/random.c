/* Random replacement for the sweep, without a branch. */
#include "sim/policies/random.h"
#include "sim/sweep/kernels/loop.h"

static inline fm_outcome refer(fm_set set, fm_reference line)
{
    unsigned found = fm_set_find(set, line.tag);
    bool misses = found == set.depth;
    unsigned dirty_depth = FM_MAX(fm_set_dirty_depth(set, found), fm_if(misses, set.depth));
    uint32_t drawn = fm_next_draw(*set.state);
    *set.state ^= fm_if(misses, *set.state ^ drawn);
    unsigned victim = fm_set_find(set, 0);
    victim ^= fm_if(victim == set.depth, victim ^ fm_drawn_way(drawn, set.depth));
    fm_set_place(set, 0, found ^ fm_if(misses, found ^ victim), line.tag,
                 dirty_depth & line.if_read);
    return (fm_outcome){fm_if(misses, set.depth), dirty_depth};
}

const fm_kernels fm_random_kernels = {&fm_policy_random, .run = FM_KERNELS, .has_state = true};
