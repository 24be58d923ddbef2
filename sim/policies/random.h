/* The generator of random replacement. Each set has its own, a linear congruential one that steps
 * at each miss, and whose upper bits name the victim. */
#ifndef FM_SIM_POLICIES_RANDOM_H
#define FM_SIM_POLICIES_RANDOM_H

#include <stdint.h>

/* A set's words. Only NMRU has the second. */
enum { FM_LAST_DRAW, FM_MRU_WAY };

static inline uint32_t fm_next_draw(uint32_t last)
{
    return last * 1664525 + 1013904223;
}

static inline unsigned fm_drawn_way(uint32_t draw, unsigned ways)
{
    return (unsigned)((uint64_t)draw * ways >> 32);
}

static inline unsigned fm_drawn_way_but(uint32_t draw, unsigned ways, unsigned spared)
{
    unsigned way = fm_drawn_way(draw, ways - 1);
    return way + ((ways > 1) & (way >= spared));
}

#endif
