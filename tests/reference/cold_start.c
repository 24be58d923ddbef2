#include "tests/reference/cold_start.h"

#include <stdbool.h>
#include <stdlib.h>

#include "tests/reference/allocate.h"

#include "tests/reference/cache.h"

/* The dead share assumed when an interval shows too little of the cache to estimate it. */
static const double DEFAULT_DEAD_SHARE = 0.7;

typedef struct {
    uint64_t line; /* address / line_size */
    size_t last_use;
} cache_frame;

typedef struct {
    uint32_t filled;
    bool hit_older_line; /* has had a hit on a line that was not its most recently used */
    cache_frame *frames; /* the first `filled` are valid, most recently used first */
} cache_set;

/* A cache that lasts for one interval. Time is the position in that interval. */
typedef struct {
    uint32_t ways;
    uint64_t set_count;
    cache_set *sets;
    uint64_t unfilled_misses; /* misses to sets that were not full */
    uint64_t evictions;       /* all the other misses */
    uint64_t dead_time;       /* sum over evictions of the time since the victim's last use */
    uint64_t live_time;       /* sum over hits of the time since the line's last use */
} interval_cache;

static interval_cache empty_cache(uint64_t set_count, uint32_t ways)
{
    interval_cache cache = {.ways = ways, .set_count = set_count};
    cache.sets = ref_allocate(set_count, sizeof *cache.sets);
    for (uint64_t set = 0; set < set_count; set++)
        cache.sets[set].frames = ref_allocate(ways, sizeof(cache_frame));
    return cache;
}

static void free_cache(interval_cache *cache)
{
    for (uint64_t set = 0; set < cache->set_count; set++)
        free(cache->sets[set].frames);
    free(cache->sets);
}

static bool is_primed(const cache_set *set, uint32_t ways)
{
    return set->filled == ways && (ways == 1 || set->hit_older_line);
}

/* Returns whether the reference missed. */
static bool reference_line(interval_cache *cache, cache_set *set, uint64_t line, size_t now)
{
    uint32_t way = 0;
    while (way < set->filled && set->frames[way].line != line)
        way++;
    bool missed = way == set->filled;

    if (!missed) {
        cache->live_time += now - set->frames[way].last_use;
        if (way > 0)
            set->hit_older_line = true;
    } else if (set->filled < cache->ways) {
        cache->unfilled_misses++;
        set->filled++;
    } else {
        way = cache->ways - 1;
        cache->evictions++;
        cache->dead_time += now - set->frames[way].last_use;
    }

    for (; way > 0; way--)
        set->frames[way] = set->frames[way - 1];
    set->frames[0] = (cache_frame){.line = line, .last_use = now};
    return missed;
}

/* The share of time for which a frame holds a line that will not be used again. */
static double dead_share(const interval_cache *cache)
{
    bool half_filled = 2 * cache->unfilled_misses >= cache->set_count * cache->ways;
    if (!half_filled || cache->evictions < cache->unfilled_misses)
        return DEFAULT_DEAD_SHARE;

    uint64_t misses = cache->unfilled_misses + cache->evictions;
    double dead = (double)cache->dead_time / (double)cache->evictions;
    double live = (double)cache->live_time / (double)misses;
    return dead / (dead + live);
}

/* An interval's first reference misses in an unfilled set, so `unfilled` is never 0. */
static double initmr_misses(const interval_cache *cache)
{
    double frames = (double)(cache->set_count * cache->ways);
    double unfilled = (double)cache->unfilled_misses;
    double dead = dead_share(cache);

    /* Even if the interval reloaded every line that was live at its start, these would miss. */
    double beyond_live = unfilled - (1 - dead) * frames;
    if (beyond_live < 0)
        beyond_live = 0;

    double mu = (dead + beyond_live / unfilled) / 2;
    return (double)cache->evictions + mu * unfilled;
}

static void count_reference(ref_tally *tally, bool missed)
{
    tally->references += 1;
    if (missed)
        tally->misses += 1;
}

/* Adds one interval to the tallies of all the treatments that start empty. */
static void run_interval(interval_cache *cache, const uint64_t *addresses, size_t length,
                         size_t half, uint32_t line_size, ref_tally out[REF_TREATMENTS])
{
    for (size_t now = 0; now < length; now++) {
        uint64_t line = addresses[now] / line_size;
        cache_set *set = &cache->sets[line % cache->set_count];
        bool was_primed = is_primed(set, cache->ways);
        bool missed = reference_line(cache, set, line, now);

        count_reference(&out[REF_COLD], missed);
        if (now >= half)
            count_reference(&out[REF_HALF], missed);
        if (was_primed)
            count_reference(&out[REF_PRIME], missed);
    }
    out[REF_INITMR].misses += initmr_misses(cache);
    out[REF_INITMR].references += (double)length;
}

static ref_tally stitch(const uint64_t *addresses, size_t count, uint64_t size, uint32_t line_size,
                        uint32_t ways)
{
    ref_cache *cache = ref_cache_new(size, line_size, ways);
    for (size_t i = 0; i < count; i++)
        ref_cache_access(cache, REF_READ, addresses[i], 1);
    ref_counts counts = ref_cache_counts(cache);
    ref_cache_free(cache);
    return (ref_tally){.misses = (double)counts.misses, .references = (double)counts.references};
}

void ref_cold_start(const uint64_t *addresses, size_t count, size_t interval, uint64_t size,
                    uint32_t line_size, uint32_t ways, ref_tally out[REF_TREATMENTS])
{
    uint64_t set_size = (uint64_t)line_size * ways;
    if (interval == 0 || size == 0 || set_size == 0 || size % set_size != 0)
        abort();

    for (int treatment = 0; treatment < REF_TREATMENTS; treatment++)
        out[treatment] = (ref_tally){0};
    out[REF_STITCH] = stitch(addresses, count, size, line_size, ways);

    for (size_t start = 0; start < count; start += interval) {
        size_t length = count - start < interval ? count - start : interval;
        interval_cache cache = empty_cache(size / set_size, ways);
        run_interval(&cache, &addresses[start], length, interval / 2, line_size, out);
        free_cache(&cache);
    }
}
