/* A miss takes the first empty frame, or else one at random. Each set has its own generator, a
 * linear congruential one that steps at each miss, and whose upper bits name the frame. */
#include "common/random.h"
#include "sim/sweep/kernel.h"

enum { MULTIPLIER = 1664525, INCREMENT = 1013904223 };

static void start(const fm_order *order)
{
    uint64_t both = ((uint64_t)order->seed << 32) + order->set;
    order->words[0] = (uint32_t)fm_random(&both);
}

static unsigned fill(const fm_order *order, unsigned empty)
{
    order->words[0] = order->words[0] * MULTIPLIER + INCREMENT;
    return empty < order->ways ? empty : (unsigned)((uint64_t)order->words[0] * order->ways >> 32);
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

const fm_policy fm_policy_random = {.name = "random",
                                    .bears_stripping = true,
                                    .set_words = 1,
                                    .start = start,
                                    .fill = fill,
                                    .has_state = true,
                                    .kernels = FM_KERNELS};
