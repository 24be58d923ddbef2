/* detail.c with a lane for each depth. A true lane is -1, so counts go up by subtraction. */
#include "sim/sweep/detail.h"

#ifdef __x86_64__
#include "sim/sweep/vectors.h"

typedef int32_t lanes __attribute__((vector_size(32)));
typedef uint32_t unsigned_lanes __attribute__((vector_size(32)));

/* A block's times are added up in 31 bits. */
enum { ELAPSED_MAX = INT32_MAX / (FM_BLOCK_KEYS + 1) };

typedef struct {
    lanes hits, live_time, evictions, dead_time, primed_references, primed_misses;
} sums;

FM_AVX2 static inline void add_cold(uint32_t *nearest, unsigned found, uint32_t now,
                                    uint32_t elapsed, sums *sum, unsigned depth)
{
    const lanes way = {0, 1, 2, 3, 4, 5, 6, 7};
    __m256i last_uses = fm_avx2_load(nearest + 1, depth);
    unsigned_lanes age = now - (unsigned_lanes)last_uses;
    lanes used = age < elapsed;
    lanes hit = used & (way == (int)found);
    lanes evicts = used & (way < (int)found);
    lanes primed = used;
    if (depth > 1) {
        unsigned used_bits = (unsigned)_mm256_movemask_ps((__m256)used) & ((1U << depth) - 1);
        uint32_t least = *nearest | (uint32_t)(used_bits & 1 ? 0 : INT32_MAX);
        uint32_t here = found | (uint32_t)((used_bits & ~1U) >> found & 1 ? 0 : INT32_MAX);
        primed &= (way == 0) | (way >= (int)least);
        *nearest = FM_MIN(least, here);
    }
    sum->hits -= hit;
    sum->live_time += hit & (lanes)age;
    sum->evictions -= evicts;
    sum->dead_time += evicts & (lanes)age;
    sum->primed_references -= primed;
    sum->primed_misses -= primed & evicts;
    fm_vector_place(nearest + 1, depth, FM_ISA_AVX2, found, 0, now);
}

FM_AVX2 static inline void add_block(fm_array_detail *detail, size_t set_group,
                                     const fm_key_block *block, const uint16_t *depths,
                                     unsigned depth)
{
    uint32_t *const sets = fm_detail_row(detail, set_group, 0);
    const uint64_t set_mask = fm_mask(detail->set_bits);
    const size_t words = detail->set_words;
    const size_t count = block->count;
    const unsigned wanted = detail->wanted;
    fm_set_group_clock *clock = &detail->clocks[set_group];
    uint32_t now = (uint32_t)clock->now;
    uint32_t elapsed = (uint32_t)(clock->now - clock->interval_start);
    sums sum = {0};
    for (size_t i = 0; i < count; i++) {
        const uint32_t *later =
            sets +
            (block->keys[i + FM_BLOCK_LOOKAHEAD] >> FM_KEY_OPERATION_BITS & set_mask) * words;
        __builtin_prefetch(later);
        __builtin_prefetch(later + words - 1);
        uint32_t *row = sets + (block->keys[i] >> FM_KEY_OPERATION_BITS & set_mask) * words;
        if (wanted & FM_DETAIL_SETS)
            row[depths[i]]++;
        if (wanted & FM_DETAIL_COLD)
            add_cold(row + words - (depth + 1), depths[i], ++now, ++elapsed, &sum, depth);
    }
    clock->now += count;
    const sums total = sum;
    for (unsigned way = 0; way < depth; way++) {
        fm_cold_tally *tally = &detail->tallies[set_group * depth + way];
        tally->hits += (uint32_t)total.hits[way];
        tally->live_time += (uint32_t)total.live_time[way];
        tally->evictions += (uint32_t)total.evictions[way];
        tally->dead_time += (uint32_t)total.dead_time[way];
        tally->primed_references += (uint32_t)total.primed_references[way];
        tally->primed_misses += (uint32_t)total.primed_misses[way];
    }
}

FM_AVX2 __attribute__((flatten)) bool fm_detail_add_avx2(fm_array_detail *detail, size_t set_group,
                                                         const fm_key_block *block,
                                                         const uint16_t *depths)
{
    const fm_set_group_clock *clock = &detail->clocks[set_group];
    if (detail->wanted & FM_DETAIL_COLD &&
        clock->now - clock->interval_start + FM_BLOCK_KEYS > ELAPSED_MAX)
        return false;
    if (detail->depth == 8)
        add_block(detail, set_group, block, depths, 8);
    else if (detail->depth == 4)
        add_block(detail, set_group, block, depths, 4);
    else if (detail->depth == 2)
        add_block(detail, set_group, block, depths, 2);
    else if (detail->depth == 1)
        add_block(detail, set_group, block, depths, 1);
    else
        return false;
    return true;
}
#endif
