#include "sim/cache/tag_store.h"

#include "common/memory.h"
#include "common/pages.h"

static size_t set_words(unsigned ways, const fm_policy *policy)
{
    return 1 + policy->set_words + (size_t)policy->way_words * ways;
}

double fm_tag_store_memory(fm_geometry geometry, const fm_policy *policy)
{
    /* An index is at least a quarter full. */
    size_t frame_bytes =
        sizeof(uint64_t) + (geometry.ways > FM_SEARCHED_WAYS_MAX ? 4 * sizeof(fm_slot) : 0);
    size_t set_bytes =
        geometry.ways * frame_bytes + set_words(geometry.ways, policy) * sizeof(uint32_t);
    return (double)fm_set_count(geometry) * (double)set_bytes;
}

bool fm_tag_store_init(fm_tag_store *store, fm_geometry geometry, const fm_policy *policy,
                       uint32_t seed, fm_error *error)
{
    *store = (fm_tag_store){.policy = policy,
                            .sets = fm_set_count(geometry),
                            .ways = geometry.ways,
                            .seed = seed,
                            .slice_sets = fm_set_count(geometry),
                            .line_bits = fm_line_bits(geometry),
                            .set_words = set_words(geometry.ways, policy)};
    store->tags = fm_pages_new(store->sets * store->ways * sizeof *store->tags);
    store->words = fm_pages_new(store->sets * store->set_words * sizeof *store->words);
    return (store->tags && store->words) || fm_fail_memory(error, "a cache's tags");
}

void fm_tag_store_release(fm_tag_store *store)
{
    fm_pages_free(store->tags, store->sets * store->ways * sizeof *store->tags);
    fm_pages_free(store->words, store->sets * store->set_words * sizeof *store->words);
    fm_map_release(&store->index);
}

unsigned fm_tag_store_empty_way(fm_tag_store *store, size_t set)
{
    const uint64_t *tags = store->tags + set * store->ways;
    uint32_t *hint = &store->words[set * store->set_words];
    unsigned empty = FM_MAX(*hint, 1) - 1;
    while (empty < store->ways && tags[empty])
        empty++;
    *hint = empty + 1;
    return empty;
}

size_t fm_tag_store_put(fm_tag_store *store, size_t set, unsigned way, uint64_t line,
                        uint64_t *victim)
{
    uint64_t *tags = store->tags + set * store->ways;
    *victim = tags[way];
    tags[way] = line + 1;
    if (store->ways > FM_SEARCHED_WAYS_MAX) {
        if (*victim)
            fm_map_remove(&store->index, *victim - 1);
        *fm_map_at(&store->index, line) = set * store->ways + way + 1;
    }
    return set * store->ways + way;
}

__attribute__((flatten)) size_t fm_tag_store_fill(fm_tag_store *store, size_t set, uint64_t line,
                                                  uint64_t *victim)
{
    fm_set_state state = fm_tag_store_state(store, set);
    if (state.words[-1] == 0 && store->policy->start)
        store->policy->start(&state);
    unsigned empty = fm_tag_store_empty_way(store, set);
    unsigned way = empty < store->ways ? empty : store->policy->find_victim(&state);
    store->policy->insert(&state, way);
    return fm_tag_store_put(store, set, way, line, victim);
}

void fm_tag_store_drop(fm_tag_store *store, size_t frame)
{
    uint32_t *hint = &store->words[frame / store->ways * store->set_words];
    *hint = FM_MIN(*hint, (uint32_t)(frame % store->ways) + 1);
    fm_map_remove(&store->index, store->tags[frame] - 1);
    store->tags[frame] = 0;
}
