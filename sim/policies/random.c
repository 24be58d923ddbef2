/* Random replacement, and "not most recently used", which spares the set's newest line. */
#include "sim/policies/random.h"

#include "common/random.h"
#include "sim/policies/policy.h"

static void start(const fm_set_state *state)
{
    uint64_t both = ((uint64_t)state->seed << 32) + state->set;
    state->words[FM_LAST_DRAW] = (uint32_t)fm_random(&both);
}

static unsigned find_victim(const fm_set_state *state)
{
    return fm_drawn_way(fm_next_draw(state->words[FM_LAST_DRAW]), state->ways);
}

static void insert(const fm_set_state *state, unsigned way)
{
    (void)way;
    state->words[FM_LAST_DRAW] = fm_next_draw(state->words[FM_LAST_DRAW]);
}

static void note_mru(const fm_set_state *state, unsigned way)
{
    state->words[FM_MRU_WAY] = way;
}

static unsigned find_victim_but_mru(const fm_set_state *state)
{
    return fm_drawn_way_but(fm_next_draw(state->words[FM_LAST_DRAW]), state->ways,
                            state->words[FM_MRU_WAY]);
}

static void insert_as_mru(const fm_set_state *state, unsigned way)
{
    insert(state, way);
    note_mru(state, way);
}

const fm_policy fm_policy_random = {.name = "random",
                                    .exact_when_stripped = true,
                                    .set_words = 1,
                                    .start = start,
                                    .find_victim = find_victim,
                                    .insert = insert};
const fm_policy fm_policy_nmru = {.name = "nmru",
                                  .set_words = 2,
                                  .start = start,
                                  .hit = note_mru,
                                  .find_victim = find_victim_but_mru,
                                  .insert = insert_as_mru};
