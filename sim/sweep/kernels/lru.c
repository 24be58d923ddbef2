/* LRU for the sweep: a set is a stack, and each reference puts its line on top. A line's place is
 * its stack distance, so it hits in the caches with more ways than that. Its dirty depth is the
 * lowest place that it has sunk to since it was written: smaller caches have written it back by
 * then.
 *
 * In a stack of four, with each line's dirty depth after it:
 *
 *     reference   found   stack afterwards   meaning
 *                         A0 B4 C0 D4
 *     read C      2       C2 A0 B4 D4        hits with 3 or 4 ways, and is dirty only in those
 *     write B     2       B0 C2 A0 D4        was clean everywhere, and is now dirty everywhere
 *     read E      4       E4 B0 C2 A0        misses in all four caches */
#include "sim/sweep/kernels/loop.h"

#ifdef __x86_64__
/* `refer` for 2, 4 or 8 ways, in which nothing leaves the vector on its way back to the set. A
 * frame less the tag is the line's dirty depth if it hits, and otherwise more than any depth. */
FM_AVX512 static inline fm_outcome refer_avx512(fm_set set, fm_reference line)
{
    __m256i tag = _mm256_set1_epi32((int)line.tag);
    __m256i frames = _mm256_xor_si256(fm_avx2_load(set.packed, set.depth), tag);
    __mmask8 hit =
        _mm256_cmplt_epu32_mask(frames, _mm256_set1_epi32(1 << fm_dirty_depth_bits(set.depth)));
    frames = _mm256_max_epu32(frames, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    __mmask8 moving = _kxor_mask8(hit, _kadd_mask8(hit, UINT8_MAX));
    __m256i moved = _mm256_mask_alignr_epi32(frames, moving, frames, frames, 7);
    moved = _mm256_mask_compress_epi32(moved, hit, frames);
    frames = _mm256_mask_min_epu32(moved, 1, moved, _mm256_set1_epi32((int)line.dirty_depth_max));
    fm_avx2_store(set.packed, set.depth, _mm256_xor_si256(frames, tag));
    return (fm_outcome){_tzcnt_u32(hit | 1U << set.depth), (unsigned)_mm256_cvtsi256_si32(moved)};
}
#endif

static inline fm_outcome refer(fm_set set, fm_reference line)
{
#ifdef __x86_64__
    if (set.is_packed && set.isa == FM_ISA_AVX512 && set.depth > 1 && set.depth <= 8)
        return refer_avx512(set, line);
#endif
    /* 1. Find the line's stack distance. */
    unsigned found = fm_set_find(set, line.tag);
    /* 2. The caches that missed have fetched it clean. */
    unsigned dirty_depth = FM_MAX(fm_set_dirty_depth(set, found), found);
    /* 3. Move it to the top. A write makes it dirty in every cache. */
    fm_set_place(set, found, 0, line.tag, dirty_depth & line.if_read);
    return (fm_outcome){found, dirty_depth};
}

const fm_kernels fm_lru_kernels = {&fm_policy_lru, .run = FM_KERNELS};
