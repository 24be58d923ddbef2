#include "tests/reference/cache.h"

#include <assert.h>
#include <stdbool.h>
#include <stdlib.h>

#include "tests/reference/allocate.h"

#include "common/random.h"

typedef struct {
    bool valid;
    bool dirty;
    uint64_t line; /* address / line_size */
    uint64_t arrival;
    uint64_t last_use;
    unsigned age;
} cache_frame;

struct ref_cache {
    uint32_t line_size;
    uint32_t ways;
    uint64_t set_count;
    uint64_t slice_sets;
    uint32_t (*slice_of)(uint64_t);
    ref_policy policy;
    uint64_t references; /* also the clock that stamps arrival and last_use */
    uint64_t writebacks;
    uint64_t *set_misses;
    uint32_t *set_states; /* for REF_RANDOM */
    cache_frame *frames;  /* indexed by set, then way */
};

ref_cache *ref_cache_new(uint64_t size, uint32_t line_size, uint32_t ways)
{
    uint64_t set_size = (uint64_t)line_size * ways;
    if (size == 0 || set_size == 0 || size % set_size != 0)
        abort();

    ref_cache *cache = ref_allocate(1, sizeof *cache);
    cache->line_size = line_size;
    cache->ways = ways;
    cache->set_count = cache->slice_sets = size / set_size;
    cache->set_misses = ref_allocate(cache->set_count, sizeof *cache->set_misses);
    cache->set_states = ref_allocate(cache->set_count, sizeof *cache->set_states);
    cache->frames = ref_allocate(cache->set_count * ways, sizeof *cache->frames);
    return cache;
}

void ref_cache_set_policy(ref_cache *cache, ref_policy policy, uint64_t seed)
{
    assert(cache->references == 0);
    cache->policy = policy;
    for (uint64_t set = 0; set < cache->set_count; set++) {
        uint64_t set_seed = (seed << 32) + set;
        cache->set_states[set] = (uint32_t)fm_random(&set_seed);
    }
}

void ref_cache_set_slices(ref_cache *cache, uint32_t count, uint32_t (*slice_of)(uint64_t))
{
    assert(cache->set_count % count == 0);
    cache->slice_sets = cache->set_count / count;
    cache->slice_of = slice_of;
}

static uint32_t used_last(const cache_frame *frames, uint32_t count)
{
    uint32_t newest = 0;
    for (uint32_t way = 1; way < count; way++)
        if (frames[way].last_use > frames[newest].last_use)
            newest = way;
    return newest;
}

static cache_frame *halve(cache_frame *frames, uint32_t count)
{
    for (; count > 1; count /= 2)
        if (used_last(frames, count) < count / 2)
            frames += count / 2;
    return frames;
}

static cache_frame *first_to_reach_three(cache_frame *set, uint32_t ways)
{
    for (uint32_t way = 0;; way = (way + 1) % ways) {
        if (set[way].age == 3)
            return &set[way];
        for (uint32_t each = 0; way == ways - 1 && each < ways; each++)
            set[each].age++;
    }
}

static cache_frame *find_line(cache_frame *set, uint32_t ways, uint64_t line)
{
    for (uint32_t way = 0; way < ways; way++) {
        if (set[way].valid && set[way].line == line)
            return &set[way];
    }
    return NULL;
}

