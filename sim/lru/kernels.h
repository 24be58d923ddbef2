/* The inner loops of a stack. Each runs one unit's keys, and closes up those that remain. */
#ifndef FM_SIM_LRU_KERNELS_H
#define FM_SIM_LRU_KERNELS_H

#include "sim/lru/stack.h"

static inline size_t fm_lru_unit_frames(const fm_lru_stack *stack)
{
    return (size_t)stack->depth << stack->set_bits;
}

static inline fm_lru_tally fm_lru_unit_tally(const fm_lru_stack *stack, size_t unit)
{
    size_t length = stack->depth + 1;
    uint64_t *start = stack->tallies + 4 * length * unit;
    return (fm_lru_tally){start, start + length, start + 2 * length, start + 3 * length};
}

/* Any depth, tag and operation, on unpacked lines. */
void fm_lru_run_portable(fm_lru_stack *stack, size_t unit, fm_key_block *blocks);

/* Cleans or invalidates an unpacked frame, counted from the start of its unit. */
void fm_lru_control(fm_lru_stack *stack, size_t unit, size_t frame, unsigned operation);

/* Reads and writes, on packed lines of depth 1, 2, 4 or 8. */
void fm_lru_run_avx2(fm_lru_stack *stack, size_t unit, fm_key_block *blocks);

#endif
