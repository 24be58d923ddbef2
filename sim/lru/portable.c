#include "sim/lru/kernels.h"

/* An invalidated line leaves an empty frame where it was. Closing it up would bring an evicted
 * line back into the caches with fewer ways. */
void fm_lru_control(fm_lru_stack *stack, size_t unit, size_t frame, unsigned operation)
{
    size_t i = unit * fm_lru_unit_frames(stack) + frame;
    if (!stack->tags[i])
        return;
    if (operation == FM_KEY_INVALIDATE) {
        fm_lru_unit_tally(stack, unit).discarded[FM_MAX(stack->levels[i], frame % stack->depth)]++;
        stack->tags[i] = 0;
    }
    stack->levels[i] = (uint16_t)stack->depth;
}

/* Puts a line on top. The lines above the first empty frame move down into it; on a hit, the
 * line's old frame has been emptied, and on a miss in a full set the last line falls out. */
static void push(uint64_t *tags, uint16_t *levels, unsigned depth, uint64_t tag, uint16_t level)
{
    for (unsigned i = 0; i < depth && tag; i++) {
        uint64_t next_tag = tags[i];
        uint16_t next_level = levels[i];
        tags[i] = tag;
        levels[i] = level;
        tag = next_tag;
        level = next_level;
    }
}

void fm_lru_run_portable(fm_lru_stack *stack, size_t unit, fm_key_block *blocks)
{
    const unsigned depth = stack->depth;
    const unsigned set_bits = stack->set_bits;
    uint64_t *tags = stack->tags + unit * fm_lru_unit_frames(stack);
    uint16_t *levels = stack->levels + unit * fm_lru_unit_frames(stack);
    fm_lru_tally tally = fm_lru_unit_tally(stack, unit);
    for (fm_key_block *block = blocks; block; block = block->next) {
        size_t kept = 0;
        uint16_t depths[FM_BLOCK_KEYS];
        for (size_t i = 0; i < block->count; i++) {
            fm_key key = block->keys[kept] = block->keys[i];
            unsigned operation = key & FM_KEY_OPERATION_MASK;
            uint64_t line = key >> FM_KEY_OPERATION_BITS;
            uint64_t tag = (line >> set_bits) + 1;
            size_t set = (line & fm_mask(set_bits)) * depth;
            unsigned found = 0;
            while (found < depth && tags[set + found] != tag)
                found++;
            if (operation >= FM_KEY_CLEAN) {
                if (found < depth)
                    fm_lru_control(stack, unit, set + found, operation);
                kept++;
                continue;
            }
            unsigned level = depth;
            if (found < depth) {
                level = FM_MAX(levels[set + found], found);
                tags[set + found] = 0;
            }
            bool writes = operation == FM_KEY_WRITE;
            push(tags + set, levels + set, depth, tag, writes ? 0 : (uint16_t)level);
            tally.found[found]++;
            tally.written[level] += writes;
            depths[i] = (uint16_t)found;
            kept += found > 0 || (writes && level > 0) || stack->detail.wanted;
        }
        block->count = kept;
        if (stack->detail.wanted)
            fm_detail_add(&stack->detail, unit, block, depths);
    }
}
