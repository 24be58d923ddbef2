/* A miss takes the first empty frame, or else one at random. Each set has its own generator, a
 * linear congruential one that steps at each miss, and whose upper bits name the frame. */
#include "common/random.h"
#include "sim/sweep/kernels/loop.h"

enum { MULTIPLIER = 1664525, INCREMENT = 1013904223 };

static void start(const fm_set_state *state)
{
    uint64_t both = ((uint64_t)state->seed << 32) + state->set;
    state->words[0] = (uint32_t)fm_random(&both);
}

static unsigned fill(const fm_set_state *state, unsigned empty)
{
    state->words[0] = state->words[0] * MULTIPLIER + INCREMENT;
    return empty < state->ways ? empty : (unsigned)((uint64_t)state->words[0] * state->ways >> 32);
}

static inline fm_outcome refer(fm_set set, fm_reference line)
{
    unsigned found = fm_set_find(set, line.tag);
    bool misses = found == set.depth;
    unsigned dirty_depth = FM_MAX(fm_set_dirty_depth(set, found), fm_if(misses, set.depth));
    uint32_t drawn = *set.state * MULTIPLIER + INCREMENT;
    *set.state ^= fm_if(misses, *set.state ^ drawn);
    unsigned victim = fm_set_find(set, 0);
    victim ^= fm_if(victim == set.depth, victim ^ (unsigned)((uint64_t)drawn * set.depth >> 32));
    fm_set_place(set, 0, found ^ fm_if(misses, found ^ victim), line.tag,
                 dirty_depth & line.if_read);
    return (fm_outcome){fm_if(misses, set.depth), dirty_depth};
}

const fm_policy fm_policy_random = {.name = "random",
                                    .exact_when_stripped = true,
                                    .set_words = 1,
                                    .start = start,
                                    .fill = fill,
                                    .has_state = true,
                                    .kernels = FM_KERNELS};
