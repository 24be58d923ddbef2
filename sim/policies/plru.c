/* Tree pseudo-LRU. Node n has children 2n and 2n + 1, the leaves after the last node are the ways,
 * and a node's word is the child to evict from. */
#include "sim/policies/policy.h"

static void hit(const fm_set_state *state, unsigned way)
{
    for (size_t node = (size_t)state->ways + way; node > 1; node /= 2)
        state->words[node / 2] = !(node & 1);
}

static unsigned fill(const fm_set_state *state, unsigned empty)
{
    size_t node = 1;
    while (node < state->ways)
        node = 2 * node + state->words[node];
    unsigned way = empty < state->ways ? empty : (unsigned)(node - state->ways);
    hit(state, way);
    return way;
}

const fm_policy fm_policy_plru = {
    .name = "plru", .needs_power_of_two = true, .way_words = 1, .hit = hit, .fill = fill};
