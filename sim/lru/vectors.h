/* A stack of up to eight 32-bit values as one AVX2 vector. */
#ifndef FM_SIM_LRU_VECTORS_H
#define FM_SIM_LRU_VECTORS_H

#include <immintrin.h>

#include "sim/lru/stack.h"

#define KERNEL __attribute__((target("avx2,bmi,bmi2")))
#define INLINE_KERNEL KERNEL __attribute__((always_inline)) static inline

/* By the depth at which the line was found: where each frame takes its new line from. */
_Alignas(32) static const int32_t MOVES[FM_PACKED_DEPTH_MAX + 1][FM_PACKED_DEPTH_MAX] = {
    {0, 1, 2, 3, 4, 5, 6, 7}, {0, 0, 2, 3, 4, 5, 6, 7}, {0, 0, 1, 3, 4, 5, 6, 7},
    {0, 0, 1, 2, 4, 5, 6, 7}, {0, 0, 1, 2, 3, 5, 6, 7}, {0, 0, 1, 2, 3, 4, 6, 7},
    {0, 0, 1, 2, 3, 4, 5, 7}, {0, 0, 1, 2, 3, 4, 5, 6}, {0, 0, 1, 2, 3, 4, 5, 6},
};

/* Lanes past the depth come out empty, and so never match. */
INLINE_KERNEL __m256i load_set(const uint32_t *set, unsigned depth)
{
    if (depth == 8)
        return _mm256_loadu_si256((const __m256i *)set);
    return _mm256_zextsi128_si256(depth == 4   ? _mm_loadu_si128((const __m128i *)set)
                                  : depth == 2 ? _mm_loadl_epi64((const __m128i *)set)
                                               : _mm_cvtsi32_si128((int)*set));
}

INLINE_KERNEL void push(uint32_t *set, __m256i lines, unsigned found, uint32_t top, unsigned depth)
{
    if (depth == 1) {
        *set = top;
        return;
    }
    __m256i moves = _mm256_load_si256((const __m256i *)MOVES[found]);
    lines = _mm256_blend_epi32(_mm256_permutevar8x32_epi32(lines, moves),
                               _mm256_castsi128_si256(_mm_cvtsi32_si128((int)top)), 1);
    if (depth == 8)
        _mm256_storeu_si256((__m256i *)set, lines);
    else if (depth == 4)
        _mm_storeu_si128((__m128i *)set, _mm256_castsi256_si128(lines));
    else
        _mm_storel_epi64((__m128i *)set, _mm256_castsi256_si128(lines));
}

#endif
