/* Not most recently used: any line but the set's newest, by the generator of `random`. */
#include "sim/policies/policy.h"

enum { STATE, NEWEST, WORDS };

static void start(const fm_order *order)
{
    fm_policy_random.start(order);
}

static void hit(const fm_order *order, unsigned way)
{
    order->words[NEWEST] = way;
}

static unsigned fill(const fm_order *order, unsigned empty)
{
    fm_order others = *order;
    others.ways = FM_MAX(order->ways - 1, 1);
    unsigned way = fm_policy_random.fill(&others, others.ways);
    way += order->ways > 1 && way >= order->words[NEWEST];
    return order->words[NEWEST] = empty < order->ways ? empty : way;
}

const fm_policy fm_policy_nmru = {
    .name = "nmru", .set_words = WORDS, .start = start, .hit = hit, .fill = fill};
