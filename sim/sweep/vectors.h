/* Searching and shifting a row of 1, 2, 4, 8, 16 or 32 words, on each ISA and without a branch. */
#ifndef FM_SIM_SWEEP_VECTORS_H
#define FM_SIM_SWEEP_VECTORS_H

#include "sim/sweep/array.h"

/* Does the statement with `name` as a constant that equals the length. */
#define FM_CASE_OF_LENGTH(value, name, statement) \
    case value: {                                 \
        const unsigned(name) = value;             \
        statement;                                \
    } break;
#define FM_WITH_LENGTH(length, name, statement) \
    switch (length) {                           \
        FM_CASE_OF_LENGTH(1, name, statement)   \
        FM_CASE_OF_LENGTH(2, name, statement)   \
        FM_CASE_OF_LENGTH(4, name, statement)   \
        FM_CASE_OF_LENGTH(8, name, statement)   \
        FM_CASE_OF_LENGTH(16, name, statement)  \
        FM_CASE_OF_LENGTH(32, name, statement)  \
    }

/* `value` if the condition holds, or else 0, without a branch: a trace is unpredictable. */
static inline unsigned fm_if(bool condition, unsigned value)
{
    return value & -(unsigned)condition;
}

static inline unsigned fm_choose(bool condition, unsigned if_so, unsigned if_not)
{
    return if_not ^ fm_if(condition, if_so ^ if_not);
}

#ifdef __x86_64__
#include <immintrin.h>

/* By the last word that is overwritten: where each word comes from. */
_Alignas(32) static const int32_t FM_MOVES[9][8] = {
    {0, 1, 2, 3, 4, 5, 6, 7}, {0, 0, 2, 3, 4, 5, 6, 7}, {0, 0, 1, 3, 4, 5, 6, 7},
    {0, 0, 1, 2, 4, 5, 6, 7}, {0, 0, 1, 2, 3, 5, 6, 7}, {0, 0, 1, 2, 3, 4, 6, 7},
    {0, 0, 1, 2, 3, 4, 5, 7}, {0, 0, 1, 2, 3, 4, 5, 6}, {0, 0, 1, 2, 3, 4, 5, 6},
};

/* Up to eight words. Lanes past the row's end come out 0. */
FM_AVX2 static inline __m256i fm_avx2_load(const uint32_t *row, unsigned length)
{
    if (length >= 8)
        return _mm256_loadu_si256((const __m256i *)row);
    return _mm256_zextsi128_si256(length == 4   ? _mm_loadu_si128((const __m128i *)row)
                                  : length == 2 ? _mm_loadl_epi64((const __m128i *)row)
                                                : _mm_cvtsi32_si128((int)*row));
}

FM_AVX2 static inline void fm_avx2_store(uint32_t *row, unsigned length, __m256i words)
{
    if (length >= 8)
        _mm256_storeu_si256((__m256i *)row, words);
    else if (length == 4)
        _mm_storeu_si128((__m128i *)row, _mm256_castsi256_si128(words));
    else
        _mm_storel_epi64((__m128i *)row, _mm256_castsi256_si128(words));
}

FM_AVX2 static inline uint64_t fm_avx2_match(const uint32_t *row, unsigned length, uint32_t word,
                                             uint32_t ignored)
{
    uint64_t matches = 0;
    for (unsigned i = 0; i < length; i += 8) {
        __m256i words =
            _mm256_andnot_si256(_mm256_set1_epi32((int)ignored), fm_avx2_load(row + i, length));
        __m256i equal = _mm256_cmpeq_epi32(words, _mm256_set1_epi32((int)word));
        matches |= (uint64_t)(unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(equal)) << i;
    }
    return matches;
}

FM_AVX2 static inline void fm_avx2_place(uint32_t *row, unsigned length, unsigned vacated,
                                         unsigned at, uint32_t word)
{
    __m256i before = _mm256_setzero_si256(); /* the last vector, rotated up by a lane */
    for (unsigned i = 0; i < length; i += 8) {
        __m256i lanes = _mm256_add_epi32(fm_avx2_load((const uint32_t *)FM_MOVES[0], 8),
                                         _mm256_set1_epi32((int)i));
        __m256i words = fm_avx2_load(row + i, length);
        if (length <= 8) {
            words = _mm256_permutevar8x32_epi32(
                words, fm_avx2_load((const uint32_t *)FM_MOVES[vacated], 8));
        } else {
            __m256i rotated =
                _mm256_permutevar8x32_epi32(words, _mm256_setr_epi32(7, 0, 1, 2, 3, 4, 5, 6));
            words = _mm256_blendv_epi8(_mm256_blend_epi32(rotated, before, 1), words,
                                       _mm256_cmpgt_epi32(lanes, _mm256_set1_epi32((int)vacated)));
            before = rotated;
        }
        /* Word 0 is right if nothing moves, and overwritten here otherwise. */
        if (length > 8 && i == 0)
            words = _mm256_blend_epi32(words, fm_avx2_load(row, length), 1);
        if (!__builtin_constant_p(at) || at != 0)
            words = _mm256_blendv_epi8(words, _mm256_set1_epi32((int)word),
                                       _mm256_cmpeq_epi32(lanes, _mm256_set1_epi32((int)at)));
        else if (i == 0)
            words =
                _mm256_blend_epi32(words, _mm256_castsi128_si256(_mm_cvtsi32_si128((int)word)), 1);
        fm_avx2_store(row + i, length, words);
    }
}

