/* Least recently used: a set is a stack, and each reference puts its line on top. */
#include "sim/policies/ring.h"
#include "sim/sweep/kernels/loop.h"

#ifdef __x86_64__
/* The same for 2, 4 or 8 ways. The dirty depth never leaves the vector, which saves a tenth. */
FM_AVX512 static inline fm_outcome refer_avx512(fm_set set, fm_reference line)
{
    __m256i frames = fm_avx2_load(set.packed, set.depth);
    __m256i tag = _mm256_set1_epi32((int)line.tag);
    __m256i dirty_depths = _mm256_xor_si256(frames, tag);
    __mmask8 hit = _mm256_cmplt_epu32_mask(dirty_depths,
                                           _mm256_set1_epi32(1 << fm_dirty_depth_bits(set.depth)));
    dirty_depths = _mm256_max_epu32(dirty_depths, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    __m256i dirty_depth =
        _mm256_mask_compress_epi32(_mm256_set1_epi32((int)set.depth), hit, dirty_depths);
    unsigned hits = hit;
    frames = _mm256_mask_alignr_epi32(frames, (__mmask8)(hits ^ (hits - 1)), frames, frames, 7);
    __m256i top =
        _mm256_or_si256(tag, _mm256_and_si256(dirty_depth, _mm256_set1_epi32((int)line.if_read)));
    fm_avx2_store(set.packed, set.depth, _mm256_blend_epi32(frames, top, 1));
    return (fm_outcome){_tzcnt_u32(hits | 1U << set.depth),
                        (unsigned)_mm256_cvtsi256_si32(dirty_depth)};
}
#endif

static inline fm_outcome refer(fm_set set, fm_reference line)
{
#ifdef __x86_64__
    if (set.is_packed && set.isa == FM_ISA_AVX512 && set.depth > 1 && set.depth <= 8)
        return refer_avx512(set, line);
#endif
    unsigned found = fm_set_find(set, line.tag);
    unsigned dirty_depth = FM_MAX(fm_set_dirty_depth(set, found), found);
    fm_set_place(set, found, 0, line.tag, dirty_depth & line.if_read);
    return (fm_outcome){found, dirty_depth};
}

const fm_policy fm_policy_lru = {.name = "lru",
                                 .exact_when_stripped = true,
                                 FM_RING_WORDS,
                                 .start = fm_ring_start,
                                 .hit = fm_ring_renew,
                                 .fill = fm_ring_fill,
                                 .is_stack = true,
                                 .kernels = FM_KERNELS};
