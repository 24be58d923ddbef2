#include "sim/analyses/tune/l1.h"

#include "common/pages.h"
#include "sim/sweep/vectors.h"

static const size_t EXCHANGE_BYTES = (FM_ROUND_REFERENCES + 1) * sizeof(fm_exchange);

static size_t frame_bytes(fm_geometry geometry)
{
    return 2 * fm_frame_count(geometry) * sizeof(uint32_t);
}

double fm_first_memory(fm_geometry geometry)
{
    return (double)(frame_bytes(geometry) + EXCHANGE_BYTES);
}

bool fm_first_init(fm_first *level, fm_error *error)
{
    size_t frames = fm_frame_count(level->geometry);
    level->stacks = fm_pages_new(frame_bytes(level->geometry));
    level->exchanges = fm_pages_new(EXCHANGE_BYTES);
    if (!level->stacks || !level->exchanges)
        return fm_fail_memory(error);
    level->lines = level->stacks + frames;
    for (size_t i = 0; i < frames; i++)
        level->stacks[i] = (uint32_t)(i % level->geometry.ways);
    return true;
}

void fm_first_release(fm_first *level)
{
    fm_pages_free(level->stacks, frame_bytes(level->geometry));
    fm_pages_free(level->exchanges, EXCHANGE_BYTES);
}

/* Every reference writes an exchange, and only a miss keeps it: that takes no branch. */
static inline void run_with_ways(fm_first *restrict level, unsigned ways, fm_path path)
{
    const fm_tagged *kept = level->stream->kept;
    const uint32_t set_mask = (uint32_t)fm_set_count(level->geometry) - 1;
    fm_exchange *restrict next = level->exchanges;
    uint64_t evictions = 0;
    for (size_t i = 0, count = level->stream->count; i < count; i++) {
        fm_tagged wanted = kept[i];
        size_t top = (size_t)(wanted.line & set_mask) * ways;
        unsigned found = fm_vector_find(level->stacks + top, ways, path,
                                        wanted.word & ~(uint32_t)FM_STATE_MASK, FM_STATE_MASK);
        bool misses = found == ways;
        fm_exchange exchange = fm_first_resident(level, top + found - misses, ways);
        exchange.wanted = wanted;
        *next = exchange;
        next += misses;
        evictions += misses & (exchange.victim > FM_STATE_MASK);
        level->lines[exchange.frame >> 1] = wanted.line;
        fm_vector_place(level->stacks + top, ways, path, found - misses, 0,
                        wanted.word | (exchange.victim & FM_STATE_MASK >> misses));
    }
    next->wanted.time = UINT32_MAX;
    level->count = (size_t)(next - level->exchanges);
    level->misses += level->count;
    level->evictions += evictions;
}

static inline void run_round(fm_first *level, fm_path path)
{
    FM_WITH_LENGTH(level->geometry.ways, ways, run_with_ways(level, ways, path));
}

FM_DEFINE_VERSIONS(run_round, fm_first *)

void fm_first_run(fm_first *level, fm_path path)
{
    static void (*const RUN_ROUND[])(fm_first *) = FM_VERSIONS(run_round);
    RUN_ROUND[path](level);
}