FM_AVX512 static inline uint64_t fm_avx512_match(const uint32_t *row, unsigned length,
                                                 uint32_t word, uint32_t ignored)
{
    uint64_t matches = 0;
    for (unsigned i = 0; i < length; i += 16) {
        __m512i words =
            _mm512_andnot_si512(_mm512_set1_epi32((int)ignored), _mm512_loadu_si512(row + i));
        matches |= (uint64_t)_mm512_cmpeq_epi32_mask(words, _mm512_set1_epi32((int)word)) << i;
    }
    return matches;
}

FM_AVX512 static inline void fm_avx512_place(uint32_t *row, unsigned length, unsigned vacated,
                                             unsigned at, uint32_t word)
{
    uint64_t moving = (UINT64_C(2) << vacated) - 2;
    __m512i before = _mm512_setzero_si512();
    for (unsigned i = 0; i < length; i += 16) {
        __m512i words = _mm512_loadu_si512(row + i);
        __m512i moved =
            _mm512_mask_alignr_epi32(words, (__mmask16)(moving >> i), words, before, 15);
        _mm512_storeu_si512(
            row + i, _mm512_mask_set1_epi32(moved, (__mmask16)(UINT64_C(1) << at >> i), (int)word));
        before = words;
    }
}

/* Goes through whole vectors, and returns how many values those have. */
FM_AVX512 static inline size_t fm_avx512_keep(uint64_t *values, size_t count, const uint16_t *one,
                                              const uint16_t *other, size_t *kept)
{
    size_t i = 0;
    for (; i + 8 <= count; i += 8) {
        __m128i either = _mm_or_si128(_mm_loadu_si128((const __m128i *)(one + i)),
                                      _mm_loadu_si128((const __m128i *)(other + i)));
        __mmask8 wanted = _mm_test_epi16_mask(either, either);
        _mm512_storeu_si512(values + *kept,
                            _mm512_maskz_compress_epi64(wanted, _mm512_loadu_si512(values + i)));
        *kept += (size_t)__builtin_popcount(wanted);
    }
    return i;
}
#endif

/* Closes up the values for which `one` or `other` is not 0, and returns how many those are. */
static inline size_t fm_vector_keep(uint64_t *values, size_t count, fm_isa isa, const uint16_t *one,
                                    const uint16_t *other)
{
    size_t i = 0;
    size_t kept = 0;
#ifdef __x86_64__
    if (isa == FM_ISA_AVX512)
        i = fm_avx512_keep(values, count, one, other, &kept);
#endif
    (void)isa;
    for (; i < count; i++) {
        values[kept] = values[i];
        kept += (one[i] | other[i]) != 0;
    }
    return kept;
}

/* AVX-512 pays only where a row fills its vectors. */
static inline fm_isa fm_vector_isa(fm_isa isa, unsigned length)
{
    return length == 1 ? FM_ISA_PORTABLE : length < 16 ? FM_MIN(isa, FM_ISA_AVX2) : isa;
}

/* Bit i is set if word i is `word`, but for the `ignored` bits. Those past the row are anything. */
static inline uint64_t fm_vector_match(const uint32_t *row, unsigned length, fm_isa isa,
                                       uint32_t word, uint32_t ignored)
{
    isa = fm_vector_isa(isa, length);
#ifdef __x86_64__
    if (isa == FM_ISA_AVX512)
        return fm_avx512_match(row, length, word, ignored);
    if (isa == FM_ISA_AVX2)
        return fm_avx2_match(row, length, word, ignored);
#endif
    uint32_t matches = 0;
    for (unsigned i = 0; i < length; i++)
        matches |= (uint32_t)((row[i] & ~ignored) == word) << i;
    return matches;
}

/* The first such word, or the length. */
static inline unsigned fm_vector_find(const uint32_t *row, unsigned length, fm_isa isa,
                                      uint32_t word, uint32_t ignored)
{
    return (unsigned)__builtin_ctzll(fm_vector_match(row, length, isa, word, ignored) |
                                     UINT64_C(1) << length);
}

/* Vectors count the values from each cache's ways up, faster than anything makes a histogram.
 * Returns how many reached the least ways. */
static inline size_t fm_vector_tally(uint64_t *tally, const uint16_t *values, size_t count,
                                     uint64_t ways_served)
{
    uint16_t counted = 0;
    while (ways_served) {
        uint16_t ways = (uint16_t)fm_log2(ways_served);
        uint16_t at_least = 0;
        for (size_t i = 0; i < count; i++)
            at_least = (uint16_t)(at_least + (values[i] >= ways));
        tally[ways] += (uint16_t)(at_least - counted);
        counted = at_least;
        ways_served &= fm_mask(ways);
    }
    return counted;
}

/* Moves the words before `vacated` up by one, and then sets word `at`. One of the two is 0. */
static inline void fm_vector_place(uint32_t *row, unsigned length, fm_isa isa, unsigned vacated,
                                   unsigned at, uint32_t word)
{
    isa = fm_vector_isa(isa, length);
#ifdef __x86_64__
    if (isa == FM_ISA_AVX512)
        return fm_avx512_place(row, length, vacated, at, word);
    if (isa == FM_ISA_AVX2)
        return fm_avx2_place(row, length, vacated, at, word);
#endif
    for (unsigned i = length - 1; i > 0; i--)
        row[i] = row[i - (i <= vacated)];
    row[at] = word;
}

#endif
