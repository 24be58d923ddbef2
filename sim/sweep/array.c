#include "sim/sweep/array.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/pages.h"

static size_t set_count(const fm_array *array)
{
    return array->group_count * fm_array_group_sets(array);
}

static size_t frame_count(const fm_array *array)
{
    return set_count(array) * array->depth;
}

static unsigned group_set_bits(const fm_array *array, const fm_queues *queues)
{
    return array->way_bits - queues->line_bits - queues->field.bits;
}

void fm_array_serve(fm_array *array, unsigned ways)
{
    array->depth = array->ways = FM_MAX(array->ways, ways);
    if (ways <= FM_PACKED_DEPTH_MAX)
        array->ways_served |= UINT64_C(1) << ways;
    while (array->depth < FM_PACKED_DEPTH_MAX && !fm_is_power_of_two(array->depth))
        array->depth++;
}

double fm_array_memory(const fm_array *array, const fm_queues *queues)
{
    double sets = (double)(fm_array_banks(array) << group_set_bits(array, queues));
    size_t set_bytes = array->depth * (sizeof *array->tags + sizeof *array->dirty_depths) +
                       (array->kernels->has_state ? sizeof *array->states : 0) +
                       fm_detail_set_bytes(array->detail.wanted, array->depth);
    return sets * (double)queues->group_count * (double)set_bytes;
}

static bool allocate_unpacked(fm_array *array, fm_error *error)
{
    array->tags = fm_pages_new(frame_count(array) * sizeof *array->tags);
    array->dirty_depths = fm_pages_new(frame_count(array) * sizeof *array->dirty_depths);
    return (array->tags && array->dirty_depths) || fm_fail_memory(error, "the caches' tags");
}

/* The number of a set in the whole cache, from its place in the array. */
static uint64_t whole_set(const fm_array *array, size_t place)
{
    size_t set_group = place / fm_array_group_sets(array);
    return fm_queues_restore(array->queues, set_group, place % fm_array_group_sets(array));
}

static bool start_states(fm_array *array, uint32_t seed, fm_error *error)
{
    const fm_policy *policy = array->kernels->policy;
    array->states = fm_pages_new(set_count(array) * sizeof *array->states);
    for (size_t set = 0; array->states && policy->start && set < set_count(array); set++)
        policy->start(&(fm_set_state){
            .words = array->states[set].words, .seed = seed, .set = whole_set(array, set)});
    return array->states || fm_fail_memory(error, "the caches' tags");
}

bool fm_array_init(fm_array *array, const fm_queues *queues, uint32_t seed, fm_error *error)
{
    array->queues = queues;
    array->set_bits = group_set_bits(array, queues);
    array->group_count = queues->group_count;
    if (array->group_count == 0)
        return true;
    array->tallies = fm_allocate(array->group_count * FM_TALLIES * (array->depth + 1),
                                 sizeof *array->tallies, error);
    if (!array->tallies ||
        !fm_detail_init(&array->detail, array->depth, array->set_bits, array->group_count, error) ||
        (array->kernels->has_state && !start_states(array, seed, error)))
        return false;
    if (queues->has_control || array->depth > FM_PACKED_DEPTH_MAX ||
        !fm_is_power_of_two(array->depth) || fm_array_group_frames(array) > UINT32_MAX)
        return allocate_unpacked(array, error);
    array->packed = fm_pages_new(frame_count(array) * sizeof *array->packed);
    return array->packed || fm_fail_memory(error, "the caches' tags");
}

void fm_array_release(fm_array *array)
{
    fm_pages_free(array->packed, frame_count(array) * sizeof *array->packed);
    fm_pages_free(array->tags, frame_count(array) * sizeof *array->tags);
    fm_pages_free(array->dirty_depths, frame_count(array) * sizeof *array->dirty_depths);
    fm_pages_free(array->states, set_count(array) * sizeof *array->states);
    free(array->tallies);
    fm_detail_release(&array->detail);
}

