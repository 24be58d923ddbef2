#include "sim/lru/stack.h"

#include <stdlib.h>

#include "common/pages.h"
#include "sim/lru/kernels.h"

const char *fm_path_name(fm_path path)
{
    return path == FM_PATH_AVX2 ? "avx2" : "portable";
}

bool fm_path_is_available(fm_path path)
{
#ifdef __x86_64__
    if (path == FM_PATH_AVX2)
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
               __builtin_cpu_supports("bmi2");
#endif
    return path == FM_PATH_PORTABLE;
}

fm_path fm_fastest_path(void)
{
    return fm_path_is_available(FM_PATH_AVX2) ? FM_PATH_AVX2 : FM_PATH_PORTABLE;
}

static size_t frame_count(const fm_lru_stack *stack)
{
    return fm_lru_unit_frames(stack) * stack->unit_count;
}

static unsigned unit_set_bits(const fm_lru_stack *stack, const fm_queues *queues)
{
    return stack->way_bits - queues->line_bits - queues->field.bits;
}

double fm_lru_memory(const fm_lru_stack *stack, const fm_queues *queues)
{
    double sets = (double)(UINT64_C(1) << unit_set_bits(stack, queues));
    size_t set_bytes = stack->depth * (sizeof *stack->tags + sizeof *stack->levels) +
                       fm_detail_set_bytes(stack->detail.wanted, stack->depth);
    return sets * (double)queues->unit_count * (double)set_bytes;
}

static bool allocate_unpacked(fm_lru_stack *stack, fm_error *error)
{
    stack->tags = fm_pages_new(frame_count(stack) * sizeof *stack->tags);
    stack->levels = fm_pages_new(frame_count(stack) * sizeof *stack->levels);
    return (stack->tags && stack->levels) || fm_fail_memory(error);
}

bool fm_lru_init(fm_lru_stack *stack, const fm_queues *queues, fm_path path, fm_error *error)
{
    bool packed = path == FM_PATH_AVX2 && stack->depth <= FM_PACKED_DEPTH_MAX;
    while (packed && !fm_is_power_of_two(stack->depth))
        stack->depth++;
    stack->set_bits = unit_set_bits(stack, queues);
    stack->unit_count = queues->unit_count;
    stack->tallies =
        fm_allocate(stack->unit_count * 4 * (stack->depth + 1), sizeof *stack->tallies, error);
    if (!stack->tallies ||
        !fm_detail_init(&stack->detail, stack->depth, stack->set_bits, stack->unit_count, error))
        return false;
    if (!packed)
        return allocate_unpacked(stack, error);
    stack->packed = fm_pages_new(frame_count(stack) * sizeof *stack->packed);
    return stack->packed || fm_fail_memory(error);
}

void fm_lru_release(fm_lru_stack *stack)
{
    fm_pages_free(stack->packed, frame_count(stack) * sizeof *stack->packed);
    fm_pages_free(stack->tags, frame_count(stack) * sizeof *stack->tags);
    fm_pages_free(stack->levels, frame_count(stack) * sizeof *stack->levels);
    free(stack->tallies);
    fm_detail_release(&stack->detail);
}

bool fm_lru_prepare(fm_lru_stack *stack, const fm_queues *queues, fm_error *error)
{
    if (queues->has_control && stack->detail.wanted)
        return fm_fail(
            error, "the trace cleans or invalidates lines, and only a plain 'sim' can follow that");
    bool tags_fit = queues->address_bits >> stack->way_bits < UINT32_MAX >> FM_PACKED_LEVEL_BITS;
    if (!stack->packed || (tags_fit && !queues->has_control))
        return true;
    if (!allocate_unpacked(stack, error))
        return false;
    for (size_t i = 0; i < frame_count(stack); i++) {
        if (stack->packed[i]) {
            stack->tags[i] = stack->packed[i] >> FM_PACKED_LEVEL_BITS;
            stack->levels[i] = stack->packed[i] & FM_PACKED_LEVEL_MASK;
        }
    }
    fm_pages_free(stack->packed, frame_count(stack) * sizeof *stack->packed);
    stack->packed = NULL;
    return true;
}

void fm_lru_run(fm_lru_stack *stack, size_t unit, fm_key_block *blocks)
{
#ifdef __x86_64__
    if (stack->packed) {
        fm_lru_run_avx2(stack, unit, blocks);
        return;
    }
#endif
    fm_lru_run_portable(stack, unit, blocks);
}

void fm_lru_flush(fm_lru_stack *stack, size_t unit, unsigned operation)
{
    for (size_t frame = 0; frame < fm_lru_unit_frames(stack); frame++)
        fm_lru_control(stack, unit, frame, operation);
}

void fm_lru_finish(fm_lru_stack *stack, size_t unit)
{
    uint64_t *dirty = fm_lru_unit_tally(stack, unit).dirty;
    size_t frames = fm_lru_unit_frames(stack);
    for (size_t set = unit * frames; set < (unit + 1) * frames; set += stack->depth) {
        for (unsigned depth = 0; depth < stack->depth; depth++) {
            size_t i = set + depth;
            bool present = stack->packed ? stack->packed[i] != 0 : stack->tags[i] != 0;
            unsigned level =
                stack->packed ? stack->packed[i] & FM_PACKED_LEVEL_MASK : stack->levels[i];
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
fm_lru_counts fm_lru_unit_counts(const fm_lru_stack *stack, size_t unit, unsigned ways)
{
    fm_lru_tally tally = fm_lru_unit_tally(stack, unit);
    uint64_t dirtied = sum(tally.written, ways, stack->depth + 1);
    uint64_t dirty = sum(tally.dirty, 0, ways);
    return (fm_lru_counts){.misses = sum(tally.found, ways, stack->depth + 1),
                           .writebacks = dirtied - sum(tally.discarded, 0, ways) - dirty,
                           .dirty_at_end = dirty};
}
