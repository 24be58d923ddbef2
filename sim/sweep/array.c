#include "sim/sweep/array.h"

#include <stdlib.h>
#include <string.h>

#include "common/pages.h"

static size_t set_count(const fm_array *array)
{
    return array->unit_count << array->set_bits;
}

static size_t frame_count(const fm_array *array)
{
    return set_count(array) * array->depth;
}

static unsigned unit_set_bits(const fm_array *array, const fm_queues *queues)
{
    return array->way_bits - queues->line_bits - queues->field.bits;
}

void fm_array_serve(fm_array *array, unsigned ways)
{
    array->depth = FM_MAX(array->depth, ways);
    if (ways <= FM_PACKED_DEPTH_MAX)
        array->ways_served |= UINT64_C(1) << ways;
    while (array->policy->is_stack && array->depth < FM_PACKED_DEPTH_MAX &&
           !fm_is_power_of_two(array->depth))
        array->depth++;
}

double fm_array_memory(const fm_array *array, const fm_queues *queues)
{
    double sets = (double)(UINT64_C(1) << unit_set_bits(array, queues));
    size_t set_bytes = array->depth * (sizeof *array->tags + sizeof *array->levels) +
                       (array->policy->has_state ? sizeof *array->states : 0) +
                       fm_detail_set_bytes(array->detail.wanted, array->depth);
    return sets * (double)queues->unit_count * (double)set_bytes;
}

static bool allocate_unpacked(fm_array *array, fm_error *error)
{
    array->tags = fm_pages_new(frame_count(array) * sizeof *array->tags);
    array->levels = fm_pages_new(frame_count(array) * sizeof *array->levels);
    return (array->tags && array->levels) || fm_fail_memory(error);
}

static bool start_states(fm_array *array, const fm_queues *queues, uint32_t seed, fm_error *error)
{
    array->states = fm_pages_new(set_count(array) * sizeof *array->states);
    for (size_t set = 0; array->states && set < set_count(array); set++)
        array->policy->start(
            &(fm_order){.words = &array->states[set],
                        .seed = seed,
                        .set = fm_queues_whole_set(queues, set >> array->set_bits,
                                                   set & fm_mask(array->set_bits))});
    return array->states || fm_fail_memory(error);
}

bool fm_array_init(fm_array *array, const fm_queues *queues, uint32_t seed, fm_error *error)
{
    array->set_bits = unit_set_bits(array, queues);
    array->unit_count = queues->unit_count;
    if (array->unit_count == 0)
        return true;
    array->tallies = fm_allocate(array->unit_count * FM_TALLIES * (array->depth + 1),
                                 sizeof *array->tallies, error);
    if (!array->tallies ||
        !fm_detail_init(&array->detail, array->depth, array->set_bits, array->unit_count, error) ||
        (array->policy->has_state && !start_states(array, queues, seed, error)))
        return false;
    if (queues->has_control || array->depth > FM_PACKED_DEPTH_MAX ||
        !fm_is_power_of_two(array->depth) || fm_array_unit_frames(array) > UINT32_MAX)
        return allocate_unpacked(array, error);
    array->packed = fm_pages_new(frame_count(array) * sizeof *array->packed);
    return array->packed || fm_fail_memory(error);
}

void fm_array_release(fm_array *array)
{
    fm_pages_free(array->packed, frame_count(array) * sizeof *array->packed);
    fm_pages_free(array->tags, frame_count(array) * sizeof *array->tags);
    fm_pages_free(array->levels, frame_count(array) * sizeof *array->levels);
    fm_pages_free(array->states, set_count(array) * sizeof *array->states);
    free(array->tallies);
    fm_detail_release(&array->detail);
}

bool fm_array_prepare(fm_array *array, const fm_queues *queues, fm_error *error)
{
    if (queues->has_control && array->detail.wanted)
        return fm_fail_control(error);
    unsigned level_bits = fm_level_bits(array->depth);
    bool tags_fit = queues->address_bits >> array->way_bits < UINT32_MAX >> level_bits;
    if (!array->packed || (tags_fit && !queues->has_control))
        return true;
    if (!allocate_unpacked(array, error))
        return false;
    for (size_t i = 0; i < frame_count(array); i++) {
        if (array->packed[i]) {
            array->tags[i] = array->packed[i] >> level_bits;
            array->levels[i] = (uint16_t)(array->packed[i] & fm_mask(level_bits));
        }
    }
    fm_pages_free(array->packed, frame_count(array) * sizeof *array->packed);
    array->packed = NULL;
    return true;
}

void fm_array_run(fm_array *array, size_t unit, fm_key_block *blocks)
{
    fm_kernel_work work = {.array = array, .unit = unit};
    for (work.block = blocks; work.block; work.block = work.block->next)
        array->policy->kernels[array->path](&work);
}

/* An invalidated line leaves an empty frame where it was. Closing it up would bring an evicted
 * line back into the caches with fewer ways. */
void fm_array_control(fm_array *array, size_t unit, size_t frame, unsigned operation)
{
    size_t i = unit * fm_array_unit_frames(array) + frame;
    if (!array->tags[i])
        return;
    if (operation == FM_KEY_INVALIDATE) {
        fm_array_tally(array, unit).discarded[FM_MAX(array->levels[i], frame % array->depth)]++;
        fm_array_tally(array, unit).dropped[frame % array->depth]++;
        array->tags[i] = 0;
    }
    array->levels[i] = (uint16_t)array->depth;
}

void fm_array_flush(fm_array *array, size_t unit, unsigned operation)
{
    for (size_t frame = 0; frame < fm_array_unit_frames(array); frame++)
        fm_array_control(array, unit, frame, operation);
}

void fm_array_finish(fm_array *array, size_t unit)
{
    uint64_t *dirty = fm_array_tally(array, unit).dirty;
    size_t frames = fm_array_unit_frames(array);
    memset(dirty, 0, (array->depth + 1) * sizeof *dirty);
    uint32_t level_mask = (uint32_t)fm_mask(fm_level_bits(array->depth));
    for (size_t set = unit * frames; set < (unit + 1) * frames; set += array->depth) {
        for (unsigned depth = 0; depth < array->depth; depth++) {
            size_t i = set + depth;
            bool present = array->packed ? array->packed[i] != 0 : array->tags[i] != 0;
            unsigned level = array->packed ? array->packed[i] & level_mask : array->levels[i];
            dirty[FM_MAX(level, depth)] += present;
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
fm_unit_counts fm_array_unit_counts(const fm_array *array, size_t unit, unsigned ways)
{
    fm_tally tally = fm_array_tally(array, unit);
    uint64_t dirtied = sum(tally.written, ways, array->depth + 1);
    uint64_t dirty = sum(tally.dirty, 0, ways);
    return (fm_unit_counts){.misses = sum(tally.found, ways, array->depth + 1),
                            .writebacks = dirtied - sum(tally.discarded, 0, ways) - dirty,
                            .dirty_at_end = dirty,
                            .dirtied = dirtied,
                            .write_misses = sum(tally.found_by_writes, ways, array->depth + 1),
                            .dropped = sum(tally.dropped, 0, ways)};
}
