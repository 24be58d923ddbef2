/* Turns one colour's symbols back into lines. */
#include "common/simd.h"
#include "trace/ftr/colours/symbols.h"

/* The loop keeps five places in one word: each class's among the run's ranks, and that among the
 * listed steps. One addition then moves all that a symbol uses up. */
enum {
    PLACE_BITS = 12,
    STEP_PLACE = FM_PAGE_CLASSES * PLACE_BITS,
    CLASS_ROOM = FM_SYMBOL_RUN + 32
};

_Static_assert(FM_PAGE_CLASSES *CLASS_ROOM <= 1 << PLACE_BITS, "a place needs more bits");

#define CLASS_PLACE(symbol) (FM_PAGE_CLASS((symbol) % FM_ROLES) * PLACE_BITS)
#define STEP_OF(symbol) ((symbol) >> FM_SYMBOL_STEP_BIT & 3)
#define USE(symbol)                                                     \
    ((uint64_t)((symbol) / FM_SYMBOL_NEW_PAGE) << CLASS_PLACE(symbol) | \
     (uint64_t)(STEP_OF(symbol) == FM_STEP_LISTED) << STEP_PLACE)
#define MEANING(symbol)                                                                 \
    {                                                                                   \
        USE(symbol), CLASS_PLACE(symbol), STEP_OF(symbol) == FM_STEP_LISTED ? 0xff : 0, \
            STEP_OF(symbol) == FM_STEP_UP     ? 1                                       \
            : STEP_OF(symbol) == FM_STEP_DOWN ? 0xff                                    \
                                              : 0                                       \
    }
#define FOUR(first) MEANING(first), MEANING((first) + 1), MEANING((first) + 2), MEANING((first) + 3)
#define SIXTEEN(first) FOUR(first), FOUR((first) + 4), FOUR((first) + 8), FOUR((first) + 12)

static const struct meaning {
    uint64_t used; /* what to add to the places */
    uint8_t class_place;
    uint8_t if_listed, step; /* the step is (the listed one & if_listed) + step */
} MEANINGS[FM_SYMBOLS] = {SIXTEEN(0), SIXTEEN(16), SIXTEEN(32), SIXTEEN(48)};

static bool read_pages(fm_symbol_decoder *self, fm_bytes *in, const fm_outline *outline,
                       unsigned colour)
{
    fm_planes planes = fm_planes_take(in, self->page_count, 8);
    if (!planes.bytes)
        return false;
    fm_planes_join(planes, 0, self->page_count, self->pages);
    uint64_t bits = 0;
    for (size_t i = 0; i < self->page_count; i++) {
        uint64_t address = (self->pages[i] >> 8 << FM_COLOUR_BITS | colour) << FM_COLOUR_LOW_BIT;
        self->pages[i] = self->pages[i] << FM_LINE_CPU_BIT | address;
        bits |= address;
    }
    return !(bits & ~outline->address_bits);
}

bool fm_start_symbols(fm_symbol_decoder *self, fm_bytes body, const fm_outline *outline,
                      unsigned colour, size_t count)
{
    self->left = count;
    self->line_bits = outline->line_bits;
    self->line = 0;
    self->page_count = fm_bytes_get(&body, 4);
    size_t steps = fm_bytes_get(&body, 4);
    size_t named = 0;
    for (size_t i = 0; i < FM_PAGE_CLASSES; i++) {
        self->ranks_at[i] = named;
        self->ranks_end[i] = named += fm_bytes_get(&body, 4);
        self->last_ranks[i] = 0;
    }
    if (self->page_count - 1 >= FM_PAGES_MAX || !read_pages(self, &body, outline, colour))
        return false;
    self->ranks = fm_planes_take(&body, named, 2);
    self->steps = fm_bytes_take(&body, steps);
    self->steps_end = body.at;
    self->symbols = fm_bytes_take(&body, count);
    return self->ranks.bytes && fm_is_used_up(&body);
}

typedef struct {
    fm_symbol_decoder *self;
    uint64_t *lines;
    bool ok;
} run;

