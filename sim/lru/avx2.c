/* A set is one vector: one comparison finds the line and one permutation moves it to the top.
 * The loop has no branch that depends on the trace. */
#include "sim/lru/kernels.h"

#ifdef __x86_64__
#include "sim/lru/vectors.h"

INLINE_KERNEL unsigned find(const uint32_t *set, __m256i lines, uint32_t tag, unsigned depth)
{
    if (depth == 1)
        return (*set & ~(uint32_t)FM_PACKED_LEVEL_MASK) != tag;
    __m256i tags = _mm256_andnot_si256(_mm256_set1_epi32(FM_PACKED_LEVEL_MASK), lines);
    __m256i equal = _mm256_cmpeq_epi32(tags, _mm256_set1_epi32((int)tag));
    return _tzcnt_u32((unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(equal)) | 1U << depth);
}

/* One increment a key tallies both the depth and, for a write, the dirty level. */
enum { LEVELS = FM_PACKED_LEVEL_MASK + 1, OUTCOMES = (FM_PACKED_DEPTH_MAX + 1) * LEVELS };

INLINE_KERNEL void run_block(uint32_t *sets, unsigned set_bits, fm_key_block *block, uint32_t *seen,
                             uint16_t *depths, unsigned depth)
{
    const uint64_t set_mask = fm_mask(set_bits);
    fm_key *kept = block->keys;
    for (const fm_key *next = block->keys, *end = next + block->count; next < end; next++) {
        fm_key key = *next;
        uint64_t line = key >> FM_KEY_OPERATION_BITS;
        uint64_t later_line = next[FM_BLOCK_LOOKAHEAD] >> FM_KEY_OPERATION_BITS;
        __builtin_prefetch(sets + (later_line & set_mask) * depth);
        uint32_t *set = sets + (line & set_mask) * depth;
        uint32_t tag = ((uint32_t)(line >> set_bits) + 1) << FM_PACKED_LEVEL_BITS;
        uint32_t if_write = -(uint32_t)(key & FM_KEY_WRITE);
        __m256i lines = load_set(set, depth);
        unsigned found = find(set, lines, tag, depth);
        /* On a miss this reads some other line's level, but none is above the depth. */
        unsigned level = set[found % depth] & FM_PACKED_LEVEL_MASK;
        level = FM_MAX(level, found);
        push(set, lines, found, tag | (level & ~if_write), depth);
        unsigned outcome = found * LEVELS + (level & if_write);
        seen[outcome]++;
        *kept = key;
        kept += outcome != 0 || depths;
        if (depths)
            depths[next - block->keys] = (uint16_t)found;
    }
    block->count = (size_t)(kept - block->keys);
}

/* The compiler makes a loop of its own for each depth, with and without `depths`. */
INLINE_KERNEL void run_any_block(const fm_lru_stack *stack, uint32_t *sets, fm_key_block *block,
                                 uint32_t *seen, uint16_t *depths)
{
    if (stack->depth == 8)
        run_block(sets, stack->set_bits, block, seen, depths, 8);
    else if (stack->depth == 4)
        run_block(sets, stack->set_bits, block, seen, depths, 4);
    else if (stack->depth == 2)
        run_block(sets, stack->set_bits, block, seen, depths, 2);
    else
        run_block(sets, stack->set_bits, block, seen, depths, 1);
}

KERNEL void fm_lru_run_avx2(fm_lru_stack *stack, size_t unit, fm_key_block *blocks)
{
    uint32_t *sets = stack->packed + unit * fm_lru_unit_frames(stack);
    uint32_t seen[OUTCOMES] = {0};
    uint16_t depths[FM_BLOCK_KEYS];
    for (fm_key_block *block = blocks; block; block = block->next) {
        if (!stack->detail.wanted) {
            run_any_block(stack, sets, block, seen, NULL);
            continue;
        }
        run_any_block(stack, sets, block, seen, depths);
        fm_detail_add_avx2(&stack->detail, unit, block, depths);
    }
    /* Reads are among the writes at level 0, which dirty nothing and so are never counted. */
    fm_lru_tally tally = fm_lru_unit_tally(stack, unit);
    for (unsigned found = 0; found <= stack->depth; found++) {
        for (unsigned level = 0; level <= stack->depth; level++) {
            tally.found[found] += seen[found * LEVELS + level];
            tally.written[level] += seen[found * LEVELS + level];
        }
    }
}
#endif
