/* Turns one colour's symbols back into lines. */
#include "common/simd.h"
#include "trace/ftr/colours/symbols.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

enum { IN_PAGE = (1 << FM_COLOUR_LOW_BIT) - 1 };

static bool read_pages(fm_symbol_decoder *self, fm_bytes *in, size_t count,
                       const fm_outline *outline, unsigned colour)
{
    fm_planes planes = fm_planes_take(in, count, 8);
    if (!planes.bytes || count - 1 >= FM_PAGES_MAX)
        return false;
    fm_planes_join(planes, 0, count, self->pages);
    uint64_t bits = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t address = (self->pages[i] >> 8 << FM_COLOUR_BITS | colour) << FM_COLOUR_LOW_BIT;
        self->pages[i] = self->pages[i] << FM_LINE_CPU_BIT | address;
        bits |= address;
    }
    return !(bits & ~outline->address_bits);
}

static bool read_ranks(fm_symbol_decoder *self, fm_bytes *in, size_t count, size_t page_count)
{
    fm_planes planes = fm_planes_take(in, count, 2);
    if (!planes.bytes || count > self->left)
        return false;
    self->ranks[0] = 0;
    fm_planes_join_short(planes, 0, count, self->ranks + 1);
    int16_t highest = INT16_MIN; /* signed, for which every vector path has an instruction */
    for (size_t i = 1; i <= count; i++)
        highest = FM_MAX(highest, (int16_t)(self->ranks[i] + INT16_MIN));
    return (size_t)(highest - INT16_MIN) < page_count;
}

bool fm_start_symbols(fm_symbol_decoder *self, fm_bytes body, const fm_outline *outline,
                      unsigned colour, size_t count)
{
    self->left = count;
    self->line_bits = outline->line_bits;
    self->line = 0;
    size_t pages = fm_bytes_get(&body, 4);
    size_t steps = fm_bytes_get(&body, 4);
    size_t named = 0;
    for (size_t i = 0; i < FM_PAGE_CLASSES; i++) {
        self->places[i] = (uint32_t)named;
        self->last_places[i] = (uint32_t)(named += fm_bytes_get(&body, 4));
    }
    if (!read_pages(self, &body, pages, outline, colour) || !read_ranks(self, &body, named, pages))
        return false;
    self->steps = fm_bytes_take(&body, steps);
    self->steps_end = body.at;
    self->symbols = fm_bytes_take(&body, count);
    return fm_is_used_up(&body);
}

typedef struct {
    fm_symbol_decoder *self;
    uint64_t *lines;
    size_t count;
    _Alignas(64) uint32_t places[FM_SYMBOL_RUN]; /* of each line's rank */
    uint32_t lows[FM_SYMBOL_RUN];                /* each line's bits within its page */
} run;

/* What a symbol needs cannot be predicted, so there is no branch. */
static inline void follow_symbols(run *restrict work, size_t first)
{
    static const uint8_t STEPS[] = {[FM_STEP_UP] = 1, [FM_STEP_DOWN] = UINT8_MAX, 0};
    fm_symbol_decoder *restrict self = work->self;
    const uint8_t *steps = self->steps;
    unsigned line = self->line;
    for (size_t i = first; i < work->count; i++) {
        unsigned symbol = self->symbols[i];
        unsigned how = symbol >> FM_SYMBOL_STEP_BIT & FM_STEP_LISTED;
        unsigned is_listed = how == FM_STEP_LISTED;
        line += (*steps & -is_listed) + STEPS[how];
        steps += is_listed;
        work->lows[i] = (line << self->line_bits & IN_PAGE) | symbol % FM_ROLES;
        work->places[i] = self->places[FM_PAGE_CLASS(symbol % FM_ROLES)] +=
            symbol / FM_SYMBOL_NEW_PAGE & 1;
    }
    self->steps = steps;
    self->line = (uint8_t)line;
}

#ifdef __x86_64__
/* Each lane plus all those before it. */
FM_AVX512 static inline __m512i running_sums(__m512i lanes)
{
    const __m512i zero = _mm512_setzero_si512();
    lanes = _mm512_add_epi32(lanes, _mm512_alignr_epi32(lanes, zero, 15));
    lanes = _mm512_add_epi32(lanes, _mm512_alignr_epi32(lanes, zero, 14));
    lanes = _mm512_add_epi32(lanes, _mm512_alignr_epi32(lanes, zero, 12));
    return _mm512_add_epi32(lanes, _mm512_alignr_epi32(lanes, zero, 8));
}

FM_AVX512 static inline __m512i widen(const uint8_t *bytes)
{
    return _mm512_cvtepu8_epi32(_mm_loadu_si128((const __m128i *)bytes));
}

/* The same for 16 symbols at a time, since both results are running sums. The four classes are
 * counted in the four bytes of a lane. Returns how many symbols it has followed. */