/* Returns whether the lists had all that the run took from them. */
static inline bool move_on(fm_symbol_decoder *self, uint64_t places, const uint16_t *ranks,
                           size_t count)
{
    self->left -= count;
    self->symbols += count;
    self->steps += places >> STEP_PLACE;
    bool ok = self->left ? self->steps <= self->steps_end : self->steps == self->steps_end;
    for (size_t i = 0; i < FM_PAGE_CLASSES; i++) {
        size_t place = places >> i * PLACE_BITS & fm_mask(PLACE_BITS);
        self->last_ranks[i] = ranks[place];
        self->ranks_at[i] += place - i * CLASS_ROOM;
        ok &= self->left ? self->ranks_at[i] <= self->ranks_end[i]
                         : self->ranks_at[i] == self->ranks_end[i];
    }
    return ok;
}

/* With 32-byte lines, after a read of line 5 of page A:
 *
 *     symbol                                 takes          gives
 *     read, up                                              line 6 of A
 *     write-back, no step, new page          the rank of B  line 6 of B, which is the victim
 *     read, listed step                      the step 40    line 46 of A */
static inline void decode_run(run *work, fm_isa isa)
{
    (void)isa;
    fm_symbol_decoder *self = work->self;
    const size_t count = FM_MIN(self->left, FM_SYMBOL_RUN);
    const uint8_t *restrict symbols = self->symbols;
    const uint8_t *restrict steps = self->steps;

    /* 1. Lay out each class's last rank, and as many more as the run could use. */
    uint16_t ranks[FM_PAGE_CLASSES * CLASS_ROOM];
    uint64_t places = 0;
    for (size_t i = 0; i < FM_PAGE_CLASSES; i++) {
        size_t more = FM_MIN(count, self->ranks_end[i] - self->ranks_at[i]);
        ranks[i * CLASS_ROOM] = self->last_ranks[i];
        fm_planes_join_short(self->ranks, self->ranks_at[i], more, ranks + i * CLASS_ROOM + 1);
        memset(ranks + i * CLASS_ROOM + 1 + more, 0, (count - more) * sizeof *ranks);
        places |= (uint64_t)(i * CLASS_ROOM) << i * PLACE_BITS;
    }

    /* 2. Follow the symbols. This is the only step in which a line depends on the one before. */
    uint16_t page_ranks[FM_SYMBOL_RUN];
    uint8_t in_pages[FM_SYMBOL_RUN];
    uint8_t line = self->line;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        const struct meaning *meaning = &MEANINGS[symbols[i] % FM_SYMBOLS];
        line = (uint8_t)(line + (steps[places >> STEP_PLACE] & meaning->if_listed) + meaning->step);
        places += meaning->used;
        in_pages[i] = line;
        page_ranks[i] = ranks[places >> meaning->class_place & fm_mask(PLACE_BITS)];
    }
    self->line = line;

    /* 3. Put the lines together, and check the whole run at once. */
    uint64_t *restrict lines = work->lines;
    const unsigned line_bits = self->line_bits;
    uint16_t highest = 0;
    for (size_t i = 0; i < count; i++)
        highest = FM_MAX(highest, page_ranks[i]);
    uint16_t lows[FM_SYMBOL_RUN];
    for (size_t i = 0; i < count; i++)
        lows[i] = (uint16_t)((in_pages[i] << line_bits & ((1 << FM_COLOUR_LOW_BIT) - 1)) |
                             symbols[i] % FM_ROLES);
    for (size_t i = 0; i < count; i++)
        lines[i] = self->pages[page_ranks[i]] | lows[i];
    work->ok = highest < self->page_count && move_on(self, places, ranks, count);
}

FM_DEFINE_VERSIONS(decode_run, run *)

bool fm_decode_symbols(fm_symbol_decoder *self, uint64_t *lines)
{
    static void (*const DECODE[])(run *) = FM_VERSIONS(decode_run);
    run work = {.self = self};
    work.lines = lines;
    DECODE[fm_fastest_isa()](&work);
    return work.ok;
}
