/* Tree pseudo-LRU. Node n has children 2n and 2n + 1, the leaves after the last node are the ways,
 * and a node's word is the child to evict from. */
#include "sim/policies/policy.h"

static void hit(const fm_order *order, unsigned way)
{
    for (size_t node = (size_t)order->ways + way; node > 1; node /= 2)
        order->words[node / 2] = !(node & 1);
}

static unsigned fill(const fm_order *order, unsigned empty)
{
    size_t node = 1;
    while (node < order->ways)
        node = 2 * node + order->words[node];
    unsigned way = empty < order->ways ? empty : (unsigned)(node - order->ways);
    hit(order, way);
    return way;
}

const fm_policy fm_policy_plru = {
    .name = "plru", .needs_power_of_two = true, .way_words = 1, .hit = hit, .fill = fill};