/* The frame that a miss fills. Called once for every miss. */
static cache_frame *choose_victim(ref_cache *cache, uint64_t set_index)
{
    cache_frame *set = &cache->frames[set_index * cache->ways];
    uint32_t *state = &cache->set_states[set_index];
    *state = *state * 1664525u + 1013904223u;

    for (uint32_t way = 0; way < cache->ways; way++) {
        if (!set[way].valid)
            return &set[way];
    }
    if (cache->policy == REF_RANDOM)
        return &set[((uint64_t)*state * cache->ways) >> 32];
    if (cache->policy == REF_NMRU && cache->ways > 1) {
        uint64_t other = ((uint64_t)*state * (cache->ways - 1)) >> 32;
        return &set[other < used_last(set, cache->ways) ? other : other + 1];
    }
    if (cache->policy == REF_SRRIP)
        return first_to_reach_three(set, cache->ways);
    if (cache->policy == REF_PLRU)
        return halve(set, cache->ways);

    cache_frame *oldest = &set[0];
    for (uint32_t way = 1; way < cache->ways; way++) {
        if (cache->policy == REF_LRU && set[way].last_use < oldest->last_use)
            oldest = &set[way];
        if (cache->policy == REF_FIFO && set[way].arrival < oldest->arrival)
            oldest = &set[way];
    }
    return oldest;
}

static void clean_frame(ref_cache *cache, cache_frame *frame)
{
    if (frame->valid && frame->dirty) {
        cache->writebacks++;
        frame->dirty = false;
    }
}

static void reference_line(ref_cache *cache, ref_operation operation, uint64_t line)
{
    uint32_t slice = cache->slice_of ? cache->slice_of(line * cache->line_size) : 0;
    uint64_t set_index = slice * cache->slice_sets + line % cache->slice_sets;
    cache_frame *set = &cache->frames[set_index * cache->ways];

    cache_frame *frame = find_line(set, cache->ways, line);
    if (!frame) {
        cache->set_misses[set_index]++;
        frame = choose_victim(cache, set_index);
        clean_frame(cache, frame);
        *frame = (cache_frame){.valid = true, .line = line, .arrival = cache->references, .age = 2};
    } else {
        frame->age = 0;
    }
    cache->references++;
    frame->last_use = cache->references;
    if (operation == REF_WRITE)
        frame->dirty = true;
}

/* Cleans or invalidates whichever of the lines from first to last, inclusive, are present. */
static void maintain_lines(ref_cache *cache, ref_operation operation, uint64_t first, uint64_t last)
{
    for (uint64_t i = 0; i < cache->set_count * cache->ways; i++) {
        cache_frame *frame = &cache->frames[i];
        if (!frame->valid || frame->line < first || frame->line > last)
            continue;
        if (operation == REF_CLEAN)
            clean_frame(cache, frame);
        else
            frame->valid = false;
    }
}

static uint64_t last_byte(uint64_t address, uint32_t size)
{
    uint64_t extent = size == 0 ? 0 : size - 1;
    return extent > UINT64_MAX - address ? UINT64_MAX : address + extent;
}

void ref_cache_access(ref_cache *cache, ref_operation operation, uint64_t address, uint32_t size)
{
    uint64_t first = address / cache->line_size;
    uint64_t last = last_byte(address, size) / cache->line_size;

    if (operation == REF_READ || operation == REF_WRITE) {
        /* Counts from zero because `line <= last` would never fail with last at UINT64_MAX. */
        for (uint64_t i = 0; i <= last - first; i++)
            reference_line(cache, operation, first + i);
    } else if (size == 0) {
        maintain_lines(cache, operation, 0, UINT64_MAX);
    } else {
        maintain_lines(cache, operation, first, last);
    }
}

ref_counts ref_cache_counts(const ref_cache *cache)
{
    ref_counts counts = {.references = cache->references, .writebacks = cache->writebacks};
    for (uint64_t set = 0; set < cache->set_count; set++)
        counts.misses += cache->set_misses[set];
    for (uint64_t i = 0; i < cache->set_count * cache->ways; i++) {
        if (cache->frames[i].valid && cache->frames[i].dirty)
            counts.dirty_at_end++;
    }
    return counts;
}

uint64_t ref_cache_set_misses(const ref_cache *cache, uint64_t set)
{
    assert(set < cache->set_count);
    return cache->set_misses[set];
}

void ref_cache_free(ref_cache *cache)
{
    if (!cache)
        return;
    free(cache->frames);
    free(cache->set_states);
    free(cache->set_misses);
    free(cache);
}
