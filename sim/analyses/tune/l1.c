#include "sim/analyses/tune/l1.h"

#include "common/memory.h"
#include "common/pages.h"
#include "sim/sweep/vectors.h"

static const size_t EXCHANGE_BYTES = (FM_ROUND_REFERENCES + 1) * sizeof(fm_exchange);

static size_t frame_bytes(fm_geometry geometry)
{
    return 2 * fm_frame_count(geometry) * sizeof(uint32_t);
}

double fm_l1_memory(fm_geometry geometry)
{
    return (double)(frame_bytes(geometry) + EXCHANGE_BYTES);
}

bool fm_l1_init(fm_l1 *l1, fm_error *error)
{
    size_t frames = fm_frame_count(l1->geometry);
    l1->stacks = fm_pages_new(frame_bytes(l1->geometry));
    l1->exchanges = fm_pages_new(EXCHANGE_BYTES);
    if (!l1->stacks || !l1->exchanges)
        return fm_fail_memory(error, "the L1 caches");
    l1->lines = l1->stacks + frames;
    for (size_t i = 0; i < frames; i++)
        l1->stacks[i] = (uint32_t)(i % l1->geometry.ways);
    return true;
}

void fm_l1_release(fm_l1 *l1)
{
    fm_pages_free(l1->stacks, frame_bytes(l1->geometry));
    fm_pages_free(l1->exchanges, EXCHANGE_BYTES);
}

/* Every reference writes an exchange, and only a miss keeps it: that takes no branch. */
static inline void run_with_ways(fm_l1 *restrict l1, unsigned ways, fm_isa isa)
{
    const fm_tagged *kept = l1->stream->kept;
    const uint32_t set_mask = (uint32_t)fm_set_count(l1->geometry) - 1;
    fm_exchange *restrict next = l1->exchanges;
    uint64_t evictions = 0;
    for (size_t i = 0, count = l1->stream->count; i < count; i++) {
        fm_tagged wanted = kept[i];
        /* 1. Find the line in its set's stack. */
        size_t top = (size_t)(wanted.line & set_mask) * ways;
        unsigned found = fm_vector_find(l1->stacks + top, ways, isa,
                                        wanted.word & ~(uint32_t)FM_STATE_MASK, FM_STATE_MASK);
        bool misses = found == ways;
        /* 2. Note the exchange with the set's oldest line, in case this is a miss. */
        fm_exchange exchange = fm_l1_resident(l1, top + found - misses, ways);
        exchange.wanted = wanted;
        *next = exchange;
        next += misses;
        evictions += misses & (exchange.victim > FM_STATE_MASK);
        /* 3. Move the line to the top, in its own frame or the victim's. */
        l1->lines[exchange.frame >> 1] = wanted.line;
        fm_vector_place(l1->stacks + top, ways, isa, found - misses, 0,
                        wanted.word | (exchange.victim & FM_STATE_MASK >> misses));
    }
    next->wanted.time = UINT32_MAX;
    l1->count = (size_t)(next - l1->exchanges);
    l1->misses += l1->count;
    l1->evictions += evictions;
}

static inline void run_round(fm_l1 *l1, fm_isa isa)
{
    FM_WITH_LENGTH(l1->geometry.ways, ways, run_with_ways(l1, ways, isa));
}

FM_DEFINE_VERSIONS(run_round, fm_l1 *)

void fm_l1_run(fm_l1 *l1, fm_isa isa)
{
    static void (*const RUN_ROUND[])(fm_l1 *) = FM_VERSIONS(run_round);
    RUN_ROUND[isa](l1);
}
