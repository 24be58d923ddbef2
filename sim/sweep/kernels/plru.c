/* Tree pseudo-LRU for the sweep. Bit n of a set's word is node n of sim/policies/plru.c. The ways
 * are a power of two, and so equal the depth. */
#include "sim/sweep/kernels/in_place.h"

static inline unsigned victim_of(uint32_t tree, unsigned ways)
{
    unsigned node = 1;
#pragma GCC unroll 5
    for (unsigned below = ways; below > 1; below /= 2)
        node = 2 * node + (tree >> node & 1);
    return node - ways;
}

static inline uint32_t point_away(uint32_t tree, unsigned ways, unsigned way)
{
    unsigned node = ways + way;
#pragma GCC unroll 5
    for (unsigned below = ways; below > 1; below /= 2, node /= 2)
        tree = (tree | 1U << node / 2) ^ (node & 1) << node / 2;
    return tree;
}

static inline fm_outcome refer(fm_set set, fm_reference line)
{
    uint32_t *tree = set.state->words;
    fm_lookup lookup = fm_look_up(set, line);
    unsigned way = fm_way_taken(lookup, victim_of(*tree, set.depth));
    *tree = point_away(*tree, set.depth, way);
    return fm_put(set, line, lookup, way);
}

const fm_kernels fm_plru_kernels = {&fm_policy_plru, .run = FM_KERNELS, .has_state = true};
