/* Re-reference interval prediction (Jaleel and others, 2010). Each way's word is its two-bit RRPV.
 * SRRIP inserts with a long interval. BRRIP mostly inserts with a distant one, which resists
 * thrashing. DRRIP lets a few leader sets duel over the two, and the other sets follow. */
#include "sim/policies/policy.h"

enum { MAX_RRPV = 3, BIMODAL_PERIOD = 32, LEADER_SETS = 32 };

/* The cache's words. The ten-bit policy selector starts in the middle, which is stored as 0. */
enum { PSEL, BIMODAL_INSERTIONS };
enum { PSEL_MIN = -511, PSEL_MAX = 512 };

static void hit(const fm_set_state *state, unsigned way)
{
    state->words[way] = 0;
}

/* Ages all the lines until one has MAX_RRPV, and gives the first such. */
static unsigned find_victim(const fm_set_state *state)
{
    uint32_t *rrpv = state->words;
    unsigned victim = 0;
    for (unsigned way = 1; way < state->ways && rrpv[victim] < MAX_RRPV; way++)
        if (rrpv[way] > rrpv[victim])
            victim = way;
    uint32_t ageing = MAX_RRPV - rrpv[victim];
    for (unsigned way = 0; ageing && way < state->ways; way++)
        rrpv[way] += ageing;
    return victim;
}

static void insert_static(const fm_set_state *state, unsigned way)
{
    state->words[way] = MAX_RRPV - 1;
}

static void insert_dynamic(const fm_set_state *state, unsigned way)
{
    int32_t *psel = (int32_t *)&state->cache_words[PSEL];
    uint64_t period = FM_MAX(state->sets / LEADER_SETS, 4);
    bool leads_srrip = state->set % period == 0;
    bool leads_brrip = state->set % period == period / 2;
    bool bimodal = leads_brrip || (!leads_srrip && *psel > 0);
    *psel += (leads_srrip && *psel < PSEL_MAX) - (leads_brrip && *psel > PSEL_MIN);
    bool distant = bimodal && ++state->cache_words[BIMODAL_INSERTIONS] % BIMODAL_PERIOD != 0;
    state->words[way] = distant ? MAX_RRPV : MAX_RRPV - 1;
}

const fm_policy fm_policy_srrip = {.name = "srrip",
                                   .way_words = 1,
                                   .hit = hit,
                                   .find_victim = find_victim,
                                   .insert = insert_static};
const fm_policy fm_policy_drrip = {.name = "drrip",
                                   .sets_interact = true,
                                   .way_words = 1,
                                   .hit = hit,
                                   .find_victim = find_victim,
                                   .insert = insert_dynamic};
