/* Random replacement for the sweep. */
#include "sim/policies/random.h"
#include "sim/sweep/kernels/in_place.h"

static inline fm_outcome refer(fm_set set, fm_reference line)
{
    uint32_t *words = set.state->words;
    fm_lookup lookup = fm_look_up(set, line);
    uint32_t draw = fm_next_draw(words[FM_LAST_DRAW]);
    words[FM_LAST_DRAW] = fm_choose(lookup.misses, draw, words[FM_LAST_DRAW]);
    return fm_put(set, line, lookup, fm_way_taken(lookup, fm_drawn_way(draw, set.ways)));
}

const fm_kernels fm_random_kernels = {&fm_policy_random, .run = FM_KERNELS, .has_state = true};