bool fm_array_prepare(fm_array *array, const fm_queues *queues, fm_error *error)
{
    if (queues->has_control && array->detail.wanted)
        return fm_fail_control(error);
    unsigned dirty_bits = fm_dirty_depth_bits(array->depth);
    bool tags_fit = queues->address_bits >> array->way_bits < UINT32_MAX >> dirty_bits;
    if (!array->packed || (tags_fit && !queues->has_control))
        return true;
    if (!allocate_unpacked(array, error))
        return false;
    for (size_t i = 0; i < frame_count(array); i++) {
        if (array->packed[i]) {
            array->tags[i] = array->packed[i] >> dirty_bits;
            array->dirty_depths[i] = (uint16_t)(array->packed[i] & fm_mask(dirty_bits));
        }
    }
    fm_pages_free(array->packed, frame_count(array) * sizeof *array->packed);
    array->packed = NULL;
    return true;
}

void fm_array_run(fm_array *array, size_t set_group, fm_key_block *blocks)
{
    fm_kernel_work work = {.array = array, .set_group = set_group};
    for (work.block = blocks; work.block; work.block = work.block->next)
        array->kernels->run[array->isa](&work);
}

/* An invalidated line leaves an empty frame where it was. Closing it up would bring an evicted
 * line back into the caches with fewer ways. */
void fm_array_control(fm_array *array, size_t set_group, size_t frame, unsigned operation)
{
    size_t i = set_group * fm_array_group_frames(array) + frame;
    if (!array->tags[i])
        return;
    if (operation == FM_KEY_INVALIDATE) {
        fm_array_tally(array, set_group)
            .discarded[FM_MAX(array->dirty_depths[i], frame % array->depth)]++;
        fm_array_tally(array, set_group).dropped[frame % array->depth]++;
        array->tags[i] = 0;
    }
    array->dirty_depths[i] = (uint16_t)array->depth;
}

void fm_array_flush(fm_array *array, size_t set_group, unsigned operation)
{
    for (size_t frame = 0; frame < fm_array_group_frames(array); frame++)
        fm_array_control(array, set_group, frame, operation);
}

void fm_array_finish(fm_array *array, size_t set_group)
{
    uint64_t *dirty = fm_array_tally(array, set_group).dirty;
    size_t frames = fm_array_group_frames(array);
    memset(dirty, 0, (array->depth + 1) * sizeof *dirty);
    uint32_t dirty_mask = (uint32_t)fm_mask(fm_dirty_depth_bits(array->depth));
    for (size_t set = set_group * frames; set < (set_group + 1) * frames; set += array->depth) {
        for (unsigned depth = 0; depth < array->depth; depth++) {
            size_t i = set + depth;
            bool present = array->packed ? array->packed[i] != 0 : array->tags[i] != 0;
            unsigned dirty_depth =
                array->packed ? array->packed[i] & dirty_mask : array->dirty_depths[i];
            dirty[FM_MAX(dirty_depth, depth)] += present;
        }
    }
}

static uint64_t sum(const uint64_t *counts, unsigned first, unsigned end)
{
    uint64_t total = 0;
    for (unsigned i = first; i < end; i++)
        total += counts[i];
    return total;
}

/* A line that became dirty has been written back, was discarded, or is dirty still. */
fm_array_counts fm_array_group_counts(const fm_array *array, size_t set_group, unsigned ways)
{
    fm_tally tally = fm_array_tally(array, set_group);
    uint64_t dirtied = sum(tally.written, ways, array->depth + 1);
    uint64_t dirty = sum(tally.dirty, 0, ways);
    return (fm_array_counts){.misses = sum(tally.found, ways, array->depth + 1),
                             .writebacks = dirtied - sum(tally.discarded, 0, ways) - dirty,
                             .dirty_at_end = dirty,
                             .dirtied = dirtied,
                             .write_misses = sum(tally.found_by_writes, ways, array->depth + 1),
                             .dropped = sum(tally.dropped, 0, ways)};
}
