/* SRRIP for the sweep. A set's two words have the high and the low bit of each way's RRPV, so that
 * all the lines age at once. */
#include "sim/sweep/kernels/in_place.h"

enum { HIGH, LOW };

static inline fm_outcome refer(fm_set set, fm_reference line)
{
    uint32_t *words = set.state->words;
    const uint32_t all_ways = (uint32_t)fm_mask(set.ways);
    fm_lookup lookup = fm_look_up(set, line);

    /* 1. For an eviction, age the lines by 2 if none has reached 2, and by 1 if none is at 3. */
    uint32_t high = words[HIGH] | fm_if(lookup.evicts & !words[HIGH], all_ways);
    uint32_t ones = fm_if(lookup.evicts & !(high & words[LOW]), all_ways);
    high |= words[LOW] & ones;
    uint32_t low = words[LOW] ^ ones;

    /* 2. The victim is the first at 3. A hit sets the RRPV to 0, and a miss to 2. */
    unsigned way = fm_way_taken(lookup, (unsigned)__builtin_ctz((high & low) | 1U << 31));
    words[HIGH] = (high & ~(1U << way)) | (uint32_t)lookup.misses << way;
    words[LOW] = low & ~(1U << way);
    return fm_put(set, line, lookup, way);
}

const fm_kernels fm_srrip_kernels = {&fm_policy_srrip, .run = FM_KERNELS, .has_state = true};
