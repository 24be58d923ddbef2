#include "sim/sweep/detail.h"

#include <stdlib.h>

#include "common/memory.h"
#include "common/pages.h"

size_t fm_detail_set_bytes(unsigned wanted, unsigned depth)
{
    return (size_t)__builtin_popcount(wanted) * (depth + 1) * sizeof(uint32_t);
}

static size_t all_bytes(const fm_array_detail *detail)
{
    return (detail->group_count * detail->set_words * sizeof(uint32_t)) << detail->set_bits;
}

bool fm_detail_init(fm_array_detail *detail, unsigned depth, unsigned set_bits, size_t group_count,
                    fm_error *error)
{
    if (!detail->wanted)
        return true;
    detail->depth = depth;
    detail->set_bits = set_bits;
    detail->group_count = group_count;
    detail->set_words = fm_detail_set_bytes(detail->wanted, depth) / sizeof(uint32_t);
    detail->sets = fm_pages_new(all_bytes(detail));
    detail->tallies = calloc(group_count * depth, sizeof *detail->tallies);
    detail->clocks = calloc(group_count, sizeof *detail->clocks);
    return (detail->sets && detail->tallies && detail->clocks) ||
           fm_fail_memory(error, "the counts of each set");
}

void fm_detail_release(fm_array_detail *detail)
{
    fm_pages_free(detail->sets, all_bytes(detail));
    free(detail->tallies);
    free(detail->clocks);
}

/* A line is in the cold cache if it is no older than the interval. A set is primed once it is
 * full and, if it has more than one way, has had a hit on a line other than its newest. */
static void add_cold(uint32_t *nearest, unsigned found, uint32_t now, uint32_t elapsed,
                     unsigned depth, fm_cold_tally *tallies)
{
    uint32_t *last_uses = nearest + 1;
    unsigned used = 0;
    while (used < depth && now - last_uses[used] < elapsed)
        used++;
    if (used == 0)
        *nearest = depth;
    for (unsigned way = 0; way < used; way++) {
        bool misses = way < found;
        bool primed = way == 0 || way >= *nearest;
        tallies[way].hits += way == found;
        tallies[way].live_time += way == found ? now - last_uses[way] : 0;
        tallies[way].evictions += misses;
        tallies[way].dead_time += misses ? now - last_uses[way] : 0;
        tallies[way].primed_references += primed;
        tallies[way].primed_misses += primed && misses;
    }
    if (found > 0 && found < used)
        *nearest = FM_MIN(*nearest, found);
    for (unsigned way = FM_MIN(found, FM_MIN(used, depth - 1)); way > 0; way--)
        last_uses[way] = last_uses[way - 1];
    last_uses[0] = now;
}

void fm_detail_add(fm_array_detail *detail, size_t set_group, const fm_key_block *block,
                   const uint16_t *depths, fm_isa isa)
{
#ifdef __x86_64__
    if (isa >= FM_ISA_AVX2 && fm_detail_add_avx2(detail, set_group, block, depths))
        return;
#endif
    (void)isa;
    fm_set_group_clock *clock = &detail->clocks[set_group];
    for (size_t i = 0; i < block->count; i++) {
        uint32_t *row = fm_detail_row(detail, set_group, block->keys[i] >> FM_KEY_OPERATION_BITS);
        clock->now++;
        if (detail->wanted & FM_DETAIL_SETS)
            row[depths[i]]++;
        if (detail->wanted & FM_DETAIL_COLD)
            add_cold(row + detail->set_words - (detail->depth + 1), depths[i], (uint32_t)clock->now,
                     (uint32_t)(clock->now - clock->interval_start), detail->depth,
                     detail->tallies + set_group * detail->depth);
    }
}

void fm_detail_begin_interval(fm_array_detail *detail)
{
    for (size_t set_group = 0; set_group < detail->group_count; set_group++)
        detail->clocks[set_group].interval_start = detail->clocks[set_group].now;
}

fm_cold_counts fm_detail_cold_counts(const fm_array_detail *detail, unsigned ways)
{
    fm_cold_counts total = {0};
    for (size_t set_group = 0; set_group < detail->group_count; set_group++) {
        const fm_cold_tally *tallies = detail->tallies + set_group * detail->depth;
        total.misses += detail->clocks[set_group].now;
        for (unsigned depth = 0; depth < ways; depth++) {
            total.misses -= tallies[depth].hits;
            total.live_time += tallies[depth].live_time;
        }
        total.evictions += tallies[ways - 1].evictions;
        total.dead_time += tallies[ways - 1].dead_time;
        total.primed_references += tallies[ways - 1].primed_references;
        total.primed_misses += tallies[ways - 1].primed_misses;
    }
    return total;
}
