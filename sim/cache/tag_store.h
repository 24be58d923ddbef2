/* Which line is in which frame, for any numbers of sets and ways. Frame f is way f % ways of set
 * f / ways. */
#ifndef FM_SIM_CACHE_TAG_STORE_H
#define FM_SIM_CACHE_TAG_STORE_H

#include "common/map.h"
#include "sim/cache/slices.h"
#include "sim/policies/policy.h"

#define FM_NO_FRAME SIZE_MAX

/* Above this, looking a line up is faster than going through its set. */
enum { FM_SEARCHED_WAYS_MAX = 32 };

typedef struct {
    const fm_policy *policy;
    uint64_t sets;
    unsigned ways;
    uint32_t seed;
    uint64_t *tags; /* each frame's line plus 1; 0 if it is empty */
    /* For each set: 1 more than a way below which none is empty, or 0 before its first fill; and
     * then the policy's words. */
    uint32_t *words;
    size_t set_words;
    uint32_t cache_words[FM_CACHE_WORDS];
    const fm_slices *slices; /* the owner's to set, if there are several */
    uint64_t slice_sets;
    unsigned line_bits;
    fm_map index; /* each line's frame plus 1, if sets are too large to search */
} fm_tag_store;

double fm_tag_store_memory(fm_geometry geometry, const fm_policy *policy);

/* The store is to be released even if this fails. */
bool fm_tag_store_init(fm_tag_store *store, fm_geometry geometry, const fm_policy *policy,
                       uint32_t seed, fm_error *error);
void fm_tag_store_release(fm_tag_store *store);

/* Gives a missing line a frame. *victim is the tag that the frame had. */
size_t fm_tag_store_fill(fm_tag_store *store, size_t set, uint64_t line, uint64_t *victim);

/* The two parts of that which need no policy. With no way empty, the first gives their number. */
unsigned fm_tag_store_empty_way(fm_tag_store *store, size_t set);
size_t fm_tag_store_put(fm_tag_store *store, size_t set, unsigned way, uint64_t line,
                        uint64_t *victim);

void fm_tag_store_drop(fm_tag_store *store, size_t frame);

static inline size_t fm_tag_store_set(const fm_tag_store *store, uint64_t line)
{
    uint64_t sets = store->slice_sets;
    uint64_t set = sets & (sets - 1) ? line % sets : line & (sets - 1);
    return store->slices ? fm_slice_of(store->slices, line << store->line_bits) * sets + set : set;
}

static inline size_t fm_tag_store_find(const fm_tag_store *store, size_t set, uint64_t line)
{
    if (store->ways > FM_SEARCHED_WAYS_MAX)
        return fm_map_get(&store->index, line) - 1;
    if (store->ways == 1)
        return store->tags[set] == line + 1 ? set : FM_NO_FRAME;
    /* Which way hits cannot be predicted, so all are looked at, without a branch. */
    const uint64_t *tags = store->tags + set * store->ways;
    size_t found = 0;
    if (store->ways == 8)
#pragma GCC unroll 8
        for (size_t way = 0; way < 8; way++)
            found |= (way + 1) & -(size_t)(tags[way] == line + 1);
    else
        for (size_t way = 0; way < store->ways; way++)
            found = tags[way] == line + 1 ? way + 1 : found;
    return (set * store->ways + found - 1) | -(size_t)!found;
}

static inline fm_set_state fm_tag_store_state(fm_tag_store *store, size_t set)
{
    return (fm_set_state){store->words + set * store->set_words + 1,
                          store->cache_words,
                          store->ways,
                          store->seed,
                          set,
                          store->sets};
}

static inline void fm_tag_store_hit(fm_tag_store *store, size_t set, size_t frame)
{
    fm_set_state state = fm_tag_store_state(store, set);
    if (store->ways > 1 && store->policy->hit)
        store->policy->hit(&state, (unsigned)(frame - set * store->ways));
}

#endif
