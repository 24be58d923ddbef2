/* What a stack can tell beyond its totals, from the depth at which each key found its line:
 * the counts of each set, and what a cache that began the present interval empty would have seen.
 * That cache holds just the top of each stack: the lines used since then. */
#ifndef FM_SIM_SWEEP_DETAIL_H
#define FM_SIM_SWEEP_DETAIL_H

#include "sim/sweep/queues.h"

enum { FM_DETAIL_SETS = 1, FM_DETAIL_COLD = 2 };

/* Times are counted in the references of a set's own set group. */
typedef struct {
    uint64_t misses;
    uint64_t evictions; /* misses to full sets */
    uint64_t primed_references, primed_misses;
    uint64_t live_time; /* from each use of a line to its next, if that hits */
    uint64_t dead_time; /* from the last use of a line to its eviction */
} fm_cold_counts;

/* The counts at one stack distance, or of the cache with one way more than that. */
typedef struct {
    uint64_t hits, live_time; /* at the depth */
    uint64_t evictions, dead_time, primed_references, primed_misses;
} fm_cold_tally;

typedef struct {
    uint64_t now, interval_start;
} fm_set_group_clock;

/* A set is a row of words. With FM_DETAIL_SETS it starts with its references by the depth at which
 * they found their line. With FM_DETAIL_COLD it goes on with the least depth but 0 at which it has
 * hit in this interval, and then the time at which the line at each depth was last used. */
typedef struct {
    unsigned wanted;
    unsigned depth, set_bits;
    size_t group_count, set_words;
    uint32_t *sets;
    fm_cold_tally *tallies; /* for each set group and depth */
    fm_set_group_clock *clocks;
} fm_array_detail;

static inline uint32_t *fm_detail_row(const fm_array_detail *detail, size_t set_group,
                                      uint64_t line)
{
    return detail->sets +
           (set_group << detail->set_bits | (line & fm_mask(detail->set_bits))) * detail->set_words;
}

/* Prefetches the rows of a block's first keys. Those of the others are prefetched on the way. */
static inline void fm_detail_expect(const fm_array_detail *detail, size_t set_group,
                                    const fm_key_block *block)
{
    for (size_t i = 0; i < 2 * FM_BLOCK_LOOKAHEAD; i++) {
        const uint32_t *row =
            fm_detail_row(detail, set_group, block->keys[i] >> FM_KEY_OPERATION_BITS);
        __builtin_prefetch(row);
        __builtin_prefetch(row + detail->set_words - 1);
    }
}

size_t fm_detail_set_bytes(unsigned wanted, unsigned depth);

/* Takes zeroed detail with `wanted` set. It is to be released even if this fails. */
bool fm_detail_init(fm_array_detail *detail, unsigned depth, unsigned set_bits, size_t group_count,
                    fm_error *error);
void fm_detail_release(fm_array_detail *detail);

void fm_detail_add(fm_array_detail *detail, size_t set_group, const fm_key_block *block,
                   const uint16_t *depths, fm_isa isa);

/* The same with vectors. Returns false, having done nothing, if they are too small. */
bool fm_detail_add_avx2(fm_array_detail *detail, size_t set_group, const fm_key_block *block,
                        const uint16_t *depths);

void fm_detail_begin_interval(fm_array_detail *detail);

fm_cold_counts fm_detail_cold_counts(const fm_array_detail *detail, unsigned ways);

#endif
