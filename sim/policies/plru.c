/* Tree pseudo-LRU. Node n has children 2n and 2n + 1, the leaves after the last node are the ways,
 * and a node's word is the child to evict from. */
#include "sim/policies/policy.h"

static void point_away(const fm_set_state *state, unsigned way)
{
    for (size_t node = (size_t)state->ways + way; node > 1; node /= 2)
        state->words[node / 2] = !(node & 1);
}

static unsigned find_victim(const fm_set_state *state)
{
    size_t node = 1;
    while (node < state->ways)
        node = 2 * node + state->words[node];
    return (unsigned)(node - state->ways);
}

const fm_policy fm_policy_plru = {.name = "plru",
                                  .needs_power_of_two = true,
                                  .way_words = 1,
                                  .hit = point_away,
                                  .find_victim = find_victim,
                                  .insert = point_away};
