/* A miss takes the first empty frame, or else one at random. Each set has its own generator, a
 * linear congruential one that steps at each miss, and whose upper bits name the frame. */
#include "common/random.h"
#include "sim/arrays/kernel.h"

enum { MULTIPLIER = 1664525, INCREMENT = 1013904223 };

static uint32_t first_state(uint32_t seed, uint64_t set)
{
    uint64_t both = ((uint64_t)seed << 32) + set;
    return (uint32_t)fm_random(&both);
}

static inline fm_outcome refer(fm_set set, fm_reference line)
{
    unsigned found = fm_set_find(set, line.tag);
    bool misses = found == set.depth;
    unsigned level = FM_MAX(fm_set_level(set, found), fm_if(misses, set.depth));
    uint32_t drawn = *set.state * MULTIPLIER + INCREMENT;
    *set.state ^= fm_if(misses, *set.state ^ drawn);
    unsigned victim = fm_set_find(set, 0);
    victim ^= fm_if(victim == set.depth, victim ^ (unsigned)((uint64_t)drawn * set.depth >> 32));
    fm_set_place(set, 0, found ^ fm_if(misses, found ^ victim), line.tag, level & line.if_read);
    return (fm_outcome){fm_if(misses, set.depth), level};
}

const fm_policy fm_policy_random = {
    .name = "random", .first_state = first_state, .kernels = FM_KERNELS};
