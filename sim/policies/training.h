/* What the policies that learn from instruction addresses have in common. */
#ifndef FM_SIM_POLICIES_TRAINING_H
#define FM_SIM_POLICIES_TRAINING_H

#include <fermata/plugin.h>

#include "common/bits.h"

/* A prefetch has a signature apart from its instruction's own references. */
static inline uint32_t fm_signature(const fm_request *request, unsigned bits)
{
    return (uint32_t)fm_hash(2 * request->pc + request->is_prefetch, bits);
}

/* One set in 64, at every offset in a page: in effect, those whose six lowest bits equal their six
 * highest. */
static inline bool fm_is_training_set(uint64_t set, uint64_t sets)
{
    return set % 64 * sets <= set * 64 && set * 64 < (set % 64 + 1) * sets;
}

/* A number below fm_training_room that no other training set has: from one to the next, neither
 * term falls, and one of them rises. */
static inline uint64_t fm_training_number(uint64_t set)
{
    return set / 64 + set % 64;
}

static inline uint64_t fm_training_room(uint64_t sets)
{
    return sets / 64 + 64;
}

#endif
