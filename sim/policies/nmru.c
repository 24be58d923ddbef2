/* Not most recently used: any line but the set's newest, by the generator of `random`. */
#include "sim/policies/policy.h"

enum { STATE, NEWEST, WORDS };

static void start(const fm_set_state *state)
{
    fm_policy_random.start(state);
}

static void hit(const fm_set_state *state, unsigned way)
{
    state->words[NEWEST] = way;
}

static unsigned fill(const fm_set_state *state, unsigned empty)
{
    fm_set_state others = *state;
    others.ways = FM_MAX(state->ways - 1, 1);
    unsigned way = fm_policy_random.fill(&others, others.ways);
    way += state->ways > 1 && way >= state->words[NEWEST];
    return state->words[NEWEST] = empty < state->ways ? empty : way;
}

const fm_policy fm_policy_nmru = {
    .name = "nmru", .set_words = WORDS, .start = start, .hit = hit, .fill = fill};
