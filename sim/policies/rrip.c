/* Re-reference interval prediction, with two bits of age a line. SRRIP fills at the age before the
 * last. DRRIP lets a few sets duel over that and filling at the last, which resists thrashing. */
#include "sim/policies/policy.h"

enum { OLDEST = 3, BIMODAL_PERIOD = 32, DUELLING_SETS = 32 };

/* The cache's words. The score is kept less its start, and so runs from -511 to 512. */
enum { SCORE, BIMODAL_FILLS };
enum { SCORE_MIN = -511, SCORE_MAX = 512 };

static void hit(const fm_set_state *state, unsigned way)
{
    state->words[way] = 0;
}

static unsigned evict(const fm_set_state *state)
{
    unsigned victim = 0;
    for (unsigned way = 1; way < state->ways && state->words[victim] < OLDEST; way++)
        if (state->words[way] > state->words[victim])
            victim = way;
    uint32_t ageing = OLDEST - state->words[victim];
    for (unsigned way = 0; ageing && way < state->ways; way++)
        state->words[way] += ageing;
    return victim;
}

static unsigned fill_static(const fm_set_state *state, unsigned empty)
{
    unsigned way = empty < state->ways ? empty : evict(state);
    state->words[way] = OLDEST - 1;
    return way;
}

static unsigned fill_dynamic(const fm_set_state *state, unsigned empty)
{
    int32_t *score = (int32_t *)&state->cache_words[SCORE];
    uint64_t period = FM_MAX(state->sets / DUELLING_SETS, 4);
    uint64_t place = state->set % period;
    bool bimodal = place == period / 2 || (place != 0 && *score > 0);
    *score += (place == 0 && *score < SCORE_MAX) - (place == period / 2 && *score > SCORE_MIN);
    unsigned way = fill_static(state, empty);
    if (bimodal && ++state->cache_words[BIMODAL_FILLS] % BIMODAL_PERIOD != 0)
        state->words[way] = OLDEST;
    return way;
}

const fm_policy fm_policy_srrip = {
    .name = "srrip", .way_words = 1, .hit = hit, .fill = fill_static};
const fm_policy fm_policy_drrip = {
    .name = "drrip", .sets_interact = true, .way_words = 1, .hit = hit, .fill = fill_dynamic};
