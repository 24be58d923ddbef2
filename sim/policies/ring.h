/* A set's ways in a ring by age. Word 0 is the newest; then each way has its older and its newer
 * neighbour. The oldest is the newest's newer one. */
#ifndef FM_SIM_POLICIES_RING_H
#define FM_SIM_POLICIES_RING_H

#include "sim/policies/policy.h"

#define FM_RING_WORDS .set_words = 1, .way_words = 2

static inline uint32_t *fm_ring_older(const fm_order *order, size_t way)
{
    return &order->words[1 + 2 * way];
}

static inline uint32_t *fm_ring_newer(const fm_order *order, size_t way)
{
    return &order->words[2 + 2 * way];
}

static inline unsigned fm_ring_oldest(const fm_order *order)
{
    return *fm_ring_newer(order, order->words[0]);
}

static inline void fm_ring_start(const fm_order *order)
{
    for (unsigned way = 0, last = order->ways - 1; way < order->ways; last = way++) {
        *fm_ring_older(order, last) = way;
        *fm_ring_newer(order, way) = last;
    }
}

static inline void fm_ring_renew(const fm_order *order, unsigned way)
{
    unsigned newest = order->words[0];
    unsigned oldest = fm_ring_oldest(order);
    order->words[0] = way;
    if (way == newest || way == oldest)
        return;
    *fm_ring_newer(order, *fm_ring_older(order, way)) = *fm_ring_newer(order, way);
    *fm_ring_older(order, *fm_ring_newer(order, way)) = *fm_ring_older(order, way);
    *fm_ring_older(order, way) = newest;
    *fm_ring_newer(order, way) = oldest;
    *fm_ring_newer(order, newest) = *fm_ring_older(order, oldest) = way;
}

static inline unsigned fm_ring_fill(const fm_order *order, unsigned empty)
{
    unsigned way = empty < order->ways ? empty : fm_ring_oldest(order);
    fm_ring_renew(order, way);
    return way;
}

#endif
