/* "Not most recently used" for the sweep. */
#include "sim/policies/random.h"
#include "sim/sweep/kernels/in_place.h"

static inline fm_outcome refer(fm_set set, fm_reference line)
{
    uint32_t *words = set.state->words;
    fm_lookup lookup = fm_look_up(set, line);
    uint32_t draw = fm_next_draw(words[FM_LAST_DRAW]);
    unsigned way = fm_way_taken(lookup, fm_drawn_way_but(draw, set.ways, words[FM_MRU_WAY]));
    words[FM_LAST_DRAW] = fm_choose(lookup.misses, draw, words[FM_LAST_DRAW]);
    words[FM_MRU_WAY] = way;
    return fm_put(set, line, lookup, way);
}

const fm_kernels fm_nmru_kernels = {&fm_policy_nmru, .run = FM_KERNELS, .has_state = true};
