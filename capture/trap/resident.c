#include "capture/trap/resident.h"

#include <math.h>
#include <stdlib.h>

#include "common/memory.h"
#include "common/random.h"
#include "common/size.h"

static uint64_t common_divisor(uint64_t one, uint64_t other)
{
    while (other) {
        uint64_t rest = one % other;
        one = other;
        other = rest;
    }
    return one;
}

static uint64_t common_sets(const fm_resident_setup *setup, bool with_second)
{
    uint64_t sets = with_second && setup->second.size ? fm_set_count(setup->second) : 0;
    for (size_t i = 0; i < setup->count; i++)
        sets = common_divisor(fm_set_count(setup->caches[i]), sets);
    return sets;
}

static uint64_t groups_wanted(const fm_resident_setup *setup)
{
    return (uint64_t)round(setup->fraction * (double)common_sets(setup, true));
}

bool fm_resident_check(const fm_resident_setup *setup, fm_error *error)
{
    if (setup->fraction < 1 && groups_wanted(setup) < 2)
        return fm_fail(
            error,
            "a sample needs two sets or more, and that share of %s is less; give fewer --ways",
            fm_count_of(common_sets(setup, true), "set").text);
    double memory = setup->second.size
                        ? (double)setup->count * fm_tag_store_memory(setup->second, setup->policy)
                        : 0;
    for (size_t i = 0; i < setup->count; i++) {
        if (setup->window > 1 &&
            (setup->policy != &fm_policy_lru || setup->window > setup->caches[i].ways))
            return fm_fail(error,
                           "a window is for lru, and has no more blocks than a cache has ways");
        memory += 2 * fm_tag_store_memory(setup->caches[i], setup->policy);
    }
    return fm_memory_check(memory + (double)common_sets(setup, true) * sizeof(fm_trap_counts),
                           FM_SMALLER_CACHES, error);
}

static void draw_sample(fm_resident *resident)
{
    uint64_t seed = resident->setup.seed;
    uint64_t wanted = resident->sampled_groups = groups_wanted(&resident->setup);
    for (uint64_t set_group = 0; set_group < resident->set_groups; set_group++) {
        resident->is_sampled[set_group] =
            fm_random(&seed) % (resident->set_groups - set_group) < wanted;
        wanted -= resident->is_sampled[set_group];
    }
}

bool fm_resident_init(fm_resident *resident, const fm_resident_setup *setup, fm_error *error)
{
    resident->setup = *setup;
    resident->set_groups = common_sets(setup, true);
    resident->is_sampled = fm_allocate(resident->set_groups, sizeof(bool), error);
    resident->by_group = fm_allocate(resident->set_groups, sizeof(fm_trap_counts), error);
    if (!resident->is_sampled || !resident->by_group)
        return false;
    draw_sample(resident);
    for (size_t i = 0; i < setup->count; i++)
        if (!fm_tag_store_init(&resident->stores[i][0], setup->caches[i], setup->policy,
                               setup->seed, error) ||
            (setup->second.size && !fm_tag_store_init(&resident->stores[i][1], setup->second,
                                                      setup->policy, setup->seed, error)))
            return false;
    if (setup->count == 1 && !setup->policy->hit)
        return fm_tag_store_init(&resident->front, setup->caches[0], setup->policy, setup->seed,
                                 error);
    fm_geometry front = {common_sets(setup, false) * setup->window, 1, setup->window};
    return fm_tag_store_init(&resident->front, front, &fm_policy_fifo, 0, error);
}

void fm_resident_release(fm_resident *resident)
{
    fm_tag_store_release(&resident->front);
    for (size_t i = 0; i < FM_TRAP_CACHES_MAX; i++)
        for (unsigned level = 0; level < FM_TRAP_LEVELS; level++)
            fm_tag_store_release(&resident->stores[i][level]);
    free(resident->is_sampled);
    free(resident->by_group);
}

bool fm_resident_is_open(const fm_resident *resident, uint64_t block)
{
    const fm_tag_store *front = &resident->front;
    return !fm_resident_is_sampled(resident, block) ||
           fm_tag_store_find(front, fm_tag_store_set(front, block), block) != FM_NO_FRAME;
}

static bool misses(fm_tag_store *store, uint64_t block)
{
    size_t set = fm_tag_store_set(store, block);
    size_t frame = fm_tag_store_find(store, set, block);
    if (frame == FM_NO_FRAME)
        fm_tag_store_fill(store, set, block, &(uint64_t){0});
    else
        fm_tag_store_hit(store, set, frame);
    return frame == FM_NO_FRAME;
}

uint64_t fm_resident_refer(fm_resident *resident, uint64_t block, fm_trap_counts *counts)
{
    for (size_t i = 0; i < resident->setup.count; i++) {
        fm_tag_store *levels = resident->stores[i];
        for (unsigned level = 0;
             level < FM_TRAP_LEVELS && levels[level].sets && misses(&levels[level], block);
             level++) {
            counts->misses[i][level]++;
            resident->by_group[block % resident->set_groups].misses[i][level]++;
        }
    }
    uint64_t victim;
    fm_tag_store_fill(&resident->front, fm_tag_store_set(&resident->front, block), block, &victim);
    return victim;
}

static void forget(fm_tag_store *store, uint64_t first, uint64_t end)
{
    for (size_t frame = 0; frame < store->sets * store->ways; frame++)
        if (store->tags[frame] > first && store->tags[frame] <= end)
            fm_tag_store_drop(store, frame);
}

void fm_resident_forget(fm_resident *resident, uint64_t first, uint64_t end)
{
    forget(&resident->front, first, end);
    for (size_t i = 0; i < resident->setup.count; i++)
        for (unsigned level = 0; level < FM_TRAP_LEVELS; level++)
            forget(&resident->stores[i][level], first, end);
}

bool fm_resident_is_sound(const fm_resident *resident, fm_error *error)
{
    for (size_t i = 0; i < resident->setup.count; i++)
        for (unsigned level = 0; level < FM_TRAP_LEVELS; level++)
            if (!fm_map_check(&resident->stores[i][level].index, error))
                return false;
    return fm_map_check(&resident->front.index, error);
}

fm_estimate fm_resident_estimate(const fm_resident *resident, size_t cache, unsigned level,
                                 double confidence)
{
    fm_set_group_total total = {0};
    double chance = (double)resident->sampled_groups / (double)resident->set_groups;
    for (uint64_t set_group = 0; set_group < resident->set_groups; set_group++)
        if (resident->is_sampled[set_group])
            fm_set_group_total_add(
                &total, (double)resident->by_group[set_group].misses[cache][level], chance);
    return chance < 1 ? fm_set_group_total_estimate(&total, confidence)
                      : (fm_estimate){total.total, 0};
}
