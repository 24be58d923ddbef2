/* A set's ways in a ring by age. Word 0 is the newest; then each way has its older and its newer
 * neighbour. The oldest is the newest's newer one. */
#ifndef FM_SIM_POLICIES_RING_H
#define FM_SIM_POLICIES_RING_H

#include "sim/policies/policy.h"

#define FM_RING_WORDS .set_words = 1, .way_words = 2

static inline uint32_t *fm_ring_older(const fm_set_state *state, size_t way)
{
    return &state->words[1 + 2 * way];
}

static inline uint32_t *fm_ring_newer(const fm_set_state *state, size_t way)
{
    return &state->words[2 + 2 * way];
}

static inline unsigned fm_ring_oldest(const fm_set_state *state)
{
    return *fm_ring_newer(state, state->words[0]);
}

static inline void fm_ring_start(const fm_set_state *state)
{
    for (unsigned way = 0, last = state->ways - 1; way < state->ways; last = way++) {
        *fm_ring_older(state, last) = way;
        *fm_ring_newer(state, way) = last;
    }
}

static inline void fm_ring_renew(const fm_set_state *state, unsigned way)
{
    unsigned newest = state->words[0];
    unsigned oldest = fm_ring_oldest(state);
    state->words[0] = way;
    if (way == newest || way == oldest)
        return;
    *fm_ring_newer(state, *fm_ring_older(state, way)) = *fm_ring_newer(state, way);
    *fm_ring_older(state, *fm_ring_newer(state, way)) = *fm_ring_older(state, way);
    *fm_ring_older(state, way) = newest;
    *fm_ring_newer(state, way) = oldest;
    *fm_ring_newer(state, newest) = *fm_ring_older(state, oldest) = way;
}

#endif