FM_AVX512 static inline size_t follow_symbols_avx512(run *restrict work)
{
    fm_symbol_decoder *restrict self = work->self;
    const __m512i one = _mm512_set1_epi32(1);
    const __m512i last_lane = _mm512_set1_epi32(15);
    const __m512i listed = _mm512_set1_epi32(FM_STEP_LISTED << FM_SYMBOL_STEP_BIT);
    const __m512i step_of = _mm512_broadcast_i32x4(_mm_setr_epi32(0, 1, -1, 0));
    uint32_t classes[16];
    for (unsigned i = 0; i < 16; i++)
        classes[i] = FM_PAGE_CLASS(i % FM_ROLES);
    const __m512i class_of = _mm512_loadu_si512(classes);
    const __m512i line_bits = _mm512_set1_epi32((int)self->line_bits);
    const uint8_t *symbols = self->symbols;
    const uint8_t *steps = self->steps;
    __m128i places = _mm_loadu_si128((const __m128i *)self->places);
    __m512i line = _mm512_set1_epi32(self->line);
    size_t i = 0;
    for (const size_t count = work->count; i + 16 <= count; i += 16) {
        __m512i symbol = widen(symbols + i);
        __mmask16 is_listed = _mm512_cmpeq_epi32_mask(symbol & listed, listed);
        __m512i step =
            _mm512_permutexvar_epi32(_mm512_srli_epi32(symbol, FM_SYMBOL_STEP_BIT), step_of);
        step = running_sums(_mm512_mask_expand_epi32(step, is_listed, widen(steps)));
        steps += __builtin_popcount(is_listed);
        __m512i low =
            _mm512_sllv_epi32(_mm512_add_epi32(line, step), line_bits) & _mm512_set1_epi32(IN_PAGE);
        _mm512_store_si512(work->lows + i, low | (symbol & _mm512_set1_epi32(FM_ROLES - 1)));
        line = _mm512_add_epi32(line, _mm512_permutexvar_epi32(last_lane, step));

        __m512i class = _mm512_permutexvar_epi32(symbol, class_of);
        __m512i shift = _mm512_slli_epi32(class, 3);
        __mmask16 is_new = _mm512_test_epi32_mask(symbol, _mm512_set1_epi32(FM_SYMBOL_NEW_PAGE));
        __m512i news = running_sums(_mm512_maskz_sllv_epi32(is_new, one, shift));
        _mm512_store_si512(
            work->places + i,
            _mm512_add_epi32(_mm512_permutexvar_epi32(class, _mm512_castsi128_si512(places)),
                             _mm512_srlv_epi32(news, shift) & _mm512_set1_epi32(UINT8_MAX)));
        __m128i totals = _mm512_castsi512_si128(_mm512_permutexvar_epi32(last_lane, news));
        places = _mm_add_epi32(places, _mm_cvtepu8_epi32(totals));
    }
    _mm_storeu_si128((__m128i *)self->places, places);
    self->line = (uint8_t)_mm512_cvtsi512_si32(line);
    self->steps = steps;
    return i;
}
#endif

/* With 32-byte lines, after a read of line 5 of page A:
 *
 *     symbol                          takes          gives
 *     read, up                                       line 6 of A
 *     write-back, no step, new page   the rank of B  line 6 of B, which is the victim
 *     read, listed step               the step 40    line 46 of A */
static inline void decode_run(run *restrict work, fm_isa isa)
{
    /* 1. Follow the symbols. This is the only step in which a line depends on the one before. */
    size_t done = 0;
#ifdef __x86_64__
    if (isa == FM_ISA_AVX512)
        done = follow_symbols_avx512(work);
#endif
    (void)isa;
    follow_symbols(work, done);

    /* 2. Look the pages up, and put the lines together. */
    const fm_symbol_decoder *restrict self = work->self;
    uint64_t *restrict lines = work->lines;
    const size_t count = work->count;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++)
        lines[i] = self->pages[self->ranks[work->places[i]]];
    for (size_t i = 0; i < count; i++)
        lines[i] |= work->lows[i];
}

FM_DEFINE_VERSIONS(decode_run, run *)

bool fm_decode_symbols(fm_symbol_decoder *self, uint64_t *lines, fm_isa isa)
{
    static void (*const DECODE[])(run *) = FM_VERSIONS(decode_run);
    run work;
    work.self = self;
    work.lines = lines;
    work.count = FM_MIN(self->left, FM_SYMBOL_RUN);
    DECODE[isa](&work);
    self->left -= work.count;
    self->symbols += work.count;
    bool ok = self->left ? self->steps <= self->steps_end : self->steps == self->steps_end;
    for (size_t i = 0; i < FM_PAGE_CLASSES; i++)
        ok &= self->left ? self->places[i] <= self->last_places[i]
                         : self->places[i] == self->last_places[i];
    return ok;
}
